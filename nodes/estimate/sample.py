"""A bounded sample of the frame's patches, at places that only the frame's size decides."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from ctflow import Frame, Image, Region, Scan, Tile

from ..kernels.arrays import Floats
from ..kernels.windows import sine_taps

Finding = TypeVar("Finding")

PATCHES_PER_SIDE = 12


@dataclass(frozen=True, eq=False)
class Patch:
    planes: Floats
    """(channels, size, size), in grey levels."""
    known: Floats
    """(size, size): 0 in a gap or beyond the frame, and 1 elsewhere."""

    @cached_property
    def power(self) -> Floats:
        """The channels' mean spectrum, in which white noise has its variance in every bin."""
        window = _hann(len(self.known)) * self.known
        means = np.tensordot(self.planes, window / window.sum())
        spectra = np.fft.rfft2((self.planes - means[:, None, None]) * window)
        return np.mean(np.square(np.abs(spectra)), axis=0) / np.sum(window**2)


@cache
def _hann(size: int) -> Floats:
    return np.square(np.outer(sine_taps(size), sine_taps(size)))


def survey(
    image: Scan[Image], valid: Scan[Image] | None, size: int, look: Callable[[Patch], Finding]
) -> list[Finding]:
    """What `look` finds in each sampled patch, those that lie mostly in gaps apart."""

    def visit(pixels: Image, *rest: Image | Tile) -> tuple[float, Finding | None]:
        rows, columns, channels = pixels.shape
        planes = np.zeros((channels, size, size), np.float32)
        known = np.zeros((size, size), np.float32)
        planes[:, :rows, :columns] = pixels.transpose(2, 0, 1) / image.frame.grey_level
        known[:rows, :columns] = 1 if isinstance(rest[0], Tile) else rest[0][..., 0]
        area = float(known.sum())
        return area, look(Patch(planes, known)) if area else None

    others = [] if valid is None else [valid]
    visits = list(image.crops(places(image.frame, size), visit, *others))
    fullest = max(area for area, _ in visits)
    return [found for area, found in visits if found is not None and 2 * area > fullest]


def places(frame: Frame, size: int) -> list[Region]:
    """Evenly spread, and overlapping by at most half."""

    def starts(length: int) -> list[int]:
        count = min(PATCHES_PER_SIDE, max(1, 2 * length // size - 1))
        return [int(start) for start in np.linspace(0, max(0, length - size), count)]

    tops, lefts = starts(frame.rows), starts(frame.columns)
    return [Region(top, left, top + size, left + size) for top in tops for left in lefts]


def cycles(size: int) -> Floats:
    """Each bin's frequency, in cycles a patch."""
    down, across = np.fft.fftfreq(size, 1 / size)[:, None], np.arange(size // 2 + 1)
    return np.hypot(down, across).astype(np.float32)
