"""Reads each ink's lattice of dots from the mean spectrum of a printed region."""

import math
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from ..kernels.arrays import Doubles, Floats
from .peaks import apart, peaks_of, powers_of, skew_of, turned

ABSORPTION = np.array([[1, 0.35, 0.1], [0.15, 1, 0.45], [0.05, 0.12, 1], [1, 1, 1]])
"""How much red, green and blue each process ink takes: cyan, magenta, yellow and black."""
BLACK = 3

LEAST_AMPLITUDE = 0.25  # grey levels, as a mean over a region that the ink may cover only in part
LEAST_PROMINENCE = 3.0  # in the mean of several patches, where noise stays under 2
FAINTEST = 0.06  # of the strongest ink's amplitude
MOST_SKEW = 0.18  # of the frequency, from a true square; inks 15 degrees apart differ by 0.26
MOST_RATIO = 1.3  # of two inks' periods; a first harmonic has 1.41
ALIASED = 0.4  # cycles a pixel, above which other inks may show at any frequency
LOG_DEVIATION = math.pi / math.sqrt(6)  # of the log of the power that noise has in a bin
HARMONICS = np.array(list(product(range(-3, 4), repeat=2)))


@dataclass(frozen=True, eq=False)
class Ink:
    """A square lattice of dots."""

    axes: Doubles
    """(2, 2): its two frequencies, down and across, in cycles a pixel. The stronger is first."""
    colour: Floats
    """The dots' mean amplitude in each channel, in grey levels."""
    significance: float
    """The height of its peak over the spectrum around it, in standard errors."""

    @property
    def period(self) -> float:
        return 1 / float(np.linalg.norm(self.axes, axis=1).mean())

    @property
    def skew(self) -> float:
        """How far the second axis is from the first one turned by a right angle, relatively."""
        return float(apart(self.axes[1], turned(self.axes[0]))) * self.period

    @property
    def angle(self) -> float:
        """In degrees anticlockwise from the x axis, from 0 to 90."""
        down, across = self.axes[0]
        return math.degrees(math.atan2(-down, across)) % 90


def inks_in(patches: Floats) -> list[Ink]:
    """Up to four, the strongest first. The patches are (n, size, size, channels)."""
    spectrum = np.sqrt(powers_of(patches)).mean(axis=1)
    peaks = peaks_of((spectrum**2).mean(axis=0)[None], LEAST_AMPLITUDE, LEAST_PROMINENCE)
    frequencies, amplitudes = peaks.frequencies, peaks.amplitudes
    free, inks = amplitudes > FAINTEST * amplitudes.max(initial=0), list[Ink]()
    for first in np.argsort(-amplitudes):
        if not free[first] or len(inks) == len(ABSORPTION):
            continue
        free[first], speed = False, float(np.linalg.norm(frequencies[first]))
        skew = skew_of(frequencies[first], frequencies)
        likely = np.where(free & (skew < MOST_SKEW), amplitudes * (MOST_SKEW - skew), 0)
        if not likely.any() or (inks and not _goes_with(inks[0], 1 / speed)):
            continue
        pair = [first, likely.argmax()]
        colour = spectrum[:, *peaks.bins[pair].T].mean(axis=1)
        height = math.log(peaks.prominences[first]) * math.sqrt(len(patches)) / LOG_DEVIATION
        inks.append(Ink(frequencies[pair], colour, height))
        nearest = apart(frequencies[:, None], HARMONICS @ inks[-1].axes).min(axis=1)
        free &= nearest > 1 / patches.shape[1]
    return inks


def plates_of(inks: list[Ink], brightness: Floats) -> tuple[int, ...]:
    """The process ink that each is most like, as a row of `ABSORPTION`. No two get the same."""
    taken = np.array([ink.colour / (brightness + 32) * np.ones(3) for ink in inks])
    likeness = _unit(taken) @ _unit(ABSORPTION).T * np.linalg.norm(taken, axis=1, keepdims=True)
    choices = permutations(range(BLACK, -1, -1), len(inks))
    return max(choices, key=lambda plates: likeness[range(len(inks)), plates].sum())


def _goes_with(ink: Ink, period: float) -> bool:
    return 1 / MOST_RATIO < period / ink.period < MOST_RATIO or 1 / ink.period > ALIASED


def _unit(colours: Doubles) -> Doubles:
    return colours / np.linalg.norm(colours, axis=1, keepdims=True)
