"""The mean log spectrum of many patches. Edges average out of it, and a pattern does not."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ...kernels.arrays import Floats, Integers
from ...kernels.compiled import inlined, kernel
from ...kernels.fourier import Plans, forward, new_pair, plans_for
from ...kernels.lazy import lazy
from ...kernels.paired_spectra import put_powers
from ..model import Frequency
from ..plane import TINY, Plane

ROUNDING = 1.5  # grey levels; over a patch's side, the amplitude of a bin that counts as nothing
SLOPE = 2.5  # a photograph's power falls with about this power of the frequency


@cache
def _hann(size: int) -> Floats:
    taper = np.hanning(size + 2)[1:-1]
    return (np.outer(taper, taper) / taper.sum() ** 2).astype(np.float32)


@cache
def bin_radius(size: int) -> Floats:
    """Each bin's distance from the mean's, in bins."""
    bins = np.fft.fftfreq(size, 1 / size)
    return np.hypot(bins[:, None], bins).astype(np.float32)


@cache
def _slope(size: int) -> Floats:
    return SLOPE * np.log(bin_radius(size) + 0.5)


def patch_powers(stack: Plane) -> Floats:
    """For each patch, the squared amplitude of the wave in each bin of the half plane."""
    pixels, size = np.ascontiguousarray(stack.pixels), stack.shape[-1]
    windows = np.ascontiguousarray(stack.masked(_hann(size)))
    return _powers(pixels, windows.reshape(-1, size, size), plans_for(size))


@kernel
def _powers(patches: Floats, windows: Floats, plans: Plans) -> Floats:
    """There is a window for each patch, or one for all. An odd last patch is paired with itself."""
    count, size, _ = patches.shape
    powers, pair = np.empty((count + count % 2, size, size // 2 + 1), np.float32), new_pair(size)
    for first in range(0, count, 2):
        for part in range(2):
            n = min(first + part, count - 1)
            _put_windowed(patches[n].ravel(), windows[n % len(windows)].ravel(), pair.ravel(), part)
        forward(plans, pair)
        put_powers(pair, powers[first], powers[first + 1], (False, False))
    return powers[:count]


@inlined
def _put_windowed(pixels: Floats, window: Floats, pair: Floats, part: int) -> None:
    """Less their mean, and scaled so that a wave's bin gets its amplitude."""
    total, weight = np.float32(0), TINY
    for i in range(len(pixels)):
        total, weight = total + window[i] * pixels[i], weight + window[i]
    mean, gain = total / weight, np.float32(2) / weight
    for i in range(len(pixels)):
        pair[2 * i + part] = gain * window[i] * (pixels[i] - mean)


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
