"""The paper's three estimators of α in g = α f + (1 − α) c (Eq. 30).

α has a meaning only once f and c have a scale. Here each has a variance of 1.
"""

import numpy as np

from ..kernels.arrays import Complexes, Doubles

LEAST_ALPHA = 0.01  # ε of Eq. 51
CANDIDATES = np.arange(101) / 100


def from_fit(r_squared: float) -> float:
    """Eq. 51: a first guess, from how straight the picture's plot of variance against scale is."""
    return max(LEAST_ALPHA, 4 * (r_squared - 0.75))


def sparsest(mixture: Complexes, surface: Complexes) -> float:
    """Eq. 52: the share of the surface whose removal leaves the spectrum of least L1 norm.

    The paper also divides by 1 − α, which pulls the minimum to 0 wherever the surface is smooth.
    """
    norms = [np.abs(mixture - np.float32(alpha) * surface).sum() for alpha in CANDIDATES]
    return float(CANDIDATES[np.argmin(norms)])


def linear(mixture: Complexes, waves: Complexes, surface_power: Doubles) -> float:
    """Eq. 35: the linear estimator of least squared error, for α uniform in [0, 1].

    The waves are taken as known, so Λ is 0. With q = μᵀΣ⁻¹μ, the Sherman-Morrison formula turns the
    inverse into ½ − (μᵀΣ⁻¹g − q/2) / (4 + q), and Σ is diagonal in frequency.
    """
    strength = np.sum(np.abs(waves) ** 2 / surface_power)
    match = np.sum((waves.conj() * mixture).real / surface_power)
    return float(np.clip(0.5 - (match - strength / 2) / (4 + strength), 0, 1))
