"""Sorts patches into kinds of texture, for the non-local form (Section 5.4.1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Doubles, Floats, Integers
from .variogram import FLAT, fit_line, variograms

LAGS = (1, 2, 3, 4, 6)
TONES = 8  # of the co-occurrence matrix, over four deviations
COMPONENTS = 3
LEAST_SPREAD = 0.05  # a feature that varies less between patches is not scaled up
LLOYD_ROUNDS = 20
FEWEST_PATCHES = 4  # of one kind
PIXELS_AT_ONCE = 2**17  # of the patches whose features are found together


@dataclass(frozen=True, eq=False)
class Sorter:
    projection: Doubles
    """(features, components)."""
    centres: Doubles
    """(kinds, components)."""

    def kinds(self, planes: Sequence[Floats]) -> Integers:
        return _nearest(features(planes) @ self.projection, self.centres)


def learn_kinds(planes: Floats, count: int) -> tuple[Sorter, Integers]:
    """By k-means on the features' principal components. Also gives each patch's kind."""
    table = features(planes)
    scale = np.maximum(table.std(axis=0), LEAST_SPREAD)
    axes = np.linalg.svd((table - table.mean(axis=0)) / scale, full_matrices=False)[2]
    projection = (axes[:COMPONENTS] / scale).T
    points = table @ projection
    runs = np.array_split(points[np.argsort(points[:, 0], kind="stable")], count)
    centres = np.array([run.mean(axis=0) for run in runs])
    for _ in range(LLOYD_ROUNDS):
        kinds = _nearest(points, centres)
        counts = np.bincount(kinds)
        large = np.flatnonzero(counts >= min(FEWEST_PATCHES, counts.max()))
        centres = np.array([points[kinds == kind].mean(axis=0) for kind in large])
    centres = centres[np.unique(_nearest(points, centres))]
    return Sorter(projection, centres), _nearest(points, centres)


def features(planes: Sequence[Floats] | Floats) -> Doubles:
    count = max(1, PIXELS_AT_ONCE // planes[0].size)
    stacks = (np.array(planes[first : first + count]) for first in range(0, len(planes), count))
    return np.vstack([np.column_stack([*_haralick(stack), *_fractal(stack)]) for stack in stacks])


def _haralick(planes: Floats) -> list[Doubles]:
    """Contrast, correlation, energy and homogeneity, for neighbours in each of four directions."""
    centred = planes - planes.mean(axis=(1, 2), keepdims=True)
    standard = centred / np.sqrt(np.mean(centred**2, axis=(1, 2), keepdims=True) + FLAT)
    tones = np.clip(TONES * (standard / 4 + 0.5), 0, TONES - 1).astype(np.uint8)
    here = TONES * tones[:, :-1, 1:-1] + TONES**2 * np.arange(len(planes))[:, None, None]
    first, second = np.divmod(np.arange(TONES**2), TONES)
    gaps, found = (first - second) ** 2, []
    for there in tones[:, :-1, 2:], tones[:, 1:, 2:], tones[:, 1:, 1:-1], tones[:, 1:, :-2]:
        counts = np.bincount((here + there).ravel(), minlength=len(planes) * TONES**2)
        shares = counts.reshape(len(planes), -1) / here[0].size
        contrast, variance = shares @ gaps, shares @ first**2 - (shares @ first) ** 2
        correlation = 1 - contrast / np.maximum(2 * variance, FLAT)
        found += [contrast, correlation, np.sum(shares**2, axis=1), shares @ (1 / (1 + gaps))]
    return found


def _fractal(planes: Floats) -> list[Doubles]:
    """H, R², and a cubic through the plot of variance against scale."""
    variances = variograms(planes, LAGS)
    cubic = np.polyfit(np.log(LAGS), np.log(np.maximum(variances, FLAT)).T, 3)
    return [*fit_line(variances, LAGS), *cubic]


def _nearest(points: Doubles, centres: Doubles) -> Integers:
    return np.argmin(np.sum((points[:, None] - centres) ** 2, axis=2), axis=1)
