"""Batched float32 transforms of square patches.

FFTW takes no longer over a complex patch than over a real one, so real patches go through in
pairs: one as the real part and one as the imaginary part.
"""

import threading
import weakref
from collections.abc import Iterator

from .arrays import Complexes, Floats
from .fftw import pyfftw

_CHUNK_PIXELS = 128 * 32 * 32  # less means more calls, and more leaves the processor's cache
_LENGTHS = 16  # how many lengths of chunk have plans of their own

_thread = threading.local()
_idle: list[dict[int, "PatchTransform"]] = []
"""The transforms of threads that have ended, for those of the next run."""


class PatchTransform:
    """Transforms a chunk of patches in place. Neither direction normalises."""

    def __init__(self, chunk: Complexes) -> None:
        self.chunk: Floats = chunk.view("float32")
        """(patches, size, 2 × size): real and imaginary parts take turns along a row."""
        # Estimated plans are the same on every run, and for powers of two as quick as any.
        options = {"axes": (1, 2), "flags": ["FFTW_ESTIMATE"]}
        self._forward = pyfftw.FFTW(chunk, chunk, **options)
        self._inverse = pyfftw.FFTW(chunk, chunk, direction="FFTW_BACKWARD", **options)
        self._shorter: dict[int, PatchTransform] = {}

    @staticmethod
    def of(size: int) -> "PatchTransform":
        """The calling thread's own."""
        if not hasattr(_thread, "known"):
            try:
                _thread.known = _idle.pop()
            except IndexError:
                _thread.known = {}
            weakref.finalize(threading.current_thread(), _idle.append, _thread.known)
        known: dict[int, PatchTransform] = _thread.known
        if size not in known:
            shape = max(1, _CHUNK_PIXELS // size**2), size, size
            known[size] = PatchTransform(pyfftw.zeros_aligned(shape, "complex64"))
        return known[size]

    def forward(self) -> None:
        self._forward.execute()

    def inverse(self) -> None:
        self._inverse.execute()

    def parts(self, count: int, lanes: int = 1) -> Iterator[slice]:
        """The patches that go through the chunk together, so many to each of its own."""
        capacity = lanes * len(self.chunk)
        return (slice(start, start + capacity) for start in range(0, count, capacity))

    def for_count(self, count: int) -> "PatchTransform":
        """A transform of little more of the chunk than this many patches fill."""
        step = max(1, len(self.chunk) // _LENGTHS)
        if (length := -(-count // step) * step) >= len(self.chunk):
            return self
        if length not in self._shorter:
            self._shorter[length] = PatchTransform(self.chunk[:length].view("complex64"))
        return self._shorter[length]
