"""The shape of one ink's dots, learnt from the scan itself.

The network must allow for rough dots and noise. Where a print is clean, whatever its own dots do
not explain is detail, and is given back.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..kernels.arrays import Floats
from ..kernels.gaussian import mean_inside, radius
from ..kernels.ramp import ramp
from .carriers import FULL_SWING, carriers_of
from .inks import BLACK, Ink
from .network import GREY, continuous_tone
from .shrinking import LONGEST_PERIOD

ORDERS = [(i, j) for i in range(4) for j in range(4) if 0 < i + j <= 4]
"""The harmonics along the two axes that make up a dot."""
DEGREE = 6  # of the polynomial in the tone that gives each harmonic's amplitude
RIDGE = 1e-2
BORDER, STRIDE = 8, 5  # pixels of a patch that are passed over: around it, and between samples
LEAST_RANGE = 20  # grey levels of tone; a flat tint has no detail to give back
FADE = 8  # grey levels beyond the tones that were seen, over which the model gives out
CLEAN, ROUGH = 0.12, 0.25  # what is left unexplained, over the dots; newsprint has 0.4 and more
PRESENT = 0.6, 0.85  # the carriers' power, which is 1 where the dots are in step
DETAIL_SCALE = 0.17  # periods. This and the share are the best on generated prints.
SHARE = 0.65
MARGIN = radius(LONGEST_PERIOD / 2) + radius(LONGEST_PERIOD * DETAIL_SCALE) + 2


@dataclass(frozen=True, eq=False)
class Dots:
    amplitudes: Floats
    """(orders, degree + 1)"""
    tones: tuple[float, float]
    """The darkest and the lightest that were seen."""
    period: float
    share: float

    def detail(self, scan: Floats, tone: Floats, carriers: Floats) -> Floats:
        """What to add to the tone. Both are planes."""
        carriers = carriers[2 * BLACK :]
        powers = chebvander(_scaled(tone, self.tones), DEGREE)
        dots = np.einsum("yxk,yxk->yx", _harmonics(carriers) @ self.amplitudes, powers)
        trust = ramp(mean_inside((carriers**2).sum(axis=0), self.period / 2), *PRESENT)
        trust *= ramp(-np.abs(tone - tone.clip(*self.tones)), -FADE, 0)
        return self.share * mean_inside(trust * (scan - tone - dots), DETAIL_SCALE * self.period)


def learn_dots(patches: Floats, ink: Ink) -> Dots | None:
    """From grey patches of a print in black. None if it is too rough to gain."""
    samples = np.hstack([_sampled(patch, ink) for patch in patches])
    scan, tone, carriers = samples[0], samples[1], samples[2:]
    low, high = np.quantile(tone, [0.002, 0.998]).tolist()
    if high - low < LEAST_RANGE:
        return None
    harmonics, powers = _harmonics(carriers), chebvander(_scaled(tone, (low, high)), DEGREE)
    terms = np.einsum("nh,nk->nhk", harmonics, powers, dtype=float).reshape(len(tone), -1)
    normal = terms.T @ terms + RIDGE * np.eye(terms.shape[1])
    amplitudes = np.linalg.solve(normal, terms.T @ (scan - tone))
    dots = terms @ amplitudes
    left = np.median(np.abs(scan - tone - dots)) / (np.median(np.abs(dots)) + 1e-9)
    if not (share := float(np.interp(left, (CLEAN, ROUGH), (SHARE, 0)))):
        return None
    return Dots(
        amplitudes.reshape(len(ORDERS), -1).astype(np.float32), (low, high), ink.period, share
    )


def _sampled(patch: Floats, ink: Ink) -> Floats:
    """The scan, the network's tone and the two carriers, at some of the pixels."""
    carriers = carriers_of(patch, (0, 0), {BLACK: ink})
    tone, _ = continuous_tone(GREY, patch[..., :1], carriers, "cpu")
    planes = np.array([patch[..., 0], tone[..., 0], *carriers[2 * BLACK :]])
    return planes[:, BORDER:-BORDER, BORDER:-BORDER].reshape(len(planes), -1)[:, ::STRIDE]


def _harmonics(carriers: Floats) -> Floats:
    """cos(i a) cos(j b) for each order, from cos a and cos b."""
    first, second = np.moveaxis(chebvander(carriers / np.float32(FULL_SWING), 3), -1, 1)
    return np.stack([first[i] * second[j] for i, j in ORDERS], axis=-1)


def _scaled(tone: Floats, span: tuple[float, float]) -> Floats:
    return 2 * ramp(tone, *span) - 1
