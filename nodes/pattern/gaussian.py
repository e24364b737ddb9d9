"""Gaussian sums with nothing beyond the border.

Unlike OpenCV's filter, they take a stack of planes in one call, and kernels can use them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Floats
from ..kernels.blur import gaussian_taps
from ..kernels.compiled import kernel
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
    summed = _spread(planes, taps_for(scale), values.itemsize // parts.itemsize)
    return summed.view(values.dtype).reshape(values.shape)


@kernel
def _spread(planes: Floats, taps: Floats, step: int) -> Floats:
    """A row at a time, down and then across. In a row, neighbours lie `step` values apart."""
    count, rows, length = planes.shape
    reach, summed = len(taps) // 2, np.empty_like(planes)
    padded, nothing = np.zeros(length + 2 * reach * step, np.float32), np.zeros(length, np.float32)
    line = padded[reach * step : reach * step + length]
    for n, y in np.ndindex(count, rows):
        set_tap(line, taps[reach], planes[n, y])
        for k in range(1, reach + 1):
            above = planes[n, y - k] if y >= k else nothing
            below = planes[n, y + k] if y + k < rows else nothing
            add_taps(line, taps[reach + k], above, below)
        filter_across(summed[n, y], padded, taps, step)
    return summed
