"""Make a traced phase exact, and follow it to where the wave is too faint or broad for a peak."""

import numpy as np

from ..kernels.arrays import Complexes, Flags, Floats
from .demodulate import Gradients, Reading, blurred, cell_centres, samples
from .model import CELL
from .phase import Phase, information, prior, slopes, uncertainty
from .thresholds import THRESHOLDS
from .trace import Trace

READINGS, STEPS = 2, 5  # passes over the picture, and corrections of the phase after each
SCALE = 1.5  # of the blur that a wave is looked for under, in cells
MOST_PLACES = 2500  # that the phase is fitted to
# Errors of a frequency, in cycles a pixel:
LEAST_ERROR, NOISE_ERROR = 0.002, 0.04  # measured on a strong wave, and on one as weak as noise
REACH = 0.01  # of a prediction that the blur still lets through
TRACE_WEIGHT = 0.05  # the peaks only steady the fit, since bent bands bias them


def locked(trace: Trace, gradients: Gradients) -> Reading:
    """Where the phase is wrong, the amplitude turns from cell to cell. Fit that turning."""
    phase, shape = trace.phase, trace.phase.shape
    places = np.stack(np.meshgrid(*cell_centres(phase), indexing="ij"), axis=-1)
    stride = int(np.ceil(np.sqrt(places[..., 0].size / MOST_PLACES)))
    sparse = np.s_[1:-1:stride, 1:-1:stride]
    design = slopes(places[sparse].reshape(-1, 2), shape)
    expected = prior(shape)
    covariance = np.linalg.inv(expected + trace.information)
    for _ in range(READINGS):
        reading = gradients.read(phase)
        for _ in range(STEPS):
            amplitude, coherence = local_wave(reading.turned(phase))
            miss, power = _turning(amplitude)[sparse].reshape(-1, 2), coherence[sparse].ravel()
            doubt = uncertainty(design, covariance)
            variance = LEAST_ERROR**2 + NOISE_ERROR**2 / (power + 1e-3) + 4 * doubt
            usable = (power > THRESHOLDS.coherence) & (doubt < REACH**2)
            weights = usable / variance / (1 + (miss**2).sum(axis=1) / variance) ** 2
            learnt = information(design, weights) + TRACE_WEIGHT * trace.information
            covariance = np.linalg.inv(expected + learnt)
            pull = np.tensordot(miss * weights[:, None], design) - expected @ phase.terms
            phase += Phase(covariance @ pull, shape)
    return reading.turned(phase)


def local_wave(reading: Reading) -> tuple[Complexes, Floats]:
    """The amplitude around each cell, and the power of its colour over that of its error."""
    precision = blurred(reading.precision, SCALE) + 1e-9
    amplitude = blurred(reading.score, SCALE) / precision
    return amplitude, (np.abs(amplitude) ** 2 * precision)[1:].sum(axis=0) * samples(SCALE)


def coherent(reading: Reading) -> Flags:
    """The cells that hold a wave of this very frequency."""
    amplitude, coherence = local_wave(reading)
    steady = np.linalg.norm(_turning(amplitude), axis=-1) < 2 * LEAST_ERROR
    return steady & (coherence > THRESHOLDS.coherence)


def _turning(amplitude: Complexes) -> Floats:
    """(rows, columns, 2): the cycles a pixel by which the colours' phase changes."""
    colours = amplitude[1:]
    steps = [np.roll(colours, -1, axis) * np.roll(colours, 1, axis).conj() for axis in (1, 2)]
    return np.angle(np.stack(steps, axis=-1).sum(axis=0)) / (2 * np.pi * 2 * CELL)
