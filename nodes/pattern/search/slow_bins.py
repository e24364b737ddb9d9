"""The part of an overview's spectrum that is searched for long waves."""

from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np

from ...kernels.arrays import Complexes, Doubles, Floats, Integers

LEAST_SEARCHED = 2.5  # samples; if left in the slopes, shorter waves would beget false long ones
LEAST_CYCLES = 3.5  # over the frame
PADDING = 2  # of the transform, so that a peak between bins is not missed


class SlowBins(NamedTuple):
    shape: tuple[int, ...]
    """Of the padded transform."""
    places: Integers
    frequencies: Doubles
    matched: Complexes
    """The filter that joins the two slopes of a wave."""
    rings: Integers
    ring_sizes: Integers


@lru_cache(maxsize=1)
def slow_bins(rows: int, columns: int) -> SlowBins:
    shape = tuple(cv2.getOptimalDFTSize(PADDING * length) for length in (rows, columns))
    down, across = np.meshgrid(np.fft.fftfreq(shape[0]), np.fft.rfftfreq(shape[1]), indexing="ij")
    radius, cycles = np.hypot(down, across), np.hypot(down * rows, across * columns)
    slow = (radius < 1 / LEAST_SEARCHED) & (cycles > LEAST_CYCLES)
    frequencies = np.array([down[slow], across[slow]])
    matched = (np.conj(difference(frequencies)) / radius[slow]).astype(np.complex64)
    rings = (radius[slow] * min(rows, columns) / 2).astype(int)
    places = np.ravel_multi_index(np.nonzero(slow), shape)
    return SlowBins(shape, places, frequencies, matched, rings, np.bincount(rings).clip(1))


def spectrum_in(values: Floats, bins: SlowBins) -> Complexes:
    """OpenCV's transform takes half of NumPy's time."""
    padded = np.zeros(bins.shape, np.float32)
    padded[: values.shape[0], : values.shape[1]] = values
    spectrum = cv2.dft(padded, flags=cv2.DFT_COMPLEX_OUTPUT, nonzeroRows=len(values))
    return spectrum.view(np.complex64).take(bins.places)


def difference(frequency: Any) -> Complexes:
    """What taking the difference to the next sample multiplies a wave by."""
    return (np.exp(2j * np.pi * frequency) - 1).astype(np.complex64)
