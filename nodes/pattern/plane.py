"""One channel of a tile, with its gaps and its place: what the stages work on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ctflow import Image, Region, Tile, share

from ..kernels.arrays import Floats, Frequency, Point
from ..kernels.gaussian import mean_inside, radius, spread, taps_for
from ..kernels.planes import picture_of, planes_of

Part = TypeVar("Part")

TINY = np.float32(1e-12)  # keeps a quotient finite where there is nothing to divide by


def detail_gain(frequency: Frequency, scale: float) -> float:
    """How much of a wave is in a picture less its blur."""
    places = np.arange(-radius(scale), radius(scale) + 1)
    return 1 - float(np.prod(np.cos(2 * np.pi * np.outer(frequency, places)) @ taps_for(scale)))


@dataclass(frozen=True, eq=False)
class Plane:
    pixels: Floats
    """In grey levels: (rows, columns), or a stack of patches that are worked on alike."""
    origin: Point
    """The place of the first pixel in the frame."""
    known: Floats | None = None
    """0 in a gap and 1 elsewhere; None if there is no gap."""

    @classmethod
    def of(cls, pixels: Floats, known: Floats | None, tile: Tile) -> "Plane":
        """From one channel of a tile, in the picture's own units."""
        if tile.frame.grey_level != 1:
            pixels = pixels / np.float32(tile.frame.grey_level)
        return cls(np.ascontiguousarray(pixels), tile.region[:2], known)

    @classmethod
    def stack(cls, patches: Sequence["Plane"]) -> "Plane":
        """Each patch counts its places from its own first pixel."""
        whole = all(patch.known is None for patch in patches)
        known = None if whole else np.array([patch.weights for patch in patches])
        return cls(np.array([patch.pixels for patch in patches]), (0, 0), known)

    def __getitem__(self, index: Any) -> "Plane":
        known = None if self.known is None else self.known[index]
        return Plane(self.pixels[index], self.origin, known)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.pixels.shape

    @property
    def weights(self) -> Floats:
        return np.ones_like(self.pixels) if self.known is None else self.known

    def minus(self, layer: Floats) -> "Plane":
        return Plane(self.pixels - layer, self.origin, self.known)

    def masked(self, values: Floats) -> Floats:
        return values if self.known is None else values * self.known

    def boxed(self, values: Floats, box: Region | None) -> Floats:
        """Zero outside the box."""
        if box is None:
            return values
        (top, left), (rows, columns) = self.origin, self.shape
        down, across = np.ogrid[top : top + rows, left : left + columns]
        inside = (
            (box.top <= down) & (down < box.bottom),
            (box.left <= across) & (across < box.right),
        )
        return np.asarray(values * (inside[0] & inside[1]))

    def mean(self, values: Floats, scale: float) -> Floats:
        """The Gaussian mean of the values, leaving out the gaps and what is beyond the border."""
        if self.known is not None:
            return spread(values * self.known, scale) / (spread(self.known, scale) + TINY)
        return mean_inside(values, scale)

    def tone(self, scale: float) -> Floats:
        return self.mean(self.pixels, scale)

    def detail(self, scale: float) -> Floats:
        """What the blur takes away; zero in the gaps."""
        if self.known is None:
            return mean_inside(self.pixels, scale, taken_off=True)
        tone = self.tone(scale)
        return self.masked(np.subtract(self.pixels, tone, out=tone))


def known_in(valid: Image | None) -> Floats | None:
    return None if valid is None or valid.min() else valid[..., 0].copy()


def take_off(
    image: Image,
    valid: Image | None,
    tile: Tile,
    parts: Sequence[Part | None],
    layer: Callable[[Plane, Part], Floats],
) -> Image:
    """Subtract `layer(plane, part)` from each channel that has a part."""
    grey_level = np.float32(tile.frame.grey_level)

    def subtract(pixels: Floats, plane: Plane, part: Part) -> None:
        taken = layer(plane, part)[tile.inner]
        pixels[tile.inner] -= taken if grey_level == 1 else taken * grey_level

    return by_channel(image, valid, tile, parts, subtract)


def by_channel(
    image: Image,
    valid: Image | None,
    tile: Tile,
    parts: Sequence[Part | None],
    change: Callable[[Floats, Plane, Part], None],
) -> Image:
    """Call `change(pixels, plane, part)` for each channel that has a part. Others stay exact.

    It changes the pixels, which are in the picture's own units, once it is done with the plane.
    Only the core of the result is meant to be read.
    """
    if not any(parts):
        return image
    planes, known = planes_of(image), known_in(valid)

    def clean(channel: int) -> None:
        if part := parts[channel]:
            change(planes[channel], Plane.of(planes[channel], known, tile), part)

    share(clean, range(len(planes)))
    return picture_of(planes, tile.inner[0])


def unit_wave(frequency: float, start: Any, length: int) -> NDArray[np.complex64]:
    """exp(2πi·f·x) from x = `start` on. The phase is worked in float64, for very large frames."""
    return np.exp(2j * math.pi * frequency * (start + np.arange(length))).astype(np.complex64)
