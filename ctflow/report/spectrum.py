"""Power spectra as pictures, with the zero frequency in the middle."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..model.values import Image
from .tones import Bytes, heat

BLOCK = 256  # pixels
MOST_DECADES = 7
FOUND, NOT_FOUND, NOT_TESTED = (255, 214, 51), (30, 33, 64), (110, 114, 134)


@dataclass(frozen=True)
class Decades:
    """A logarithmic colour scale, from 10^low to 10^high."""

    low: int
    high: int

    @classmethod
    def spanning(cls, powers: Sequence[NDArray[Any]]) -> Self:
        """From the floor of the first to the peak of all."""
        tiny = np.finfo(np.float32).tiny
        peak = max(float(power.max(initial=0)) for power in powers)
        high = int(np.ceil(np.log10(peak))) if peak > tiny else 0
        floor = np.percentile(powers[0], 2) if powers[0].size else 0
        low = int(np.floor(np.log10(max(floor, tiny))))
        return cls(min(max(low, high - MOST_DECADES), high - 1), high)

    def __call__(self, power: NDArray[Any]) -> Bytes:
        exponents = np.log10(np.maximum(power.astype(np.float64), 10.0**self.low))
        return heat((exponents - self.low) / (self.high - self.low))


def mean_power(crops: Iterable[Image], shape: tuple[int, int]) -> NDArray[np.float64]:
    """Welch's estimate from blocks of this shape. White noise shows its variance in every bin."""
    rows, columns = shape
    window = np.outer(np.hanning(rows + 2)[1:-1], np.hanning(columns + 2)[1:-1])
    total, count = np.zeros(shape), 0
    for crop in crops:
        grey = crop.mean(axis=2, dtype=np.float64)
        tops = range(0, grey.shape[0] - rows + 1, -(-rows // 2))
        lefts = range(0, grey.shape[1] - columns + 1, -(-columns // 2))
        for top, left in product(tops, lefts):
            block = grey[top : top + rows, left : left + columns]
            total += np.abs(np.fft.fft2((block - block.mean()) * window)) ** 2
            count += 1
    return np.fft.fftshift(total) / (count * np.sum(window**2))


def unfolded(half: NDArray[Any]) -> NDArray[Any]:
    """A square spectrum from the half that `numpy.fft.rfft2` gives."""
    size, given = half.shape
    mirror = half[np.ix_(-np.arange(size) % size, size - np.arange(given, size))]
    return np.fft.fftshift(np.hstack([half, mirror]))


def detections(detected: NDArray[np.bool_], tested: NDArray[np.bool_]) -> Bytes:
    kinds = unfolded(np.where(detected, 2, tested))
    return np.array([NOT_TESTED, NOT_FOUND, FOUND], np.uint8)[kinds]
