"""From a ruling and one channel's sample to all that the removers need."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..background import Background
from ..model import Channel, Drifting, Steady, Wave
from ..subtract_steady import steady_layer
from ..thresholds import THRESHOLDS
from .clipped import fit_clipped
from .kinship import is_parallel, is_same
from .lines import find_lines
from .long_waves import fit_long_waves
from .profile import with_profile
from .response import fit_response
from .ruling import Ruling
from .sample import Sample
from .steadiness import Sorter
from .summits import find_peaks
from .text import text_depth
from .traits import find_comb, find_floor

SEARCHES = 2  # a steady wave can hide its neighbour
MOST_WAVES = 32  # sorted in one search
MOST_DRIFTING = 14  # followed one by one; a pattern with more is swept as well
CROWD_AMPLITUDE = 0.3  # grey levels; weaker waves do not call for a sweep

Search = Callable[[Sample], list[Wave]]
"""Gives the peaks of a sample that may be taken, strongest first."""


def fit_channel(sample: Sample, ruling: Ruling, null_model: Background) -> Channel:
    """Once a pattern is believed, lesser peaks count too, unless they are the picture's own."""
    if not (sample and ruling.believed):
        return Channel()
    search = partial(_admitted, ruling=ruling, null_model=null_model)
    settled = fit_long_waves(sample.overview, ruling.long_waves)
    sample = _without(sample, settled)
    quarter = ruling.believed[0].quarter
    peaks = search(sample if quarter is None else sample.quarters()[quarter])
    if not (settled or any(ruling.takes(peak, []) for peak in peaks)):
        return Channel()
    if not settled and (clipped := fit_clipped(sample, peaks)):
        settled, sample = (clipped,), _without(sample, [clipped])
        peaks = search(sample)
    groups, drifting, rest = _sort(sample, peaks, search)
    if (settled or groups) and not any(_stands_out(wave, ruling) for wave in drifting):
        drifting = []  # they are the picture's own, or what the steady waves left
    channel = _modelled(sample, rest, settled, groups, drifting)
    if ruling.has_strong_subject or not channel or _is_partial(channel):
        return channel  # the two filters below would touch the subject, or the bare part
    crowd = [wave for wave in search(rest) if wave.clear and wave.amplitude > CROWD_AMPLITUDE]
    comb = find_comb(rest) if drifting and len(crowd) > MOST_DRIFTING else None
    return replace(channel, comb=comb, lines=find_lines(rest, _strongest(channel.groups)))


def _admitted(sample: Sample, ruling: Ruling, null_model: Background) -> list[Wave]:
    peaks = find_peaks(sample, null_model)
    clear = [peak for peak in peaks if peak.clear]
    admitted, rows = list[Wave](), list[Wave]()
    for peak in peaks:
        if ruling.keeps(peak, clear):
            continue
        if ruling.takes(peak, clear):
            admitted.append(peak)
        elif not any(is_parallel(peak, row) for row in rows):
            if text_depth(sample, peak) < THRESHOLDS.depth.if_suspect:
                admitted.append(peak)
            elif peak.clear:
                rows.append(peak)
    return admitted


def _stands_out(wave: Wave, ruling: Ruling) -> bool:
    is_lead = any(
        is_same(wave, e.wave, ruling.resolution) for e in ruling.believed if not e.is_long
    )
    is_high = wave.prominence > THRESHOLDS.prominent and wave.amplitude > THRESHOLDS.visible
    return is_lead or is_high


def _without(sample: Sample, steady: Sequence[Steady]) -> Sample:
    return sample.minus(partial(steady_layer, groups=steady)) if steady else sample


def _sort(
    sample: Sample, peaks: list[Wave], search: Search
) -> tuple[tuple[Steady, ...], list[Wave], Sample]:
    """The steady waves, the drifting ones, and the sample without the steady ones."""
    sorter, rest = Sorter(), sample
    for _ in range(SEARCHES):
        before = sorter.count
        drifting = sorter.sort(rest, peaks[:MOST_WAVES])
        if sorter.count == before:
            break
        rest = _without(sample, sorter.steady(sample))
        tried = [wave for wave in peaks if not wave.clear]
        peaks = [wave for wave in search(rest) if not _among(wave, tried, sample.size)]
    return sorter.steady(sample), drifting, rest


def _among(wave: Wave, others: Sequence[Wave], size: int) -> bool:
    """Whether a faint peak lies in the same bin as one of the others."""
    near = (math.dist(wave.frequency, other.frequency) < 0.5 / size for other in others)
    return not wave.clear and any(near)


def _modelled(
    sample: Sample,
    rest: Sample,
    settled: tuple[Steady, ...],
    groups: tuple[Steady, ...],
    drifting: Sequence[Wave],
) -> Channel:
    """The sample is without the settled waves, and the rest without the groups as well."""
    followed = Drifting(tuple(drifting[:MOST_DRIFTING])) if drifting else None
    if followed and (strongest := _strongest([*settled, *groups, followed])) in drifting:
        floor = find_floor(sample, strongest)
        covered = sample.part(sample.has(strongest)) if floor else sample
        followed = replace(followed, response=fit_response(covered, strongest), floor=floor)
        found = (*(wave for group in groups for wave in group.waves), *drifting)
        if (followed.response or floor) and len(found) <= MOST_DRIFTING:
            # Weak waves of such a pattern only seem steady, and would print where it is absent.
            followed, groups = replace(followed, waves=found), ()
    return Channel((*settled, *(with_profile(group, rest) for group in groups)), followed)


def _strongest(groups: Sequence[Steady | Drifting]) -> Wave:
    return max((wave for group in groups for wave in group.waves), key=lambda wave: wave.amplitude)


def _is_partial(channel: Channel) -> bool:
    strongest = _strongest(channel.groups)
    ends = any(group.share < 1 and strongest in group.waves for group in channel.steady)
    return ends or bool(channel.drifting and channel.drifting.floor)
