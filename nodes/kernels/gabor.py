"""Gabor filters with a round envelope and no response to a constant, and a polar bank of them."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import ceil, cos, pi, sin

import cv2
import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .blur import blur, gaussian_taps

WIDTH = 0.35  # the envelope's deviation in periods: a band of 1.7 octaves at half its height
ORIENTATIONS = 8  # in the bank, over half a turn

_TABLE = np.linspace(-pi, pi, 1025)  # the frequencies at which responses are worked out


def radius(period: float) -> int:
    return ceil(3.5 * WIDTH * period)


class Gabor:
    """h = envelope × (cos(Ω · x) − offset), scaled to a gain of 1 at Ω.

    The orientation is that of Ω, in radians from the x axis towards the y axis, which points down.
    """

    def __init__(self, period: float, orientation: float) -> None:
        self.period, self.orientation = period, orientation
        self.envelope = gaussian_taps(WIDTH * period, radius(period))
        steps = np.arange(-radius(period), radius(period) + 1)
        centre = 2 * pi / period * np.array([cos(orientation), sin(orientation)])
        # cos(a + b) = cos a cos b − sin a sin b: an even and an odd part, each of them separable.
        self._even = self.envelope * np.cos(np.outer(centre, steps))
        self._odd = self.envelope * np.sin(np.outer(centre, steps))
        self._offset = float(self._even.sum(axis=1).prod())
        cosines, sines = np.cos(np.outer(steps, _TABLE)), np.sin(np.outer(steps, _TABLE))
        self._spectra = self._even @ cosines, self._odd @ sines, [self.envelope @ cosines] * 2
        self._peak = float(self._response(*centre))

    def gain(self, across: Floats, down: Floats) -> Floats:
        """The response to waves of these frequencies, each from −π to π."""
        return self._response(across, down) / np.float32(self._peak)

    def apply(self, plane: Floats) -> Floats:
        return self.apply_with_mirror(plane, blur(plane, self.envelope))[0]

    def apply_with_mirror(self, plane: Floats, blurred: Floats) -> tuple[Floats, Floats]:
        """The bands of this filter and of its mirror image, given the plane under the envelope."""
        even = _separable(plane, self._even[0] / self._peak, self._even[1])
        even -= np.float32(self._offset / self._peak) * blurred
        odd = _separable(plane, self._odd[0] / self._peak, self._odd[1])
        return even - odd, even + odd

    def _response(self, across: ArrayLike, down: ArrayLike) -> Floats:
        even, odd, flat = (
            np.interp(np.asarray(across, float), _TABLE, of_rows)
            * np.interp(np.asarray(down, float), _TABLE, of_columns)
            for of_rows, of_columns in self._spectra
        )
        return np.asarray(even + odd - self._offset * flat, np.float32)


def bands(plane: Floats, periods: Sequence[float]) -> Iterator[tuple[Gabor, Floats]]:
    """Each filter of the bank, with what it passes of the plane."""
    for period in periods:
        ring = _ring(period)
        blurred = blur(plane, ring[0].envelope)
        for turn in range(ORIENTATIONS // 2):
            pair = ring[turn], ring[-1 - turn]
            yield from zip(pair, ring[turn].apply_with_mirror(plane, blurred), strict=True)


@lru_cache(maxsize=32)
def _ring(period: float) -> list[Gabor]:
    """Half a step off the axes, so that each filter has a mirror image and leans one way."""
    return [Gabor(period, (turn + 0.5) * pi / ORIENTATIONS) for turn in range(ORIENTATIONS)]


def _separable(plane: Floats, across: Floats, down: Floats) -> Floats:
    taps = np.asarray([across, down], np.float32)
    filtered = cv2.sepFilter2D(plane, -1, taps[0], taps[1], borderType=cv2.BORDER_REFLECT)
    return np.asarray(filtered, np.float32)
