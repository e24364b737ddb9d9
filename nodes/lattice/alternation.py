"""A lattice from a set of edges, by alternate minimisation (Section 5.2, Algorithm 5.1)."""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Doubles, Integers

ROUNDS = 10
PENALTY = 1e-6  # the paper's larger δ steer a poor start, but shrink a good one


class Fit(NamedTuple):
    basis: Doubles
    """B: two rows, each a vector as [row, column]."""
    coefficients: Doubles
    """M: for each edge, how many of either vector it is made of."""
    sigma: float
    """The σ that maximises Eq. 5.1, in pixels."""

    @property
    def area(self) -> float:
        return float(abs(cross(*self.basis)))


def cross(a: Doubles | Integers, b: Doubles | Integers) -> Doubles:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def alternate(
    edges: Doubles, basis: Doubles, delta_b: float = PENALTY, delta_m: float = PENALTY
) -> Fit:
    """Minimise q of Eq. 5.1 from this first basis.

    By that equation δ_M belongs in the step for M and δ_B in the step for B. Proposition 7 prints
    them the other way round.
    """

    def energy(basis: Doubles, coefficients: Doubles) -> float:
        misfit = np.sum((coefficients @ basis - edges) ** 2)
        return float(misfit + delta_b * np.sum(basis**2) + delta_m * np.sum(coefficients**2))

    coefficients = np.zeros_like(edges)
    for _ in range(ROUNDS):
        rounded = np.rint(_ridge(basis.T, edges.T, delta_m).T)
        if energy(basis, rounded) >= energy(basis, coefficients):
            break
        coefficients = rounded
        basis = _ridge(coefficients, edges, delta_b)
    variance = energy(basis, coefficients) / (4 * (len(edges) + 1))
    return Fit(basis, coefficients, float(np.sqrt(variance)))


def _ridge(matrix: Doubles, targets: Doubles, penalty: float) -> Doubles:
    return np.linalg.solve(matrix.T @ matrix + penalty * np.eye(2), matrix.T @ targets)


def reduced(basis: Doubles) -> Doubles:
    """The same lattice's shortest pair (Lagrange), the shorter first, at an angle of 60° to 90°."""
    first, second = sorted(basis, key=np.linalg.norm)
    while True:
        second = second - np.rint(first @ second / (first @ first)) * first
        if second @ second >= first @ first:
            break
        first, second = second, first
    first = first * np.sign(first[np.argmax(np.abs(first))])
    return np.array([first, second if first @ second >= 0 else -second])
