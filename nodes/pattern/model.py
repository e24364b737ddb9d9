"""What `pattern.find` hands to the other nodes.

Places and frequencies are (row, column), frequencies in cycles a pixel, and values in grey levels.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..kernels.arrays import Flags, Floats

Point = tuple[int, int]
Frequency = tuple[float, float]


@dataclass(frozen=True)
class Wave:
    """One peak of the spectrum."""

    frequency: Frequency
    amplitude: float
    significance: float
    """In standard errors: of the prominence, or of a steady wave's phasor."""
    prominence: float = 0.0
    """The natural log of its power over that of the highest ridge through it."""
    clear: bool = True
    """False for a peak so faint that it counts only if it proves steady."""
    noise: float = 0.0
    """The picture's own typical power in a cell of the wave's envelope."""
    phasor: complex = 0j
    """Of a steady wave, at the frame's first pixel."""

    @property
    def period(self) -> float:
        return 1 / math.hypot(*self.frequency)


@dataclass(frozen=True, eq=False)
class Steady:
    """Plane waves that keep their strength and phase, on one and the same part of the frame."""

    waves: tuple[Wave, ...]
    share: float = 1.0
    """Of the sample that they cover."""
    everywhere: bool = True
    """False if some of the frame is bare, or was not seen."""
    clipped: bool = False
    """Whether they push many pixels past black or white."""
    profile: Floats | None = None
    """What is left to take at each phase of the first wave, if that has sharp corners."""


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


@dataclass(frozen=True, eq=False)
class Screen:
    """A halftone screen."""

    axes: tuple[Wave, Wave]
    tones: tuple[float, float]
    """Those of the table's first and last layer."""
    table: Floats
    """What the screen adds to the picture, by tone and by its phase along each axis."""
    roughness: float = 0.0
    """From 0 if the table predicts the dots well, to 1 on coarse paper or under other inks."""

    @property
    def period(self) -> float:
        return max(axis.period for axis in self.axes)


@dataclass(frozen=True)
class Channel:
    """What was found in one channel. It has either a screen or any of the others."""

    steady: tuple[Steady, ...] = ()
    drifting: Drifting | None = None
    comb: Comb | None = None
    lines: Lines | None = None
    screen: Screen | None = None

    def __bool__(self) -> bool:
        return bool(self.steady or self.drifting or self.lines or self.screen)


@dataclass(frozen=True)
class Pattern:
    """What was found in a frame."""

    channels: tuple[Channel, ...]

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
