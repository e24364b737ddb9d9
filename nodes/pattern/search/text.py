"""Tells lines of text and courses of brick, which are the subject, from stripes laid over it.

Their fine detail comes and goes with their period. Stripes leave the detail as it is.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...kernels.arrays import Complexes, Floats
from ...kernels.ranks import quantile
from ..model import Wave
from ..plane import unit_wave
from .sample import Sample

MOST_TILT = math.radians(15)  # from level or upright
SAME_DIRECTION = math.radians(4)
LEAST_PERIOD = 5  # pixels
MOST_DEPTH = 0.08  # text has 0.2 to 0.45, brick 0.11, and stripes on a photograph under 0.03
LEAST_GRAIN = 3  # grey levels, so that rounding has no depth


def without_text(sample: Sample, waves: Sequence[Wave]) -> list[Wave]:
    """Leave out the waves of such lines, and their weaker harmonics. Strongest come first."""
    kept, directions = [], list[float]()
    for wave in waves:
        angle = math.atan2(*wave.frequency)
        if any(_apart(angle, other, math.pi) < SAME_DIRECTION for other in directions):
            continue
        lies_like_text = _apart(angle, 0, math.pi / 2) < MOST_TILT and wave.period > LEAST_PERIOD
        if not (lies_like_text and depth(sample, wave) > MOST_DEPTH):
            kept.append(wave)
        elif wave.clear:
            directions.append(angle)
    return kept


def depth(sample: Sample, wave: Wave) -> float:
    """The share of the fine detail that swings in step with the wave."""
    if wave.phasor:  # its phase is known, and a patch may hold too little of it to tell
        grain, swing = _moments(sample.grain, wave)
        tone = np.conj(wave.phasor * np.exp(2j * np.pi * sample.corners @ wave.frequency))
    else:
        strong = sample.part(sample.has(wave))
        grain, swing = _moments(strong.grain, wave)
        _, tone = _moments(strong.stack.pixels[:, 1:, 1:], wave)
    in_step = np.abs(swing) * np.cos(np.angle(swing) - np.angle(tone))
    return abs(quantile(in_step / (grain + LEAST_GRAIN), 0.5))


def _moments(patches: Floats, wave: Wave) -> tuple[Floats, Complexes]:
    """Each patch's mean, and half of its phasor at the wave's frequency."""
    taper = np.hanning(patches.shape[1]).astype(np.float32)
    taper /= taper.sum()
    down, across = (taper * unit_wave(part, 0, len(taper)) for part in wave.frequency)
    mean = patches @ taper @ taper
    swing = (patches @ across.real + 1j * (patches @ across.imag)) @ down
    return mean, swing - mean * down.sum() * across.sum()


def _apart(angle: float, other: float, turn: float) -> float:
    return abs((angle - other + turn / 2) % turn - turn / 2)
