"""Gaussian sums with nothing beyond the border.

Unlike OpenCV's filter, they take a stack of planes in one call, and kernels can use them.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Floats
from ..kernels.blur import gaussian_taps
from ..kernels.compiled import inlined, kernel
from ..kernels.rings import add_taps, filter_across, set_tap


def radius(scale: float) -> int:
    """How far a Gaussian of this deviation is taken to reach."""
    return max(1, round(2.5 * scale + 0.25))


def taps_for(scale: float) -> Floats:
    return gaussian_taps(scale, radius(scale))


def spread(values: NDArray[Any], scale: float) -> NDArray[Any]:
    """The sum over a float32 or complex64 plane, or over each of a stack."""
    parts = np.ascontiguousarray(values).view(np.float32)
    planes = parts.reshape(-1, *parts.shape[-2:])
    summed = spread_planes(planes, taps_for(scale), values.itemsize // parts.itemsize)
    return summed.view(values.dtype).reshape(values.shape)


def mean_inside(values: Floats, scale: float, *, taken_off: bool = False) -> Floats:
    """The Gaussian mean of what is inside the border, or the values less that."""
    planes = np.ascontiguousarray(values).reshape(-1, *values.shape[-2:])
    down, across = (_border_gain(length, scale) for length in values.shape[-2:])
    return _mean(planes, taps_for(scale), down, across, taken_off).reshape(values.shape)


@lru_cache(256)
def _border_gain(length: int, scale: float) -> Floats:
    """Makes up for the part of the Gaussian that lies beyond either end of a line."""
    reach, inside = radius(scale), np.convolve(np.ones(length, np.float32), taps_for(scale))
    gain = np.reciprocal(inside[reach : reach + length])
    gain[reach:-reach] = 1
    return gain


@kernel
def spread_planes(planes: Floats, taps: Floats, step: int) -> Floats:
    """In a row, neighbours lie `step` values apart."""
    count, rows, length = planes.shape
    summed, scratch = np.empty_like(planes), np.zeros((2, length + len(taps) * step), np.float32)
    for n, y in np.ndindex(count, rows):
        _spread_row(planes[n], y, taps, step, scratch, summed[n, y])
    return summed


@kernel
def _mean(planes: Floats, taps: Floats, down: Floats, across: Floats, taken_off: bool) -> Floats:
    count, rows, length = planes.shape
    means, scratch = np.empty_like(planes), np.zeros((2, length + len(taps)), np.float32)
    for n, y in np.ndindex(count, rows):
        line, own = means[n, y], planes[n, y]
        _spread_row(planes[n], y, taps, 1, scratch, line)
        for x in range(length):
            mean = line[x] * down[y] * across[x]
            line[x] = own[x] - mean if taken_off else mean
    return means


@inlined
def _spread_row(
    plane: Floats, y: int, taps: Floats, step: int, scratch: Floats, summed: Floats
) -> None:
    """Down and then across. `scratch` has two padded rows of zeros."""
    (rows, length), reach = plane.shape, len(taps) // 2
    padded, nothing = scratch[0], scratch[1, :length]
    line = padded[reach * step : reach * step + length]
    set_tap(line, taps[reach], plane[y])
    for k in range(1, reach + 1):
        above = plane[y - k] if y >= k else nothing
        below = plane[y + k] if y + k < rows else nothing
        add_taps(line, taps[reach + k], above, below)
    filter_across(summed, padded, taps, step)
