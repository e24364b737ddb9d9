"""The laws that the null models fit."""

from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np

from ctflow import Law, Probability, Spectra

from ..kernels.arrays import Floats
from ..kernels.windows import window

LEAST_NOISE = 0.05
"""A deviation in grey levels. With none at all, float rounding would pass for texture."""


@dataclass(frozen=True, eq=False)
class NormalLaw(Law):
    """The power is normally distributed."""

    mean: Floats
    deviation: Floats

    def threshold(self, probability: Probability) -> Floats:
        threshold = self.deviation * np.asarray(-_quantile(probability), np.float32)
        threshold += self.mean
        return threshold


@dataclass(frozen=True, eq=False)
class RiceLaw(Law):
    """A known coefficient plus a complex Gaussian one.

    By the triangle inequality the amplitude passes |Ĉ| + √(m ln(1/p)) with probability at most p,
    where m is the Gaussian's mean power. Without Ĉ the bound is exact.
    """

    amplitude: Floats
    spread: Floats
    """√m, for each bin or for each patch."""

    @classmethod
    def around(cls, spectra: Spectra, noise_power: Floats) -> "RiceLaw":
        """The coarse cartoon plus noise of this mean power."""
        spread = np.sqrt(noise_power) * _eccentricity(spectra.patches.grid.size)
        return cls(np.sqrt(spectra.cartoon_power), spread)

    def threshold(self, probability: Probability) -> Floats:
        deviations = np.asarray(np.sqrt(-np.log(probability)), np.float32)
        threshold = self.amplitude + self.spread * deviations
        return np.square(threshold, out=threshold)


@cache
def _eccentricity(size: int) -> Floats:
    """How much wider than a circular one a coefficient's law is along its major axis.

    This is √(1 + |E z²| / E|z|²). At the Nyquist frequencies z is real, and near them nearly so.
    """
    leak = np.abs(np.fft.fft2(window(size).astype(np.float64) ** 2))
    doubled = 2 * np.arange(size) % size
    return np.sqrt(1 + leak[np.ix_(doubled, doubled[: size // 2 + 1])] / leak[0, 0]).astype(
        np.float32
    )


def _quantile(probability: Probability) -> Probability:
    """Of the standard normal law. SciPy is slow to import, and the usual case does without it."""
    if isinstance(probability, float) and 0 < probability < 1:
        return NormalDist().inv_cdf(probability)
    from scipy.special import ndtri

    return ndtri(probability)
