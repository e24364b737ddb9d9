"""What `screen.find` hands to `screen.remove`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..findings.model import Finding
from ..kernels.arrays import Flags, Integers, Point
from ..kernels.envelope import CELL
from .inks import Ink
from .plates import Plates


@dataclass(frozen=True, eq=False)
class Screen:
    """One printed region: a photograph, a tint or a comic's panel."""

    finding: Finding
    step: int
    """The frame is reduced so many times for this screen. Inks and cells are of that picture."""
    inks: Sequence[Ink]
    plates: Sequence[Plates]
    gain: float
    """Brings a very dark or very bright scan into the range that the network knows."""
    core: Flags
    """The cells that surely have dots."""
    corner: Point
    """Where the first of those cells begins, in the frame's own pixels."""

    def holds(self, places: Integers) -> Flags:
        """Whether each (row, column) of the frame lies in the core."""
        cells = (places - self.corner) // (CELL * self.step)
        inside = np.asarray(((cells >= 0) & (cells < self.core.shape)).all(axis=1))
        inside[inside] = self.core[*cells[inside].T]
        return inside


@dataclass(frozen=True)
class Screens:
    """The printed regions of a frame, from the top down."""

    regions: tuple[Screen, ...] = ()
    doubts: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.regions)

    @property
    def findings(self) -> list[Finding]:
        return [screen.finding for screen in self.regions]

    def without(self, ids: Collection[str]) -> "Screens":
        kept = tuple(screen for screen in self.regions if screen.finding.id not in ids)
        return replace(self, regions=kept)
