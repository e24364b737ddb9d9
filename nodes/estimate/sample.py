"""A bounded sample of the frame's patches, at places that only the frame's size decides."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import cv2
import numpy as np

from ctflow import DataError, Frame, Image, Region, Scan, Tile

from ..kernels.arrays import Floats
from ..kernels.compiled import kernel
from ..kernels.paired_spectra import add_powers
from ..kernels.windows import sine_taps

Finding = TypeVar("Finding")

PATCHES_PER_SIDE = 12
LARGEST_VALUE = 1e13  # grey levels; a little more, and a patch's power overflows a float32


@dataclass(frozen=True, eq=False)
class Patch:
    planes: Floats
    """(channels, size, size), in grey levels."""
    known: Floats
    """(size, size): 0 in a gap or beyond the frame, and 1 elsewhere."""

    def power(self) -> Floats:
        """The channels' mean spectrum, in which white noise has its variance in every bin."""
        size, channels = len(self.known), len(self.planes)
        power = np.zeros((1, size, size // 2 + 1), np.float32)
        for first in range(0, channels, 2):
            pair = _centred(self.planes[first : first + 2], _hann(size), self.known, channels)
            spectrum = np.asarray(cv2.dft(pair), np.float32)  # pyFFTW is slow to import
            add_powers(spectrum.reshape(1, size, -1), power, power)
        return power[0]


@kernel
def _centred(planes: Floats, window: Floats, known: Floats, channels: int) -> Floats:
    """One or two planes as a complex patch, less their means and through the window."""
    weights = (window * known).reshape(-1)
    area = energy = np.float32(0)
    for weight in weights:
        area += weight
        energy += weight * weight
    patch = np.zeros((len(window), len(window), 2), np.float32)
    pairs, gain = patch.reshape(-1), np.float32(1 / np.sqrt(channels * energy))
    for part in range(len(planes)):
        values, mean = planes[part].reshape(-1), np.float32(0)
        for i in range(len(weights)):
            mean += weights[i] * values[i] / area
        for i in range(len(weights)):
            pairs[2 * i + part] = gain * weights[i] * (values[i] - mean)
    return patch


@cache
def _hann(size: int) -> Floats:
    return np.square(np.outer(sine_taps(size), sine_taps(size)))


def survey(
    image: Scan[Image],
    valid: Scan[Image] | None,
    look: Callable[[Patch], Finding],
    size: int,
    reduction: int = 1,
) -> list[Finding]:
    """What `look` finds in each sampled patch, those that lie mostly in gaps apart.

    With a reduction, each pixel of a patch is the mean of a square of that side.
    """
    side = size * reduction

    def fitted(pixels: Floats) -> Floats:
        rows, columns = pixels.shape
        if pixels.shape != (side, side):
            pixels = np.pad(pixels, ((0, side - rows), (0, side - columns)))
        if reduction == 1:
            return pixels
        return np.asarray(cv2.resize(pixels, (size, size), interpolation=cv2.INTER_AREA))

    def visit(pixels: Image, known: Image | Tile, *_: Tile) -> tuple[float, Finding | None]:
        if (peak := float(np.abs(pixels).max())) > LARGEST_VALUE * image.frame.grey_level:
            raise DataError(
                f"the picture holds a value of size {peak:g}, far beyond its white. "
                "If that marks a gap, name it with `--set source.no_data=VALUE`."
            )
        weights = np.ones_like(pixels[..., 0]) if isinstance(known, Tile) else known[..., 0]
        weights = np.floor(fitted(weights))
        planes = np.array([fitted(plane) for plane in pixels.transpose(2, 0, 1)])
        planes /= np.float32(image.frame.grey_level)
        area = float(weights.sum())
        return area, look(Patch(planes, weights)) if area else None

    others = [] if valid is None else [valid]
    visits = list(image.crops(places(image.frame, side), visit, *others))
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
