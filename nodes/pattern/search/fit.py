"""From the samples to what each channel holds."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..model import Channel, Drifting, Steady, Wave
from ..subtract_steady import steady_layer
from .evidence import convincing_peaks, is_prominent
from .long_waves import find_long_waves
from .peaks import find_peaks
from .response import fit_response
from .sample import Sample
from .screen import fit_screen
from .steadiness import Sorter
from .traits import find_comb, find_floor, find_lines

SEARCHES = 2  # a steady wave can hide its neighbour
MOST_WAVES = 32  # sorted in one search
MOST_DRIFTING = 14  # followed one by one; a pattern with more is swept as well
CROWD_AMPLITUDE = 0.3  # grey levels; weaker waves do not call for a sweep


def fit_channels(samples: Sequence[Sample]) -> list[Channel]:
    """Lesser peaks count in every channel, once one channel has shown a pattern."""
    if len(samples) > 1 and all(_same(sample, samples[0]) for sample in samples[1:]):
        return fit_channels(samples[:1]) * len(samples)
    long_waves = [find_long_waves(sample.overview) if sample.patches else () for sample in samples]
    samples = [_without(*pair) for pair in zip(samples, long_waves, strict=True)]
    peaks = [find_peaks(sample.spectrum) if sample.patches else [] for sample in samples]
    for number, sample in enumerate(samples):
        if sample.patches and (shown := convincing_peaks(sample, peaks[number])):
            peaks[number] = shown
            break
    else:
        if not any(long_waves):
            return [Channel()] * len(samples)
    return [_fit(*parts) for parts in zip(samples, peaks, long_waves, strict=True)]


def _same(one: Sample, other: Sample) -> bool:
    """As the channels are when a grey picture is stored as RGB."""
    return len(one.patches) == len(other.patches) and all(
        np.array_equal(ours.pixels, theirs.pixels)
        for ours, theirs in zip(one.patches, other.patches, strict=True)
    )


def _without(sample: Sample, steady: Sequence[Steady]) -> Sample:
    return sample.minus(partial(steady_layer, groups=steady)) if steady else sample


def _fit(sample: Sample, peaks: list[Wave], long_waves: tuple[Steady, ...]) -> Channel:
    if screen := fit_screen(sample, peaks):
        return Channel(screen=screen)
    sorter, rest = Sorter(), sample
    steady: tuple[Steady, ...] = ()
    for _ in range(SEARCHES):
        drifting = sorter.sort(rest, peaks[:MOST_WAVES])
        if steady == (steady := sorter.steady(sample)):
            break
        rest = _without(sample, steady)
        peaks = find_peaks(rest.spectrum)
    steady = long_waves + steady
    if steady and not any(map(is_prominent, drifting)):
        drifting = []  # they are the picture's own, or what the steady waves left
    waves = [wave for group in steady for wave in group.waves] + drifting
    if not waves:
        return Channel()
    crowd = sum(wave.clear and wave.amplitude > CROWD_AMPLITUDE for wave in peaks)
    return Channel(
        steady,
        _drifting(sample, drifting[:MOST_DRIFTING], max(waves, key=lambda wave: wave.amplitude)),
        find_comb(rest) if drifting and crowd > MOST_DRIFTING else None,
        find_lines(rest, max(waves, key=lambda wave: wave.amplitude)),
    )


def _drifting(sample: Sample, waves: Sequence[Wave], strongest: Wave) -> Drifting | None:
    if not waves:
        return None
    if strongest not in waves:
        return Drifting(tuple(waves))
    return Drifting(tuple(waves), fit_response(sample, strongest), find_floor(sample, strongest))
