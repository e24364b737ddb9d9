"""Seeded photographs with a pattern laid over them, for `remove-pattern`.

Each generator returns (picture, truth) as float32 in 0..255. The picture holds whole numbers.
"""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
import skimage.data
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

Array = NDArray[Any]
Scene = tuple[Array, Array]
Size = tuple[int, int] | None
"""(columns, rows), or None for the photograph's own, cut to 512 by 512."""

PHOTOGRAPHS = (
    "chelsea",
    "rocket",
    "coins",
    "immunohistochemistry",
    "camera",
    "moon",
    "astronaut",
    "coffee",
)
PRINT_SCALE = 4  # printed pixels to a scanned one, along each axis


def photograph(seed: int, colour: bool = False, size: Size = None) -> Array:
    """One of scikit-image's, with room left at both ends of the range for a pattern."""
    name = PHOTOGRAPHS[seed % len(PHOTOGRAPHS)]
    image = np.atleast_3d(getattr(skimage.data, name)())[:512, :512].astype(float)
    image = image * np.ones(3) if colour else image.mean(axis=2)
    return 30 + (cv2.resize(image, size) if size else image) * 195 / 255


def clean(seed: int, colour: bool = False, size: Size = None) -> Scene:
    """No pattern, and so nothing to take. Later seeds turn the photograph and add grain."""
    round_ = seed // len(PHOTOGRAPHS)
    image = np.rot90(photograph(seed, colour, size), 2 * round_)
    image = image + np.random.default_rng([0, seed]).normal(0, round_ % 4, image.shape)
    return _scene(image, np.clip(np.rint(image), 0, 255))


def canvas(seed: int, colour: bool = False, size: Size = None) -> Scene:
    """Warp and weft whose phase and strength drift."""
    rng, truth = np.random.default_rng([1, seed]), photograph(seed, colour, size)
    y, x = _places(truth)
    angle, drift = rng.uniform(-0.4, 0.4), rng.uniform(0.6, 1.2)

    def threads(direction: float) -> Array:
        phase = _phase(y, x, rng.uniform(4, 10), direction)
        return np.cos(phase + drift * _field(rng, y.shape, rng.uniform(25, 45)))

    warp, weft = threads(angle), threads(angle + np.pi / 2)
    strength = np.clip(1 + 0.3 * _field(rng, y.shape, 40), 0.1, None)
    weave = (warp + 0.8 * weft + 0.6 * warp * weft) * strength
    return _overlaid(truth, weave * 10 / weave.std())


def interference(seed: int, colour: bool = False, size: Size = None) -> Scene:
    """Three steady waves with periods of 3 to 27, of another strength in each channel."""
    rng, truth = np.random.default_rng([2, seed]), photograph(seed, colour, size)
    y, x = _places(truth)
    image = truth.copy()
    for _ in range(3):
        phase = _phase(y, x, 3 * 9 ** rng.uniform(), rng.uniform(0, np.pi))
        wave = np.cos(phase + rng.uniform(0, 7))
        image += wave[..., None] * rng.uniform(4, 9, 3) if colour else wave * rng.uniform(5, 9)
    return _scene(image, truth)


def halftone(seed: int, colour: bool = False, size: Size = None) -> Scene:
    """A scanned print with round, elliptic or diamond dots, and a screen for each channel.

    The truth is the photograph as the scanner's lens would show it.
    """
    rng, tone = np.random.default_rng([3, seed]), np.atleast_3d(photograph(seed, colour, size))
    period, angle, lens = rng.uniform(4, 7), rng.uniform(0, np.pi / 2), rng.uniform(0.6, 1.0)
    rows, columns, channels = tone.shape
    fine = PRINT_SCALE * columns, PRINT_SCALE * rows
    y, x = (np.indices(fine[::-1]) + 0.5) / PRINT_SCALE - 0.5
    if seed % 4 == 3:  # paper that does not lie flat
        x = x + 0.7 * cv2.resize(_field(rng, (rows, columns), 60), fine)
    image = np.empty_like(tone)
    for channel in range(channels):
        direction = angle + channel * np.pi / 6
        u, v = (np.cos(_phase(y, x, period, direction + turn)) for turn in (0, np.pi / 2))
        spot = (u + v, u + 0.7 * v, np.arcsin(u) + np.arcsin(v))[seed % 3]
        levels = np.quantile(spot[::3, ::3], np.linspace(0, 1, 256))
        paper = 255.0 * (np.interp(cv2.resize(tone[..., channel], fine), range(256), levels) > spot)
        scan = cv2.resize(paper, (columns, rows), interpolation=cv2.INTER_AREA)
        image[..., channel] = gaussian_filter(scan, lens)
    image += rng.normal(0, 2.0 * (seed % 2), image.shape)
    return _scene(image.squeeze(), gaussian_filter(tone, (lens, lens, 0)).squeeze())


def banding(seed: int, colour: bool = False, size: Size = None) -> Scene:
    """Level or upright bands with a period of 20 to 70."""
    rng, truth = np.random.default_rng([4, seed]), photograph(seed, colour, size)
    y, x = _places(truth)
    phase = _phase(y, x, rng.uniform(20, 70), np.pi / 2 * rng.integers(2))
    return _overlaid(truth, 8 * np.cos(phase + rng.uniform(0, 7)))


def detectors(seed: int, colour: bool = False, size: Size = None) -> Scene:
    """A scanner whose 2 to 16 detectors take the rows in turn, each with an offset of its own."""
    rng, truth = np.random.default_rng([5, seed]), photograph(seed, colour, size)
    offsets = rng.normal(size=rng.choice([2, 4, 6, 10, 16]))
    offsets = 6 * (offsets - offsets.mean()) / offsets.std()
    return _overlaid(truth, offsets[np.indices(truth.shape[:2])[0] % len(offsets)])


def half_striped(seed: int, colour: bool = False, size: Size = None) -> Scene:
    """Stripes with a period of 3 to 20 on the left half only."""
    rng, truth = np.random.default_rng([6, seed]), photograph(seed, colour, size)
    y, x = _places(truth)
    stripes = np.cos(_phase(y, x, rng.uniform(3, 20), rng.uniform(0, np.pi)))
    return _overlaid(truth, 15 * stripes * (x < truth.shape[1] // 2))


FAMILIES: dict[str, Callable[[int], Scene]] = {
    "canvas": canvas,
    "interference": interference,
    "halftone": halftone,
    "banding": banding,
    "detectors": detectors,
    "half-striped": half_striped,
    "clean": clean,
}


def _places(picture: Array) -> Array:
    """Each pixel's row and column."""
    return np.indices(picture.shape[:2])


def _phase(y: Array, x: Array, period: float, angle: float) -> Array:
    return 2 * np.pi * (x * np.cos(angle) + y * np.sin(angle)) / period


def _field(rng: np.random.Generator, shape: tuple[int, ...], scale: float) -> Array:
    """Smooth noise of deviation 1."""
    field = gaussian_filter(rng.normal(size=shape), scale, mode="wrap")
    return (field - field.mean()) / field.std()


def _overlaid(truth: Array, pattern: Array) -> Scene:
    return _scene(truth + (pattern[..., None] if truth.ndim == 3 else pattern), truth)


def _scene(image: Array, truth: Array) -> Scene:
    return np.clip(np.rint(image), 0, 255).astype(np.float32), truth.astype(np.float32)
