"""What the spectrum of a picture without a pattern looks like, and how far it strays from that."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ctflow import Range, node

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


class Ridges(Background):
    def level(self, rings: Floats) -> Floats:
        one_side, opposite = np.split(rings, 2, axis=1)
        return np.asarray(np.max(one_side + opposite, axis=1) / 2)


class Smooth(Background):
    def level(self, rings: Floats) -> Floats:
        return np.asarray(np.median(rings, axis=1))


@node("pattern.null_model.ridges")
def ridges(*, roughness: Roughness = 0.29, coherence: Coherence = 1.4) -> Background:
    """The picture has straight edges, so a peak is measured from the highest ridge through it.

    Args:
        roughness: The deviation, in nats, of a picture's own log spectrum about that level.
        coherence: How many times its standard error a phasor strays, since edges are long.
    """
    return Ridges(roughness, coherence)


@node("pattern.null_model.smooth")
def smooth(*, roughness: Roughness = 0.15, coherence: Coherence = 1.0) -> Background:
    """The picture is noise with a smooth spectrum, as a micrograph or a star field nearly is.

    It finds fainter patterns there, and raises false alarms where there are straight edges.

    Args:
        roughness: The deviation, in nats, of a picture's own log spectrum about its local median.
        coherence: How many times its standard error a phasor strays.
    """
    return Smooth(roughness, coherence)
