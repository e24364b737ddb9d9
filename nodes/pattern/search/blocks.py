"""One wave's phasors in blocks all over the sample, and the plane wave that fits them."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels.arrays import Complexes, Doubles, Flags
from ...kernels.compiled import inlined, kernel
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
        start = -0.5 / self.patch_size
        down, row_step = _trials(self.places, 0, self.patch_size)
        across, column_step = _trials(self.places, 1, self.patch_size)
        scores = np.abs(down * (np.sqrt(self.weights) * self.phasors).astype(down.dtype) @ across.T)
        row, column = divmod(int(scores.argmax()), len(across))
        shift = np.array([start + row * row_step, start + column * column_step])
        return self.refine(shift, self.weights > 0)

    def refine(self, shift: Doubles, chosen: Flags) -> PlaneWave:
        """Gauss-Newton steps on the phases of the chosen blocks."""
        return PlaneWave(*_refined(self.phasors, self.weights * chosen + TINY, self.places, shift))


@kernel
def _trials(places: Doubles, axis: int, patch_size: int) -> tuple[Complexes, float]:
    """(shifts, blocks): what undoes each shift along an axis. Then the step between the shifts."""
    along, low, high = places[:, axis], math.inf, -math.inf
    for place in along:
        low, high = min(low, place), max(high, place)
    step = SEARCH_STEP / (high - low + patch_size)
    turns = np.empty((math.ceil(1 / patch_size / step), len(along)), np.complex64)
    for n, place in enumerate(along):
        turn = cmath.exp(1j * math.pi * place / patch_size)
        onward = cmath.exp(-2j * math.pi * place * step)
        for trial in range(len(turns)):
            turns[trial, n], turn = turn, turn * onward
    return turns, step


@kernel
def _refined(
    phasors: NDArray[np.complex128], weights: Doubles, places: Doubles, shift: Doubles
) -> tuple[Doubles, complex]:
    total = middle_y = middle_x = yy = xy = xx = 0.0
    for n, weight in enumerate(weights):
        total += weight
        middle_y, middle_x = middle_y + weight * places[n, 0], middle_x + weight * places[n, 1]
    middle_y, middle_x = middle_y / total, middle_x / total
    ys, xs = np.empty_like(weights), np.empty_like(weights)
    for n, weight in enumerate(weights):
        y = ys[n] = 2 * math.pi * (places[n, 0] - middle_y)
        x = xs[n] = 2 * math.pi * (places[n, 1] - middle_x)
        yy, xy, xx = yy + weight * y * y, xy + weight * x * y, xx + weight * x * x
    yy, xy, xx = _inverse(yy, xy, xx)
    shift, aligned = shift.copy(), np.empty_like(phasors)
    for _ in range(ROUNDS):
        mean = 0j
        for n, weight in enumerate(weights):
            aligned[n] = phasors[n] * cmath.exp(-1j * (ys[n] * shift[0] + xs[n] * shift[1]))
            mean += weight / total * aligned[n]
        for n, weight in enumerate(weights):
            lead = weight * cmath.phase(aligned[n] * mean.conjugate())
            shift[0] += lead * (yy * ys[n] + xy * xs[n])
            shift[1] += lead * (xy * ys[n] + xx * xs[n])
    return shift, mean * cmath.exp(-2j * math.pi * (middle_y * shift[0] + middle_x * shift[1]))


@inlined
def _inverse(a: float, b: float, d: float) -> tuple[float, float, float]:
    """Of [[a, b], [b, d]], or its pseudo-inverse if the blocks lie in one line."""
    determinant, square = a * d - b * b, (a + d) ** 2
    if determinant > 1e-12 * square:
        return d / determinant, -b / determinant, a / determinant
    return (a / square, b / square, d / square) if square else (0.0, 0.0, 0.0)
