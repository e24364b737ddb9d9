"""Tell moiré from the picture's own stripes, by how a wave bends and by its colours."""

from dataclasses import dataclass
from math import sqrt
from typing import Self

import numpy as np

from ..kernels.arrays import Complexes, Doubles
from .thresholds import THRESHOLDS


@dataclass(frozen=True)
class Evidence:
    """What is known of one wave. `Thresholds` explains the measures."""

    area: float
    bands: float
    bend: float
    luminance: float
    ellipticity: float

    @classmethod
    def of(cls, frequency: Doubles, amplitude: Complexes, areas: Doubles, whole: int) -> Self:
        """From (n, 2) frequencies and (n, 3) opponent amplitudes that stand for these areas."""
        squares = (frequency**2).sum(axis=1)
        colour = np.linalg.norm(amplitude[:, 1:], axis=1)
        swept = np.linalg.norm(np.cross(amplitude.real, amplitude.imag), axis=1)
        return cls(
            area=float(areas.sum() / whole),
            bands=sqrt(squares @ areas),
            bend=sqrt(frequency.var(axis=0).sum() / squares.mean()),
            luminance=float(np.median(np.abs(amplitude[:, 0]) / colour)),
            ellipticity=float(np.median(2 * swept / (np.abs(amplitude) ** 2).sum(axis=1))),
        )

    @property
    def possible(self) -> bool:
        """Whether it counts, once another wave has made moiré likely."""
        return (
            self.luminance <= THRESHOLDS.most_luminance
            and self.bend >= THRESHOLDS.least_bend
            and self.bands >= THRESHOLDS.least_bands
        )

    @property
    def likely(self) -> bool:
        """Whether it is wide, and bends like moiré or has colours that nothing else has."""
        wide = self.area >= THRESHOLDS.least_area
        bent = self.bands * self.bend >= THRESHOLDS.bent_bands
        return self.possible and wide and (bent or self._pure)

    @property
    def hued(self) -> bool:
        """Whether it is more than a lighter and a darker colour in turn."""
        return self.ellipticity >= THRESHOLDS.ellipticity or self.luminance <= THRESHOLDS.luminance

    @property
    def _pure(self) -> bool:
        return (
            self.ellipticity >= THRESHOLDS.pure_ellipticity
            or self.luminance <= THRESHOLDS.pure_luminance
        )
