"""Decides whether peaks are a pattern laid over the picture, or belong to its subject."""

from collections.abc import Sequence

from ..model import Wave
from .peaks import VISIBLE
from .sample import Sample
from .screen import is_square
from .steadiness import Sorter
from .text import without_text

PROMINENT, SIGNIFICANT = 2, 5  # nats, and standard errors
PROMINENT_IN_A_QUARTER = 3  # nats
STEADY_SIGNIFICANCE = 12  # standard errors, for a wave that is not prominent
LEAST_SHARE = 0.15  # of the frame; a smaller steady patch is taken for a fence or a shirt
MOST_TRIED = 6  # waves that are tested for steadiness


def is_prominent(wave: Wave) -> bool:
    stands_out = wave.prominence > PROMINENT and wave.significance > SIGNIFICANT
    return stands_out and wave.amplitude > VISIBLE


def candidates(sample: Sample) -> list[Wave]:
    """The peaks that may be a pattern's, strongest first."""
    peaks = sample.peaks
    is_print = is_square(peaks) and all(map(is_prominent, peaks[:2]))
    return peaks if is_print else without_text(sample, peaks)  # dots have depth, as text has


def convincing_peaks(sample: Sample, peaks: list[Wave]) -> list[Wave]:
    """The whole sample's peaks if they show a pattern, or else a quarter's, or else none."""
    if any(map(is_prominent, peaks)) or _holds_steady(sample, peaks):
        return peaks
    for quarter in sample.quarters():
        if not any(map(is_prominent, quarter.peaks)):
            continue
        local = candidates(quarter)
        prominent = list(filter(is_prominent, local))
        # Patches that lie far apart do not all fall on one striped thing.
        if sample.sparse and any(wave.prominence > PROMINENT_IN_A_QUARTER for wave in prominent):
            return local
        if _holds_steady(sample, prominent):
            return local
    return []


def _holds_steady(sample: Sample, peaks: Sequence[Wave]) -> bool:
    sorter = Sorter()
    list(sorter.sort(sample, [wave for wave in peaks if wave.amplitude > VISIBLE][:MOST_TRIED]))
    return any(
        wave.significance > STEADY_SIGNIFICANCE and wave.amplitude > VISIBLE
        for steady in sorter.steady(sample)
        if steady.share > LEAST_SHARE
        for wave in steady.waves
    )
