"""The law of Q = Σ λᵢ χ²₁, from its first three cumulants (Wood, 1989)."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Doubles

NEARLY_EQUAL = 1e-6  # r2 / k2², below which the weights count as equal


class QuadraticForm(NamedTuple):
    """The cumulants k1 = Σλ, k2 = 2Σλ² and k3 = 8Σλ³ of any number of forms. All are positive."""

    k1: Doubles
    k2: Doubles
    k3: Doubles

    @classmethod
    def with_weights(cls, weights: ArrayLike) -> Self:
        """The last axis holds each form's λ."""
        rows = np.atleast_2d(np.asarray(weights, float))
        return cls(rows.sum(axis=-1), 2 * (rows**2).sum(axis=-1), 8 * (rows**3).sum(axis=-1))

    def below(self, value: ArrayLike) -> Doubles:
        """P(Q ≤ value), by Wood's F, or by a three-moment χ² where there is no such F."""
        from scipy.special import betainc, gammainc, gammaincc

        x, k2, k3 = np.broadcast_arrays(np.divide(value, self.k1), *self._of_unit_mean())
        result = np.empty(x.shape)
        fits, a1, a2, stretch = _wood(k2, k3)
        result[fits] = betainc(a1, a2, x[fits] / (x[fits] + stretch))

        x, k2, k3 = x[~fits], k2[~fits], k3[~fits]
        shape, scale, shift = _shifted_gamma(k2, k3)
        chi_square = gammainc(shape, np.maximum(x - shift, 0) / scale)
        # The χ² calls all below its shift impossible, which would make false alarms certain ones.
        # The inverse gamma, which is the F's limit at r1 = 0, keeps a tail there.
        with np.errstate(divide="ignore"):
            tail = gammaincc(2 + 1 / k2, (1 + 1 / k2) / x)
        result[~fits] = np.where(x < 1 - np.sqrt(k2) / 2, np.maximum(chi_square, tail), chi_square)
        return result

    def quantile(self, probability: float) -> Doubles:
        """The value that Q stays below with this probability, which is at least a half."""
        from scipy.special import betaincinv, gammaincinv

        k2, k3 = self._of_unit_mean()
        shape, scale, shift = _shifted_gamma(k2, k3)
        result = shift + scale * gammaincinv(shape, probability)
        fits, a1, a2, stretch = _wood(k2, k3)
        z = betaincinv(a1, a2, probability)
        result[fits] = stretch * z / (1 - z)
        return result * self.k1

    def _of_unit_mean(self) -> tuple[Doubles, Doubles]:
        return self.k2 / self.k1**2, self.k3 / self.k1**3


def _wood(k2: Doubles, k3: Doubles) -> tuple[NDArray[np.bool_], Doubles, Doubles, Doubles]:
    """Which forms of unit mean have an F, and its a1, a2 and r1 / r2 for those."""
    r1, r2 = 4 * k2**2 + k3 * (k2 - 1), k3 - 2 * k2**2
    fits = (r1 > 0) & (r2 > NEARLY_EQUAL * k2**2)
    r1, r2, k2, k3 = r1[fits], r2[fits], k2[fits], k3[fits]
    return fits, 2 * (k3 + k2 - k2**2) / r1, 3 + 2 * k2 * (k2 + 1) / r2, r1 / r2


def _shifted_gamma(k2: Doubles, k3: Doubles) -> tuple[Doubles, Doubles, Doubles]:
    """The shape, scale and shift of the χ² with these cumulants and unit mean."""
    shape, scale = 4 * k2**3 / k3**2, k3 / (2 * k2)
    return shape, scale, 1 - shape * scale
