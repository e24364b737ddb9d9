"""From the samples to what each channel holds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ..model import Channel, Drifting, Steady, Wave
from ..subtract_steady import plane_waves, presence, steady_layer
from .clipped import fit_clipped
from .evidence import candidates, convincing_peaks, is_prominent
from .lines import find_lines
from .long_waves import find_long_waves
from .profile import with_profile
from .response import fit_response
from .sample import Sample
from .screen import fit_screen
from .steadiness import Sorter
from .text import without_text
from .traits import find_comb, find_floor
from .turns import Each, Steps, take_turns

SEARCHES = 2  # a steady wave can hide its neighbour
NEARLY_WHOLE = 0.98  # of the sample; long waves on less are looked for tile by tile
LONGEST_DOUBTED = 72  # pixels; looking for a wave tile by tile takes a margin of 3.5 periods
MOST_WAVES = 32  # sorted in one search
MOST_DRIFTING = 14  # followed one by one; a pattern with more is swept as well
CROWD_AMPLITUDE = 0.3  # grey levels; weaker waves do not call for a sweep


class Look(NamedTuple):
    """A first look at one channel."""

    sample: Sample
    """Without the long waves."""
    long_waves: tuple[Steady, ...]
    peaks: list[Wave]
    convincing: list[Wave]
    """The peaks that show a pattern. They matter only in the first channel that has any."""


class Sorted(NamedTuple):
    """The waves of a channel that has no screen."""

    sample: Sample
    """Without the waves that are `settled`: the long ones, or those that clip."""
    settled: tuple[Steady, ...]
    groups: tuple[Steady, ...]
    drifting: list[Wave]
    rest: Sample
    """Without the groups as well."""


def fit_channels(samples: Sequence[Sample], each: Each = map) -> list[Channel]:
    """All or none: lesser peaks count in every channel, once one channel has shown a pattern."""
    if len(samples) > 1 and all(_same(sample, samples[0]) for sample in samples[1:]):
        return fit_channels(samples[:1], each) * len(samples)
    numbers, looks, channels = range(len(samples)), dict[int, Look](), dict[int, Channel]()

    def first_convinced() -> int | None:
        """None also while an earlier channel is still being looked at."""
        return next((n for n in takewhile(looks.get, numbers) if looks[n].convincing), None)

    def look_at(n: int) -> Steps[None]:
        long_waves = _long_waves(samples[n])
        yield
        rest = _without(samples[n], long_waves)
        peaks = candidates(rest)
        convincing = convincing_peaks(rest, peaks) if rest and first_convinced() is None else []
        looks[n] = Look(rest, long_waves, peaks, convincing)
        yield
        # The other channels need not be waited for, if they cannot change this one's peaks.
        if (convincing and convincing == peaks) or first_convinced() is not None:
            yield from fit(n)

    def fit(n: int) -> Steps[None]:
        look = looks[n]
        look = look._replace(peaks=look.convincing) if n == first_convinced() else look
        channels[n] = yield from _fit(look)

    take_turns(map(look_at, numbers), each)
    if not any(look.convincing or look.long_waves for look in looks.values()):
        return [Channel(lines=lines) for lines in each(find_lines, samples)]
    take_turns([fit(n) for n in numbers if n not in channels], each)
    return [channels[n] for n in numbers]


def _same(one: Sample, other: Sample) -> bool:
    """As the channels are when a grey picture is stored as RGB."""
    return all(map(np.array_equal, one.stack.pixels, other.stack.pixels))


def _long_waves(sample: Sample) -> tuple[Steady, ...]:
    waves = without_text(sample, find_long_waves(sample.overview)) if sample else []
    short = tuple(wave for wave in waves if wave.period <= LONGEST_DOUBTED)
    if short:
        doubted, patches = Steady(short, everywhere=False), sample.few.patches
        seen = [presence(patch, plane_waves(short, patch), doubted).mean() for patch in patches]
        if np.mean(seen) < NEARLY_WHOLE:
            longer = tuple(wave for wave in waves if wave.period > LONGEST_DOUBTED)
            return (Steady(longer), doubted) if longer else (doubted,)
    return (Steady(tuple(waves)),) if waves else ()


def _without(sample: Sample, steady: Sequence[Steady]) -> Sample:
    return sample.minus(partial(steady_layer, groups=steady)) if steady else sample


def _fit(look: Look) -> Steps[Channel]:
    sample, peaks, steady = look.sample, look.peaks, look.long_waves
    if not sample:
        return Channel()
    if screen := fit_screen(sample, peaks):
        return Channel(screen=screen)
    if not steady and (clipped := fit_clipped(sample, peaks)):
        steady, sample = (clipped,), _without(sample, [clipped])
        peaks = candidates(sample)
    groups, drifting, rest = yield from _sort(sample, peaks)
    return (yield from _complete(Sorted(sample, steady, groups, drifting, rest)))


def _complete(channel: Sorted) -> Steps[Channel]:
    """Add what else the waves need, or bring with them."""
    sample, steady, groups, drifting, rest = channel
    if (steady or groups) and not any(map(is_prominent, drifting)):
        drifting = []  # they are the picture's own, or what the steady waves left
    found = [wave for group in groups for wave in group.waves] + drifting
    waves = [wave for group in steady for wave in group.waves] + found
    if not waves:
        return Channel(lines=find_lines(sample))
    strongest = max(waves, key=lambda wave: wave.amplitude)
    followed = yield from _drifting(sample, drifting[:MOST_DRIFTING], strongest)
    if followed and (followed.response or followed.floor) and len(found) <= MOST_DRIFTING:
        # Weak waves of such a pattern only seem steady, and would print where it is absent.
        followed, groups = replace(followed, waves=tuple(found)), ()
    steady += tuple(with_profile(group, rest) for group in groups)
    if any(group.share < 1 and strongest in group.waves for group in steady) or (
        followed and followed.floor
    ):
        return Channel(steady, followed)  # the two filters below would touch the bare part too
    comb = find_comb(rest) if drifting and _is_crowded(rest) else None
    return Channel(steady, followed, comb, find_lines(rest, strongest))


def _sort(
    sample: Sample, peaks: list[Wave]
) -> Steps[tuple[tuple[Steady, ...], list[Wave], Sample]]:
    """The steady waves, the drifting ones, and the sample without the steady ones."""
    sorter, rest = Sorter(), sample
    for _ in range(SEARCHES):
        before = sorter.count
        drifting = yield from sorter.sort(rest, peaks[:MOST_WAVES])
        if sorter.count == before:
            break
        rest = _without(sample, sorter.steady(sample))
        tried = [wave for wave in peaks if not wave.clear]
        peaks = [wave for wave in candidates(rest) if not _among(wave, tried, sample.size)]
    return sorter.steady(sample), drifting, rest


def _among(wave: Wave, others: Sequence[Wave], size: int) -> bool:
    """Whether a faint peak lies in the same bin as one of the others."""
    near = (math.dist(wave.frequency, other.frequency) < 0.5 / size for other in others)
    return not wave.clear and any(near)


def _is_crowded(sample: Sample) -> bool:
    strong = [wave for wave in sample.peaks if wave.clear and wave.amplitude > CROWD_AMPLITUDE]
    return len(strong) > MOST_DRIFTING


def _drifting(sample: Sample, waves: Sequence[Wave], strongest: Wave) -> Steps[Drifting | None]:
    if not waves:
        return None
    if strongest not in waves:
        return Drifting(tuple(waves))
    floor = find_floor(sample, strongest)
    covered = sample.part(sample.has(strongest)) if floor else sample
    return Drifting(tuple(waves), (yield from fit_response(covered, strongest)), floor)
