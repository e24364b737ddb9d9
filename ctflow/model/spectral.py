"""What the roles of the spectral pipeline hand to one another.

Spectra are laid out as by `numpy.fft.rfft2`: (patches, size, size // 2 + 1).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .patches import Integers, PerPatch

Floats = NDArray[np.float32]
Probability = float | NDArray[np.float64]
"""One for all patches, or one for each as (patches, 1, 1)."""


@dataclass(frozen=True, eq=False)
class Bins:
    """Facts about the bins of one patch size, each (size, size // 2 + 1)."""

    frequency: Floats
    """In cycles a pixel."""
    tested: NDArray[np.bool_]
    """Above two cycles a patch. Lower bins hold the patch's mean and are never texture."""
    copies: Floats
    """How many bins of the full spectrum each stands for: 1, or 2 with its mirror image."""

    @staticmethod
    @cache
    def of(size: int) -> "Bins":
        down, across = np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size)
        frequency = np.hypot(down, across)
        copies = np.where(2 * np.arange(len(across)) % size == 0, 1, 2) * np.ones((size, 1))
        tested = frequency * size > 2.001
        return Bins(frequency.astype(np.float32), tested, copies.astype(np.float32))


@dataclass(frozen=True, eq=False)
class Spectra(PerPatch):
    """Power spectra of windowed patches of the luminance, in squared grey levels."""

    power: Floats
    cartoon_power: Floats
    """The same for the coarse cartoon, through the same window."""
    window_energy: Floats
    """(patches,): Σw², the power that white noise of variance 1 has in every bin."""

    @property
    def bins(self) -> Bins:
        return Bins.of(self.patches.grid.size)


class Index(ABC):
    """A bounded sample of the frame's patches that can be searched by spectrum."""

    sample: Spectra

    @abstractmethod
    def nearest(self, spectra: Spectra, count: int) -> tuple[Integers, Floats]:
        """Each patch's neighbours in `sample` and their distances, nearest first.

        Both are (patches, count), or narrower if the sample is smaller.
        """


class Law(ABC):
    """How the power of each patch and bin would be distributed if there were no texture."""

    @abstractmethod
    def threshold(self, probability: Probability) -> Floats:
        """The power that is exceeded with at most this probability."""


@dataclass(frozen=True, eq=False)
class Mask(PerPatch):
    """The bins in which texture was found, with the evidence."""

    detected: NDArray[np.bool_]
    spectra: Spectra
    law: Law

    @classmethod
    def above(cls, spectra: Spectra, law: Law, probability: Probability) -> "Mask":
        """Detect the tested bins whose power is less likely than `probability` under the law."""
        detected = spectra.power > law.threshold(probability)
        detected &= spectra.bins.tested
        return cls(spectra.patches, detected, spectra, law)
