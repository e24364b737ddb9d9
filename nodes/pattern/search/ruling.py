"""Judges the candidates of the channels that make one picture, strongest first."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..model import Lines, Wave
from ..thresholds import THRESHOLDS
from .candidates import Candidate, Candidates
from .kinship import crossing, head, in_lattice, is_kin, is_mirrored, is_same, is_weft
from .reasons import Reason, reason_to_keep
from .sample import Sample
from .signs import read_signs

MOST_JUDGED = 8  # things; the weaker peaks follow them


class Subject(NamedTuple):
    wave: Wave
    reason: Reason

    def __str__(self) -> str:
        return f"{_called(self.wave)} was left in: {self.reason.value}."


@dataclass
class Ruling:
    resolution: float
    """Frequencies that are nearer than this are the same."""
    believed: list[Candidate] = field(default_factory=list)
    """The first wave of each pattern that lies over the picture."""
    followers: list[Candidate] = field(default_factory=list)
    """Their other waves that passed the test."""
    subjects: list[Subject] = field(default_factory=list)
    """That of each periodic thing that belongs to the picture."""
    narrow: Wave | None = None
    """The first wave that is believed, if it drifts, ends, and has a low peak."""
    lines: dict[int, Lines] = field(default_factory=dict)
    """By channel, the offsets that are believed even without a wave."""

    @property
    def reasons(self) -> list[str]:
        return [str(subject) for subject in self.subjects]

    @property
    def doubts(self) -> list[str]:
        first = self.subjects[: self.has_strong_subject]
        left = [str(subject) for subject in first if subject.reason.is_doubtful]
        taken = "was taken off a part of the picture: check that it was no cloth or mesh."
        return [*left, f"{_called(self.narrow)} {taken}"] if self.narrow else left

    @property
    def has_strong_subject(self) -> bool:
        """Whether the picture has a repeat of its own that is stronger than any pattern."""
        strongest = max((lead.wave.amplitude for lead in self.believed), default=0)
        return any(subject.wave.amplitude > strongest for subject in self.subjects)

    @property
    def long_waves(self) -> list[Wave]:
        """Those that are believed, once each, whichever channel showed them."""
        waves = list[Wave]()
        for lead in [*self.believed, *self.followers]:
            is_new = not any(is_same(lead.wave, wave, self.resolution / 4) for wave in waves)
            waves += [lead.wave] if lead.is_long and is_new else []
        return waves

    def takes(self, wave: Wave, peaks: Sequence[Wave]) -> bool:
        """Whether it is a part of a pattern that is believed."""
        return any(is_same(wave, each.wave, self.resolution) for each in self.followers) or any(
            is_kin(wave, lead.wave, peaks, self.resolution)
            or (is_weft(wave, lead.wave) and in_lattice(lead.wave, peaks, self.resolution))
            for lead in self.believed
        )

    def keeps(self, wave: Wave, peaks: Sequence[Wave]) -> bool:
        """Whether it is a part of the picture."""
        if any(is_same(wave, lead.wave, self.resolution) for lead in self.believed):
            return False
        return any(
            is_mirrored(wave, subject, peaks, self.resolution)
            or is_kin(wave, subject, peaks, self.resolution)
            for subject, _ in self.subjects
        )


def rule(
    channels: Mapping[int, Candidates],
    sample_of: Callable[[int], Sample],
    false_alarms: float,
    hint: float | None,
) -> Ruling:
    size = max(found.size for found in channels.values())
    ruling = Ruling(resolution=0.7 / size)
    meaningful = _meaningful(channels, false_alarms, hint)
    for channel, lead in meaningful:
        if len(ruling.believed) + len(ruling.subjects) == MOST_JUDGED:
            break
        found = channels[channel].waves
        peaks = [each.wave for each in found if each.wave.clear or (channel, each) in meaningful]
        if ruling.keeps(lead.wave, peaks):
            continue
        waves = list(dict.fromkeys([head(lead.wave, peaks, ruling.resolution), lead.wave]))
        if any(ruling.takes(wave, peaks) for wave in waves):
            ruling.followers.append(lead)
        elif subject := _subject(waves, peaks, sample_of(channel), ruling, hint):
            ruling.subjects.append(subject)
        else:
            ruling.believed.append(lead)
    if not ruling.subjects:
        ruling.lines = {n: own.lines for n, own in channels.items() if own.lines}
    return ruling


def _subject(
    waves: Sequence[Wave], peaks: Sequence[Wave], sample: Sample, ruling: Ruling, hint: float | None
) -> Subject | None:
    """The thing in the picture that makes any of the waves, if any. A narrow pass is noted."""
    for wave in waves:
        signs = read_signs(sample, wave)
        reason = reason_to_keep(
            signs,
            in_lattice=in_lattice(wave, peaks, ruling.resolution),
            has_weft=any(is_weft(other, wave) for other in crossing(wave, peaks)),
            beside_subject=bool(ruling.subjects),
        )
        if reason and reason.is_doubtful and _is_near(wave, hint):
            return None
        if reason:
            return Subject(wave, reason)
    is_low = wave.prominence < THRESHOLDS.towering and not _is_near(wave, hint)
    if is_low and not (ruling.believed or signs.steady or signs.cover > THRESHOLDS.whole):
        ruling.narrow = wave
    return None


def _meaningful(
    channels: Mapping[int, Candidates], false_alarms: float, hint: float | None
) -> list[tuple[int, Candidate]]:
    """The a-contrario test: a chance times the number of tests is a number of false alarms.

    A hint names one ring of a patch's spectrum, and so leaves few tests.
    """
    tests = sum(found.tests for found in channels.values())

    def passes(lead: Candidate, size: int) -> bool:
        if _is_near(lead.wave, hint):
            return lead.chance * math.pi * size / lead.wave.period < false_alarms
        return lead.chance * tests < false_alarms and lead.wave.amplitude > THRESHOLDS.visible

    passed = [
        (channel, lead)
        for channel, found in channels.items()
        for lead in found.waves
        if passes(lead, found.size)
    ]
    long = [lead.wave for _, lead in passed if lead.is_long]
    once = [  # the overview measures a long wave better than the patches do
        (n, lead)
        for n, lead in passed
        if lead.is_long or not any(is_same(lead.wave, wave, 1 / channels[n].size) for wave in long)
    ]
    return sorted(once, key=lambda pair: -pair[1].wave.amplitude)


def _is_near(wave: Wave, hint: float | None) -> bool:
    return hint is not None and abs(wave.period / hint - 1) < THRESHOLDS.hint_tolerance


def _called(wave: Wave) -> str:
    angle = round(wave.angle) % 180
    return f"Something that repeats every {wave.period:.1f} pixels, at {angle} degrees,"
