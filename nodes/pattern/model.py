"""What `pattern.fit` hands to the removers.

Places and frequencies are (row, column), frequencies in cycles a pixel, and values in grey levels.
"""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from ctflow import Region

from ..findings.model import Finding
from ..kernels.arrays import Flags, Floats, Frequency
from ..screen.model import Screens


@dataclass(frozen=True)
class Wave:
    """One peak of the spectrum."""

    frequency: Frequency
    amplitude: float
    significance: float
    """In standard errors: of the prominence, or of a steady wave's phasor."""
    prominence: float = 0.0
    """The natural log of its power over what the null model expects there."""
    clear: bool = True
    """False for a peak so faint that it counts only if it proves steady."""
    noise: float = 0.0
    """The picture's own typical power in a cell of the wave's envelope."""
    phasor: complex = 0j
    """Of a steady wave, at the frame's first pixel."""
    finding: str = ""
    """The id of the one that it is a part of."""

    @property
    def period(self) -> float:
        return 1 / math.hypot(*self.frequency)

    @property
    def angle(self) -> float:
        """Across the crests, in degrees anticlockwise from the x axis, from 0 to 180."""
        return math.degrees(math.atan2(-self.frequency[0], self.frequency[1])) % 180


@dataclass(frozen=True, eq=False)
class Chart:
    """Where steady waves are: from 0 to 1, at every pixel whose place is a multiple of `step`."""

    presence: Floats
    step: int


@dataclass(frozen=True, eq=False)
class Steady:
    """Plane waves that keep their strength and phase, on one and the same part of the frame."""

    waves: tuple[Wave, ...]
    share: float = 1.0
    """Of the sample that they cover."""
    everywhere: bool = True
    """False if each place must be tested for them: some of the frame is bare, or was not seen."""
    clipped: bool = False
    """Whether they push many pixels past black or white."""
    profile: Floats | None = None
    """What is left to take at each phase of the first wave, if that has sharp corners."""
    is_long: bool = False
    """Whether they were fitted in the overview, which shows all of the frame."""
    chart: Chart | None = None
    """If all of the frame was looked over, and some of it is bare."""
    box: Region | None = None
    """Outside it nothing is taken. None for no limit."""


@dataclass(frozen=True, eq=False)
class Response:
    """How a pattern's strength depends on the tone under it."""

    scale: float
    """Of the blur that gives the tone."""
    tones: Floats
    gains: Floats


@dataclass(frozen=True)
class Drifting:
    """Waves whose strength and phase change slowly over the frame, as a weave's do."""

    waves: tuple[Wave, ...]
    response: Response | None = None
    floor: float = 0.0
    """If they leave some of the frame bare: the RMS below which they count as absent."""
    box: Region | None = None
    """Outside it `pattern.confine` gives everything back. None for no limit."""


@dataclass(frozen=True, eq=False)
class Comb:
    """A pattern of too many waves to follow one by one, over the bins of a patch's spectrum."""

    teeth: Flags
    ground: Floats
    """The shape of the picture's own power spectrum."""


@dataclass(frozen=True)
class Lines:
    """Each row, or each column, has an offset of its own."""

    upright: bool
    deviation: float
    """Of the offsets."""
    broad: bool
    """Whether neighbouring lines have like offsets."""
    finding: str = ""


@dataclass(frozen=True)
class Channel:
    """What was found in one channel."""

    steady: tuple[Steady, ...] = ()
    drifting: Drifting | None = None
    comb: Comb | None = None
    lines: Lines | None = None

    def __bool__(self) -> bool:
        return bool(self.steady or self.drifting or self.lines)

    @property
    def groups(self) -> tuple[Steady | Drifting, ...]:
        return (*self.steady, self.drifting) if self.drifting else self.steady

    def without(self, ids: Collection[str]) -> "Channel":
        def left(group: Steady | Drifting) -> tuple[Wave, ...]:
            return tuple(wave for wave in group.waves if wave.finding not in ids)

        steady = tuple(
            replace(group, waves=waves, profile=group.profile if group.waves[0] in waves else None)
            for group in self.steady
            if (waves := left(group))
        )
        drifting = self.drifting and replace(self.drifting, waves=left(self.drifting))
        return replace(
            self,
            steady=steady,
            drifting=drifting if drifting and drifting.waves else None,
            # The comb has teeth for all drifting waves, and would take those that are to stay.
            comb=self.comb if drifting == self.drifting else None,
            lines=self.lines if self.lines and self.lines.finding not in ids else None,
        )


@dataclass(frozen=True)
class Pattern:
    """What was found in a frame."""

    channels: tuple[Channel, ...]
    findings: list[Finding] = field(default_factory=list)
    """One for each pattern as a person would count them, strongest first."""
    doubts: list[str] = field(default_factory=list)
    """Reasons for a person to look."""
    reasons: list[str] = field(default_factory=list)
    """Why each periodic thing that was not believed is left to the picture."""
    screens: Screens = field(default_factory=Screens)
    """The printed regions, which were not searched for waves."""

    def __bool__(self) -> bool:
        return bool(self.screens) or any(self.channels)

    def without(self, ids: Collection[str]) -> "Pattern":
        """Less the findings with these ids. Other ids are ignored."""
        return replace(
            self,
            channels=tuple(channel.without(ids) for channel in self.channels),
            findings=[finding for finding in self.findings if finding.id not in ids],
        )

    def widest(self, margin: Callable[[Channel], int]) -> int:
        return max(map(margin, self.channels))


def detail_scale(waves: Iterable[Wave]) -> float:
    """The deviation of a blur that leaves under 1% of any of these waves."""
    return 0.5 * max(wave.period for wave in waves)


def overlaps(waves: Iterable[Wave], others: Iterable[Wave], scale: float) -> Floats:
    """How often a Gaussian window counts each: once, plus close neighbours and mirror images."""
    return _overlaps(*(tuple(wave.frequency for wave in group) for group in (waves, others)), scale)


@lru_cache(8)  # each tile asks again
def _overlaps(waves: Sequence[Frequency], others: Sequence[Frequency], scale: float) -> Floats:
    own, near = np.array(waves), np.array(others)
    apart = (np.vstack([near, -near]) - own[:, None] + 0.5) % 1 - 0.5
    counts = np.exp(-2 * (np.pi * scale) ** 2 * (apart**2).sum(axis=2))
    return np.asarray(counts.sum(axis=1), np.float32)
