"""Join peaks that lie on one smooth phase."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..kernels.arrays import Doubles, Flags
from .peaks import Peaks
from .phase import Phase, Shape, information, prior, slopes, uncertainty
from .thresholds import THRESHOLDS

SEEDS = 8  # the most peaks that a trace is started from
ERROR = 0.1  # of a peak's frequency, in bins
# A trace that leapt could land with the wrong sign beyond a saddle. So a peak must be:
STEP = 2.3  # at most so many strides of its windows from a member,
SURE = 0.3  # or where the fit has an error of less than so many bins.


class Trace(NamedTuple):
    phase: Phase
    information: Doubles
    """What the peaks tell of the phase's terms, as an inverse covariance."""
    peaks: Peaks
    """With the signs of their frequencies made to agree."""


def longest_trace(peaks: Peaks, shape: Shape) -> Trace | None:
    """Of those that start from prominent, colourful peaks that no earlier one has reached."""
    design, untried = slopes(peaks.place, shape), np.ones(len(peaks.place), bool)
    power = np.abs(peaks.amplitude) ** 2
    promise = peaks.prominence * (1 - power[:, 0] / power.sum(axis=1)) ** 2
    longest, count = None, THRESHOLDS.peaks - 1
    for _ in range(SEEDS):
        if untried.sum() <= count:
            break
        seed = int(np.argmax(promise * untried))
        trace, members = _grown(peaks, design, seed, shape)
        untried[members] = untried[seed] = False
        if members.sum() > count:
            longest, count = trace, members.sum()
    return longest


def agreeing(peaks: Peaks, phase: Phase) -> Flags:
    """The peaks that are within half a bin of the phase's frequency."""
    predicted = slopes(peaks.place, phase.shape) @ phase.terms
    miss = np.linalg.norm(_aligned(peaks.frequency, predicted) - predicted, axis=1)
    return miss < peaks.resolution / 2


def _grown(peaks: Peaks, design: Doubles, seed: int, shape: Shape) -> tuple[Trace, Flags]:
    """Fit the members, and admit each peak that the fit predicts well, until no more come."""
    noise, expected = (ERROR * peaks.resolution) ** 2, prior(shape)
    members, frequency = np.arange(len(design)) == seed, peaks.frequency
    step = STEP * np.sqrt(peaks.area)
    while True:
        learnt = information(design[members], 1 / noise[members])
        covariance = np.linalg.inv(expected + learnt)
        terms = covariance @ np.tensordot((frequency / noise[:, None])[members], design[members])
        predicted, variance = design @ terms, uncertainty(design, covariance)
        frequency = _aligned(frequency, predicted)
        miss = ((frequency - predicted) ** 2).sum(axis=1)
        close = miss < np.minimum(9 * (variance + noise), peaks.resolution**2)
        distance = KDTree(peaks.place[members]).query(peaks.place[close])[0]
        fits = close & (variance < (SURE * peaks.resolution) ** 2)
        fits[close] |= distance <= step[close]
        if fits.sum() <= members.sum():
            signed = peaks._replace(frequency=frequency).where(members)
            return Trace(Phase(terms, shape), learnt, signed), members
        members = fits


def _aligned(frequency: Doubles, predicted: Doubles) -> Doubles:
    return np.where((frequency * predicted).sum(axis=1, keepdims=True) < 0, -frequency, frequency)
