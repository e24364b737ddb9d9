"""The mean log spectrum of many patches. Edges average out of it, and a pattern does not."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...kernels.arrays import Floats, Frequency, Integers
from ...kernels.hann import bin_radius
from ...kernels.lazy import lazy

ROUNDING = 1.5  # grey levels; over a patch's side, the amplitude of a bin that counts as nothing
SLOPE = 2.5  # a photograph's power falls with about this power of the frequency


@cache
def _slope(size: int) -> Floats:
    return SLOPE * np.log(bin_radius(size) + 0.5)


@dataclass(frozen=True, eq=False)
class Spectrum:
    powers: Floats
    """(patches, size, size // 2 + 1)"""

    @property
    def size(self) -> int:
        return self.powers.shape[1]

    @lazy
    def level(self) -> Floats:
        """The mean log power over the whole plane, less the slope that photographs have."""
        half = self._mean_log(self.powers, ROUNDING)
        mirrored = np.roll(half[::-1, -2:0:-1], 1, axis=0)
        return np.hstack([half, mirrored]) + _slope(self.size)

    def level_at(self, bins: tuple[Integers, Integers], noise: float) -> Floats:
        """Likewise for some bins, with any power below the noise's counted as nothing."""
        rows, columns = bins
        side = np.where(columns % self.size > self.size // 2, -1, 1)
        powers = self.powers[:, side * rows % self.size, side * columns % self.size]
        return self._mean_log(powers, noise) + _slope(self.size)[rows, columns]

    def amplitudes(self, frequency: Frequency) -> Floats:
        """Of the nearest bin, in each patch."""
        side = -1 if frequency[1] < 0 else 1
        row, column = (round(side * part * self.size) for part in frequency)
        return np.sqrt(self.powers[:, row, min(column, self.size // 2)])

    def _mean_log(self, powers: Floats, noise: float) -> Floats:
        raised = powers + np.float32((noise / self.size) ** 2)
        return np.log(raised, out=raised).mean(axis=0)
