"""Gathers what may be a pattern in one channel, with the chance of each under the null model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..background import Background
from ..model import Lines, Wave
from ..thresholds import THRESHOLDS
from .kinship import is_same
from .lines import find_lines, runs_along
from .long_waves import find_long_waves
from .sample import Sample, moments
from .steadiness import steady_among
from .summits import find_peaks

MOST_TRIED = 6  # peaks of a spectrum that are tested for steadiness
CERTAIN = 1e-20  # a chance that passes any test, and need not be lowered
WORTH_TRYING = 5  # standard errors, of a peak that only a quarter of the frame shows


@dataclass(frozen=True)
class Candidate:
    wave: Wave
    chance: float
    """That the null model gives so high a peak, or so steady a wave, at this one frequency."""
    is_long: bool = False
    """Whether it was found in the overview."""
    quarter: int | None = None
    """Which one of the sample's shows it, if the whole does not."""


@dataclass(frozen=True)
class Candidates:
    waves: tuple[Candidate, ...] = ()
    lines: Lines | None = None
    size: int = 1
    """The side of a patch."""
    tests: int = 0
    """The number of frequencies that the sample can tell apart: half of its pixels."""


def find_candidates(sample: Sample, null_model: Background) -> Candidates:
    if not sample:
        return Candidates()
    found = [
        Candidate(wave, null_model.chance_of_phasor(_discounted(wave, sample)), is_long=True)
        for wave in find_long_waves(sample.overview)
    ]
    lines = find_lines(sample)
    peaks = find_peaks(sample, null_model)
    chances = [null_model.chance_of_peak(peak.prominence, len(sample)) for peak in peaks]
    found += map(Candidate, peaks, _lowered(chances, peaks, sample, null_model, lines))
    for number, quarter in enumerate(sample.quarters()):
        local = [
            peak
            for peak in find_peaks(quarter, null_model)
            if peak.significance > WORTH_TRYING
            and not any(_shows(whole, peak, sample) for whole in peaks)
        ]
        # Patches that overlap can all fall on one striped thing, so there a height is no evidence.
        chances = [
            null_model.chance_of_peak(peak.prominence, len(quarter)) if sample.sparse else 1
            for peak in local
        ]
        chances = _lowered(chances, local, sample, null_model, lines)
        found += (Candidate(*pair, quarter=number) for pair in zip(local, chances, strict=True))
    return Candidates(tuple(found), lines, sample.size, sample.stack.pixels.size // 2)


def _discounted(wave: Wave, sample: Sample) -> float:
    """The significance of a long wave, less if the frame holds few of its cycles."""
    cycles = float(np.hypot(*(np.ptp(sample.corners, axis=0) + sample.size) * wave.frequency))
    return wave.significance * min(1, cycles / THRESHOLDS.cycles)


def _shows(whole: Wave, local: Wave, sample: Sample) -> bool:
    """Whether a peak of the whole sample is the quarter's, and stands out as well."""
    return whole.significance >= local.significance and is_same(whole, local, 1 / sample.size)


def _lowered(
    chances: Sequence[float],
    peaks: Sequence[Wave],
    sample: Sample,
    null_model: Background,
    lines: Lines | None,
) -> list[float]:
    """A low peak is still unlikely if its phase holds over the frame and no offsets explain it."""
    pairs = list(zip(peaks, chances, strict=True))
    unsure = (peak for peak, chance in pairs if chance > CERTAIN)
    visible = (peak for peak in unsure if peak.amplitude > THRESHOLDS.visible)
    tried = [peak for peak in visible if not (lines and runs_along(peak, lines.upright, sample))]
    steady = [
        wave
        for group in steady_among(sample, tried[:MOST_TRIED])
        if group.share > THRESHOLDS.least_cover
        for wave in group.waves
        if wave.amplitude > THRESHOLDS.visible and (group.share < 1 or _is_typical(wave, sample))
    ]

    def by_phase(peak: Wave) -> list[float]:
        same = (wave for wave in steady if is_same(wave, peak, 1 / sample.size))
        return [null_model.chance_of_phasor(wave.significance) for wave in same]

    return [min([chance, *by_phase(peak)]) for peak, chance in pairs]


def _is_typical(wave: Wave, sample: Sample) -> bool:
    """Whether the median patch has it. The fit trusts quiet places, and those may be a wall."""
    _, seen = moments(sample.stack.pixels, wave)
    shares = 2 * seen.conj() / (wave.phasor * np.exp(2j * np.pi * sample.corners @ wave.frequency))
    return bool(np.median(shares.real) > THRESHOLDS.typical)
