"""The phase of a wave of moiré, as a polynomial over the frame.

Moiré is the beat of the screen's grid with the sensor's. Only perspective and the lens lie between
them, so the phase is smooth even where the bands are too broad to be told from the picture.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial.legendre import legder, legvander

from ..kernels.arrays import Doubles

DEGREE = 7
DOWN, ACROSS = np.array([(i, j) for i in range(DEGREE + 1) for j in range(DEGREE + 1 - i)][1:]).T
"""The degree of each term along the two axes. A constant term would only turn the amplitude."""
BEND = 20.0  # the deviation of a quadratic term, in cycles
DECAY = 0.3  # from each degree to the next

_DERIVATIVE = np.vstack([legder(np.eye(DEGREE + 1)), np.zeros(DEGREE + 1)])

Shape = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Phase:
    """In cycles. Positions count from the corner of a picture of `shape`, not from a centre."""

    terms: Doubles
    shape: Shape

    def __add__(self, other: Self) -> "Phase":
        return Phase(self.terms + other.terms, self.shape)

    def __sub__(self, other: Self) -> "Phase":
        return Phase(self.terms - other.terms, self.shape)

    def on_grid(self, rows: Doubles, columns: Doubles) -> Doubles:
        down, _, across, _ = _bases(rows, columns, self.shape)
        return down * self.terms @ across.T

    def frequency(self, rows: Doubles, columns: Doubles) -> Doubles:
        """(2, rows, columns): the cycles a pixel down and across."""
        down, dy, across, dx = _bases(rows, columns, self.shape)
        return np.stack([dy * self.terms @ across.T, down * self.terms @ dx.T])


def slopes(places: Doubles, shape: Shape) -> Doubles:
    """(n, 2, terms): what each term adds to the frequency at each of (n, 2) places."""
    down, dy, across, dx = _bases(places[:, 0], places[:, 1], shape)
    return np.stack([dy * across, down * dx], axis=1)


def prior(shape: Shape) -> Doubles:
    """The inverse covariance of the terms before anything is seen: high degrees are small."""
    degree, (high, wide) = DOWN + ACROSS, np.divide(shape, max(shape))
    deviation = BEND * DECAY ** np.maximum(degree - 2.5, 0) * high**DOWN * wide**ACROSS
    return np.diag(np.where(degree == 1, 0, deviation**-2))


def information(design: Doubles, weights: Doubles) -> Doubles:
    """The inverse covariance of the terms that frequencies of these inverse variances add."""
    weighted = (design * np.sqrt(weights)[:, None, None]).reshape(-1, len(DOWN))
    return weighted.T @ weighted


def uncertainty(design: Doubles, covariance: Doubles) -> Doubles:
    """The variance of the predicted frequency at each place, along either axis."""
    spread = (design.reshape(-1, len(DOWN)) @ covariance).reshape(design.shape)
    return np.einsum("nat,nat->n", spread, design) / 2


def _bases(rows: Doubles, columns: Doubles, shape: Shape) -> tuple[Doubles, ...]:
    """Each term's Legendre factor down the picture and its derivative, and the same across."""
    down = legvander(2 * rows / shape[0] - 1, DEGREE)
    across = legvander(2 * columns / shape[1] - 1, DEGREE)
    dy, dx = down @ _DERIVATIVE * 2 / shape[0], across @ _DERIVATIVE * 2 / shape[1]
    return down[:, DOWN], dy[:, DOWN], across[:, ACROSS], dx[:, ACROSS]
