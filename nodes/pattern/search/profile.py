"""Learns the sharp corners of steady stripes, whose harmonics are too many to fit one by one."""

from dataclasses import replace

import numpy as np

from ...kernels.arrays import Floats
from ..model import Steady, Wave, detail_scale
from ..plane import TINY
from ..subtract_steady import profile_cells
from .sample import Sample, levelled

LEAST_WAVES = 4  # a group with fewer has no corners
CELLS = 1024  # over one period
QUIETEST = 1.0  # grey levels; a quieter place is trusted no further
POWER_SCALE = 3  # pixels
SURE = 3  # standard errors; a cell with less stays at zero
LEAST_STEP = 0.6  # grey levels; smaller entries are what rounding leaves


def with_profile(steady: Steady, rest: Sample) -> Steady:
    """Add what the rest of the sample holds at each phase of the strongest wave, if anything.

    Even and odd periods are read apart and must agree, so an edge along the stripes is not learnt.
    """
    if len(steady.waves) < LEAST_WAVES or steady.share < 1:
        return steady
    even, odd = _means_by_phase(rest, steady.waves[0]).reshape(2, CELLS)
    profile = np.where(even * odd > 0, (even + odd) / 2, np.float32(0))
    profile = np.clip(profile, -2 * (least := np.minimum(abs(even), abs(odd))), 2 * least)
    return replace(steady, profile=profile) if np.abs(profile).max() > LEAST_STEP else steady


def _means_by_phase(sample: Sample, wave: Wave) -> Floats:
    """The mean detail over two periods, read where the picture is quiet; zero where in doubt."""
    halved = replace(wave, frequency=(wave.frequency[0] / 2, wave.frequency[1] / 2))
    sums = np.zeros((4, 2 * CELLS))
    for patch in sample.few.patches:
        detail = levelled(patch).detail(max(detail_scale([wave]), POWER_SCALE))
        weights = patch.weights / (patch.mean(detail**2, POWER_SCALE) + QUIETEST**2)
        cells = profile_cells(halved, patch, 2 * CELLS).ravel()
        terms = patch.weights, weights, weights * detail, weights * detail**2
        sums += [np.bincount(cells, term.ravel(), 2 * CELLS) for term in terms]
    count, weight, total, squares = sums
    mean = total / (weight + TINY)
    variance = (squares / (weight + TINY) - mean**2) / np.maximum(count - 1, TINY)
    return np.where(mean**2 > SURE**2 * np.abs(variance), mean, 0).astype(np.float32)
