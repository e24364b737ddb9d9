"""What the spectrum of a picture without a pattern looks like, and how far it strays from that."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated

from ctflow import Range

from ..kernels.arrays import Floats

LOG_DEVIATION = math.pi / math.sqrt(6)  # of the log of an exponential variable, as a bin's power is
FREEDOM = 7  # of a phasor's standard error, which may come from as few as nine parts of the frame

Roughness = Annotated[float, Range(0, 10)]
Coherence = Annotated[float, Range(0.1, 100)]


@dataclass(frozen=True)
class Background(ABC):
    """H0 of `pattern.judge`. A null model is a node that returns one."""

    roughness: float
    coherence: float

    @abstractmethod
    def level(self, rings: Floats) -> Floats:
        """The mean log power to expect at each peak, from that on a ring of bins around it.

        `rings` is (peaks, points). The points go round once, in even steps.
        """

    def chance_of_peak(self, prominence: float, patches: int) -> float:
        """That a mean log power of so many patches stands so far above its `level`."""
        deviation = math.hypot(LOG_DEVIATION / math.sqrt(patches), self.roughness)
        return math.erfc(prominence / deviation / math.sqrt(2)) / 2

    def chance_of_phasor(self, significance: float) -> float:
        """That the frame agrees on a phasor of so many standard errors: the tail of Fisher's F."""
        return math.pow(1 + (significance / self.coherence) ** 2 / FREEDOM, -(FREEDOM + 1))
