"""The part of an overview's spectrum that is searched for long waves."""

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from ...kernels.arrays import Doubles, Floats, Integers

LEAST_SEARCHED = 2.5  # samples; if left in the slopes, shorter waves would beget false long ones
LEAST_CYCLES = 3.5  # over the frame
PADDING = 2  # of the transform, so that a peak between bins is not missed


class SlowBins(NamedTuple):
    """In rings of about one speed, from the slowest outwards."""

    shape: tuple[int, ...]
    """Of the padded transform."""
    places: Integers
    frequencies: Doubles
    gains: Floats
    """They undo the power that a second difference adds."""
    rings: Integers
    """Where each starts, and where the last ends."""


@lru_cache(maxsize=1)
def slow_bins(rows: int, columns: int) -> SlowBins:
    shape = tuple(cv2.getOptimalDFTSize(PADDING * length) for length in (rows, columns))
    down, across = np.meshgrid(np.fft.fftfreq(shape[0]), np.fft.rfftfreq(shape[1]), indexing="ij")
    radius, cycles = np.hypot(down, across), np.hypot(down * rows, across * columns)
    found = np.nonzero((radius < 1 / LEAST_SEARCHED) & (cycles > LEAST_CYCLES))
    rings = (radius[found] * min(rows, columns) / 2).astype(np.int16)
    slow = tuple(np.take(found, rings.argsort(kind="stable"), axis=1))
    sizes = np.bincount(rings)
    return SlowBins(
        shape,
        np.ravel_multi_index(slow, shape),
        np.array([down[slow], across[slow]]),
        (radius[slow] ** -2).astype(np.float32),
        np.cumsum([0, *sizes[sizes > 0]]),
    )


def powers_in(slopes: Floats, bins: SlowBins) -> Floats:
    """Of the waves that have these slopes down and across. Their divergence joins the two."""
    (down, across), (_, rows, columns) = slopes, slopes.shape
    padded = np.zeros(bins.shape, np.float32)
    np.add(down, across, out=padded[:rows, :columns])
    padded[1 : rows + 1, :columns] -= down
    padded[:rows, 1 : columns + 1] -= across
    # OpenCV's transform takes half of NumPy's time.
    spectrum = cv2.dft(padded, flags=cv2.DFT_COMPLEX_OUTPUT, nonzeroRows=rows + 1)
    return np.abs(spectrum.view(np.complex64).take(bins.places)) ** 2 * bins.gains
