"""Batched float32 transforms of square patches.

FFTW takes no longer over a complex patch than over a real one, so real patches go through in
pairs: one as the real part and one as the imaginary part.
"""

import threading
from collections.abc import Iterator

import pyfftw

from .arrays import Complexes, Floats

_CHUNK_PIXELS = 64 * 32 * 32  # a chunk stays in the second-level cache

_thread = threading.local()


class PatchTransform:
    """Transforms a chunk of patches in place. Neither direction normalises."""

    def __init__(self, size: int) -> None:
        capacity = max(1, _CHUNK_PIXELS // size**2)
        chunk: Complexes = pyfftw.zeros_aligned((capacity, size, size), "complex64")
        self.chunk: Floats = chunk.view("float32")
        """(patches, size, 2 × size): real and imaginary parts take turns along a row."""
        # Estimated plans are as quick as measured ones at these sizes, and the same on every run.
        options = {"axes": (1, 2), "flags": ["FFTW_ESTIMATE"]}
        self.forward = pyfftw.FFTW(chunk, chunk, **options).execute
        self.inverse = pyfftw.FFTW(chunk, chunk, direction="FFTW_BACKWARD", **options).execute

    @staticmethod
    def of(size: int) -> "PatchTransform":
        """The calling thread's own."""
        known: dict[int, PatchTransform] = vars(_thread).setdefault("transforms", {})
        if size not in known:
            known[size] = PatchTransform(size)
        return known[size]

    def parts(self, count: int) -> Iterator[slice]:
        """The patches that go through the chunk together."""
        capacity = len(self.chunk)
        return (slice(start, start + capacity) for start in range(0, count, capacity))
