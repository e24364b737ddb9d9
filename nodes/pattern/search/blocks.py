"""One wave's phasors in blocks all over the sample, and the plane wave that fits them."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.arrays import Complexes, Doubles, Flags, Floats
from ...kernels.compiled import kernel
from ..plane import TINY

TOLERANCE = 0.02  # of a steady wave's amplitude; it may vary this much
SEARCH_STEP = 0.2  # cycles over the sample's extent
ROUNDS = 3


class PlaneWave(NamedTuple):
    shift: Doubles
    """From the frequency at which the blocks were read."""
    phasor: complex
    """At the frame's first pixel."""


@dataclass(frozen=True, eq=False)
class Blocks:
    phasors: NDArray[np.complex128]
    weights: Doubles
    """One over each phasor's variance; 0 in a gap."""
    places: Doubles
    noise: float
    """The picture's typical power in a cell."""
    patch_size: int

    def relative(self, wave: PlaneWave) -> NDArray[np.complex128]:
        """Each block's phasor over the wave's: 1 where it is present, and 0 where it is absent."""
        return self.phasors * np.exp(-2j * np.pi * self.places @ wave.shift) / (wave.phasor + TINY)

    def precision(self, wave: PlaneWave) -> Doubles:
        """One over the variance of `relative`."""
        exact = self.weights * abs(wave.phasor) ** 2
        return exact / (1 + exact * TOLERANCE**2)

    def search(self) -> PlaneWave:
        """The best plane wave whose frequency is within half a bin of the blocks'."""
        span, extent = 1 / self.patch_size, np.ptp(self.places, axis=0) + self.patch_size
        trials = [np.arange(-span / 2, span / 2, SEARCH_STEP / length) for length in extent]
        down, across = (
            _turned(np.outer(trial, -2 * np.pi * places).astype(np.float32))
            for trial, places in zip(trials, self.places.T, strict=True)
        )
        scores = np.abs(down * (np.sqrt(self.weights) * self.phasors).astype(down.dtype) @ across.T)
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        return self.refine(np.array([trials[0][row], trials[1][column]]), self.weights > 0)

    def refine(self, shift: Doubles, chosen: Flags) -> PlaneWave:
        """Gauss-Newton steps on the phases of the chosen blocks."""
        weights = self.weights * chosen + TINY
        centre = weights @ self.places / weights.sum()
        slopes = 2 * np.pi * (self.places - centre)
        inverse = _inverse(slopes.T * weights @ slopes) @ (slopes.T * weights)
        shift, phasor = _steps(self.phasors, weights / weights.sum(), slopes, inverse, shift)
        return PlaneWave(shift, phasor * cmath.exp(-2j * math.pi * float(centre @ shift)))


def _inverse(matrix: Doubles) -> Doubles:
    """Of a symmetric 2 × 2. Blocks in one line make it singular, and get the pseudo-inverse."""
    (a, b), (_, d) = matrix.tolist()
    if (determinant := a * d - b * b) > 1e-12 * (a + d) ** 2:
        return np.array([[d, -b], [-b, a]]) / determinant
    return np.linalg.pinv(matrix, 1e-12)


@kernel
def _steps(
    phasors: NDArray[np.complex128],
    shares: Doubles,
    slopes: Doubles,
    inverse: Doubles,
    shift: Doubles,
) -> tuple[Doubles, complex]:
    """The new shift, and the phasor at the centre. `inverse` turns phases into a step."""
    shift, aligned = shift.copy(), np.empty_like(phasors)
    for _ in range(ROUNDS):
        mean = 0j
        for n in range(len(phasors)):
            angle = slopes[n, 0] * shift[0] + slopes[n, 1] * shift[1]
            aligned[n] = phasors[n] * complex(math.cos(angle), -math.sin(angle))
            mean += shares[n] * aligned[n]
        for n in range(len(phasors)):
            phase = cmath.phase(aligned[n] * mean.conjugate())
            shift[0] += inverse[0, n] * phase
            shift[1] += inverse[1, n] * phase
    return shift, mean


def _turned(angles: Floats) -> Complexes:
    """exp(i × angles). NumPy vectorises its float32 sine and cosine, and no complex function."""
    turned = np.empty(angles.shape, np.complex64)
    turned.real, turned.imag = np.cos(angles), np.sin(angles)
    return turned
