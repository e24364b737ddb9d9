"""What is measured of a lattice to tell printed dots from a weave, or from a grid in the scene."""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Complexes, Floats
from ..kernels.envelope import cover, envelopes
from ..kernels.gaussian import mean_inside, spread
from .carriers import TONE_SCALE, plane_of
from .inks import Ink

POOL_SCALE = 1.0  # cells
INNER = np.s_[..., 2:-2, 2:-2]  # the cells that a patch's border does not disturb
TINY = 1e-9


class Signs(NamedTuple):
    """All are read in the half of the cells where the lattice is purest."""

    purity: float
    """The share of the fine detail that the two axes explain."""
    lines: float
    """The amplitude of the harmonics along the axes, which ruled lines have, over the axes' own."""
    growth: float
    """The correlation of the dots' size with the darkness of the tone."""
    tones: float
    """The deviation of the tone, in grey levels."""
    amplitude: float
    """Of each axis, in grey levels."""


def signs_of(patches: Floats, ink: Ink) -> Signs:
    (first, second), planes = ink.axes, plane_of(patches, ink)
    detail = mean_inside(planes, TONE_SCALE, taken_off=True)
    waves = np.array([first, second, first + second, first - second, 2 * first, 2 * second])
    phasors = 2 * spread(envelopes(detail, (0, 0), waves.tolist()), POOL_SCALE)[INNER]
    power, tone = (spread(cover(each, (0, 0)), POOL_SCALE)[INNER] for each in (detail**2, planes))
    squares = np.abs(phasors[0] * phasors[1])
    purity = squares / (power + TINY)
    pure = purity >= np.median(purity)
    amplitude = float(np.sqrt(np.median(squares[pure]))) + TINY
    return Signs(
        purity=float(np.median(purity[pure])),
        lines=float(np.median(np.abs(phasors[4:, pure]).mean(axis=0))) / amplitude,
        growth=_correlation(_dot_sizes(phasors[:4, pure]), -tone[pure]),
        tones=float(tone[pure].std()),
        amplitude=amplitude,
    )


def _dot_sizes(phasors: Complexes) -> Floats:
    """Negative for small dark dots, zero for a chessboard, and positive for small light holes.

    This is the two diagonal harmonics' part that is in phase with the product of the axes.
    """
    first, second, rising, falling = phasors
    in_phase = (rising * (first * second).conj() + falling * first.conj() * second).real
    return np.clip(in_phase / (np.abs(first * second) ** 1.5 + TINY), -2, 2)


def _correlation(one: Floats, other: Floats) -> float:
    one, other = one - one.mean(), other - other.mean()
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + TINY))
