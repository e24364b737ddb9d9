from dataclasses import dataclass

from ctflow import node

from ..kernels.arrays import Doubles
from .model import Background, autocorrelation


@dataclass(frozen=True)
class Microtexture(Background):
    def covariance(self, plane: Doubles, response: Doubles) -> Doubles:
        return autocorrelation(plane) / plane.size


@node("background.microtexture")
def microtexture() -> Background:
    """The window's own spectrum with random phases (Eq. 3.1).

    Only a likeness that the spectrum does not explain is detected. A flawless lattice is all in its
    spectrum, so few of its repeats are.
    """
    return Microtexture()
