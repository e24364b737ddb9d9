"""Decides whether peaks are a pattern laid over the picture, or belong to its subject."""

from collections.abc import Sequence

import numpy as np

from ..model import Wave
from ..plane import unit_wave
from .peaks import VISIBLE, find_peaks
from .sample import Sample
from .screen import is_square
from .steadiness import Sorter

PROMINENT, SIGNIFICANT = 2, 5  # nats, and standard errors
PROMINENT_IN_A_QUARTER = 3  # nats
STEADY_SIGNIFICANCE = 12  # standard errors, for a wave that is not prominent
LEAST_SHARE = 0.15  # of the frame; a smaller steady patch is taken for a fence or a shirt
MOST_TRIED = 8  # waves that are tested for steadiness
FINE_PERIOD = 8  # pixels; text and brick are coarser
MOST_DEPTH = 0.1


def is_prominent(wave: Wave) -> bool:
    stands_out = wave.prominence > PROMINENT and wave.significance > SIGNIFICANT
    return stands_out and wave.amplitude > VISIBLE


def convincing_peaks(sample: Sample, peaks: list[Wave]) -> list[Wave]:
    """The whole sample's peaks if they show a pattern, or else a quarter's, or else none."""
    if _stands_out(sample, peaks) or _holds_steady(sample, peaks):
        return peaks
    for quarter in sample.quarters():
        local = find_peaks(quarter.spectrum)
        if not _stands_out(quarter, local):
            continue
        prominent = list(filter(is_prominent, local))
        # Patches that lie far apart do not all fall on one striped thing.
        if sample.sparse and prominent[0].prominence > PROMINENT_IN_A_QUARTER:
            return local
        if _holds_steady(sample, prominent):
            return local
    return []


def _stands_out(sample: Sample, peaks: Sequence[Wave]) -> bool:
    if not (prominent := list(filter(is_prominent, peaks))):
        return False
    first = prominent[0]
    return first.period < FINE_PERIOD or is_square(prominent) or _depth(sample, first) < MOST_DEPTH


def _holds_steady(sample: Sample, peaks: Sequence[Wave]) -> bool:
    visible = [wave for wave in peaks if wave.amplitude > VISIBLE][:MOST_TRIED]
    sorter = Sorter()
    sorter.sort(sample, visible)
    return any(
        wave.significance > STEADY_SIGNIFICANCE
        and wave.amplitude > VISIBLE
        and not (is_prominent(wave) and _depth(sample, wave) >= MOST_DEPTH)
        for steady in sorter.steady(sample)
        if steady.share > LEAST_SHARE
        for wave in steady.waves
    )


def _depth(sample: Sample, wave: Wave) -> float:
    """How far fine detail comes and goes with the wave, as in lines of text or courses of brick."""
    amplitudes = sample.spectrum.amplitudes(wave.frequency)
    pixels = np.array([patch.pixels for patch in sample.patches])
    pixels = pixels[amplitudes >= np.median(amplitudes)]  # blank margins say nothing
    grain = np.abs(np.diff(np.diff(pixels, axis=1), axis=2)) + 1  # so that flat ground has no depth
    taper = np.hanning(sample.size - 1).astype(np.float32)
    down, across = (taper * unit_wave(part, 0, len(taper)) for part in wave.frequency)
    return float(np.median(np.abs(grain @ across @ down) / (grain @ taper @ taper)))
