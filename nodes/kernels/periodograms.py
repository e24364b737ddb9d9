"""Crops that lie inside the frame, at places that only its size decides, and their spectra."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ctflow import Frame, Image, Region, Scan, Tile

from .arrays import Complexes, Floats, Integers
from .colour import luminance

NEARLY = 0.9  # of the known pixels of the fullest crop


def starts(length: int, size: int) -> Integers:
    """Along one axis: from end to end, evenly spread, and overlapping by at least half."""
    room = max(0, length - size)
    count = -(-2 * room // size) + 1
    return np.arange(count) * room // max(1, count - 1)


def spread_crops(frame: Frame, size: int, most: int) -> list[Region]:
    """At most so many along each axis. They are cut short in a frame that is smaller."""

    def some(length: int) -> list[int]:
        every = starts(length, size)
        return every[np.linspace(0, len(every) - 1, min(most, len(every))).astype(int)].tolist()

    tops, lefts = some(frame.rows), some(frame.columns)
    return [Region(y, x, y + size, x + size) & frame.region for y in tops for x in lefts]


def sample_planes(
    image: Scan[Image],
    valid: Scan[Image] | None,
    size: int,
    most: int,
    flatten: Callable[[Image, float], Floats] = luminance,
) -> Floats:
    """(crops, rows, columns), in grey levels, of the crops with the fewest gaps."""

    def look(pixels: Image, *rest: Image | Tile) -> tuple[Floats, float]:
        known = 1.0 if isinstance(rest[0], Tile) else float(rest[0].mean())
        return flatten(pixels, image.frame.grey_level), known

    others = [] if valid is None else [valid]
    seen = list(image.crops(spread_crops(image.frame, size, most), look, *others))
    fullest = max(known for _, known in seen)
    return np.stack([plane for plane, known in seen if known >= NEARLY * fullest])


@cache
def hann_taps(size: int) -> Floats:
    """A raised cosine that is symmetric about size / 2."""
    return np.square(np.sin(np.pi * np.arange(size) / size)).astype(np.float32)


def periodograms(planes: Floats) -> Floats:
    """In which white noise has its variance in every bin."""
    spectra = spectra_of(planes)
    return spectra.real**2 + spectra.imag**2


def spectra_of(planes: Floats) -> Complexes:
    """Of square planes less their means, through Hann's window at an energy of 1."""
    from scipy.fft import rfft2

    taps = hann_taps(planes.shape[-1])
    window = np.outer(taps, taps)
    means = np.einsum("...ij,ij->...", planes, window / window.sum())
    return rfft2((planes - means[..., None, None]) * (window / np.linalg.norm(window)))


@cache
def frequencies(size: int) -> Floats:
    """Each bin's distance from the origin, in cycles a pixel."""
    return np.hypot(np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size)).astype(np.float32)
