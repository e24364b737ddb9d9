"""The variance of increments against their length, whose slope in logarithms is 2H (Eq. 11).

The paper takes first differences. Second differences have the same slope, and neither a gradient of
light nor the long memory of a smooth surface disturbs them.
"""

from collections.abc import Sequence

import numpy as np

from ..kernels.arrays import Doubles, Floats

FLAT = 1e-6  # squared grey levels; float rounding stays below it


def squared_increments(plane: Floats, known: Floats, lag: int) -> tuple[Floats, Floats]:
    """At each pixel, the sum over both axes, and how many of the two could be taken."""
    squares, counts = np.zeros((2, *plane.shape), np.float32)
    for axis in 0, 1:
        values, weights = plane.swapaxes(0, axis), known.swapaxes(0, axis)
        taken = weights[2 * lag :] * weights[lag:-lag] * weights[: -2 * lag]
        increments = values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag]
        squares.swapaxes(0, axis)[lag:-lag] += taken * increments**2
        counts.swapaxes(0, axis)[lag:-lag] += taken
    return squares, counts


def variograms(planes: Floats, lags: Sequence[int]) -> Doubles:
    """(planes, lags), for squares without gaps."""

    def mean_square(values: Floats, lag: int) -> Floats:
        increments = values[:, 2 * lag :] - 2 * values[:, lag:-lag] + values[:, : -2 * lag]
        return np.mean(np.square(increments, out=increments), axis=(1, 2))

    both = planes, np.ascontiguousarray(planes.swapaxes(1, 2))
    return np.mean([[mean_square(each, lag) for lag in lags] for each in both], 0, float).T


def fit_line(variances: Doubles | Floats, lags: Sequence[int]) -> tuple[Doubles, Doubles]:
    """H, kept within 0 and 1, and the fit's R². The last axis of `variances` is the lag."""
    scales = np.log(lags) - np.mean(np.log(lags))
    logs = np.log(np.maximum(variances, FLAT), dtype=np.float64)
    logs -= logs.mean(axis=-1, keepdims=True)
    slope = logs @ scales / (scales @ scales)
    explained = slope**2 * (scales @ scales) / np.maximum(np.sum(logs**2, axis=-1), 1e-12)
    return np.clip(slope / 2, 0, 1), np.minimum(explained, 1)
