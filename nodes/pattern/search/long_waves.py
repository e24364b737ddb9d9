"""Finds steady waves that are too long for a patch, in the overview.

A photograph is strong at such frequencies, but that strength sits in its edges. So waves are fitted
to the slopes between samples, with weights that leave the edges out.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ...kernels.arrays import Complexes, Floats, Integers
from ..gaussian import spread
from ..model import Wave
from ..plane import TINY, unit_wave
from .overview import Overview
from .peaks import VISIBLE

LEAST_PERIOD = 5.5  # samples; the patches measure shorter waves better
LEAST_SEARCHED = 2.5  # samples; if left in the slopes, shorter waves would beget false long ones
LEAST_CYCLES = 3.5  # over the frame
MOST_WAVES = 5
QUIETEST = 0.3  # grey levels a sample; a flatter place is trusted no further
POWER_SCALE = 1.0  # samples
SHADING_SCALE = 12  # samples; a slope that holds over this distance is the picture's own
PADDING = 2  # of the transform, so that a peak between bins is not missed
LEAST_HEIGHT = 12  # times the typical power at a peak's frequency, to be worth a fit
ROUNDS = 4
HOPELESS = 0.6 * VISIBLE  # later rounds do not make a visible wave of a fainter one
PARTS = 3  # along each side of the frame
MOST_ERROR = 0.6  # of the amplitude, in any part
LEAST_SIGNIFICANCE = 10.5  # standard errors, from the scatter of the parts
LEAST_ERROR = 1e-3  # grey levels


def find_long_waves(overview: Overview | None) -> list[Wave]:
    if overview is None or not overview.known.any():
        return []
    slopes, waves = Slopes(overview), list[Wave]()
    for _ in range(MOST_WAVES):
        if not (peak := slopes.strongest()):
            break
        wave = slopes.fit(peak)
        if wave.amplitude < VISIBLE or wave.significance < LEAST_SIGNIFICANCE:
            break
        slopes.subtract(wave)
        if wave.period < LEAST_PERIOD:
            continue
        frequency = wave.frequency[0] / overview.step, wave.frequency[1] / overview.step
        phasor = wave.phasor / overview.gain(frequency)
        waves.append(replace(wave, frequency=frequency, phasor=phasor, amplitude=abs(phasor)))
    return waves


class Slopes:
    """The differences to the next sample down and across. Frequencies are in cycles a sample."""

    def __init__(self, overview: Overview) -> None:
        pixels, known = overview.pixels, overview.known
        self._values = np.array([pixels[1:, :-1], pixels[:-1, 1:]]) - pixels[:-1, :-1]
        self._known = (known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1]).astype(np.float32)

    def strongest(self) -> Wave | None:
        """The peak that stands highest over the other frequencies as fast, if any is high."""
        weights, rest = self._weighed(self._values)
        bins = _searched(*weights.shape)
        spectra = np.fft.rfft2(weights * rest, bins.shape, norm="ortho")
        spectra = spectra.reshape(2, -1).take(bins.places, axis=1)
        level = np.log(np.abs((spectra * bins.matched).sum(axis=0)) ** 2 + TINY)
        height = level - (np.bincount(bins.rings, level) / bins.ring_sizes).take(bins.rings)
        if not (high := height > math.log(LEAST_HEIGHT)).any():
            return None
        best = np.where(high, level + height, -np.inf).argmax()  # a fundamental before a harmonic
        return Wave(tuple(bins.frequencies[:, best].tolist()), amplitude=0, significance=0)

    def fit(self, wave: Wave) -> Wave:
        """Gauss-Newton steps on the phasor and the frequency, each with new weights."""
        places = np.indices(self._known.shape, np.float32)
        for _ in range(ROUNDS):
            unit = self._unit(wave)
            weights, rest = self._weighed(self._values - (wave.phasor * unit).real)
            turned = np.float32(-2 * np.pi) * (wave.phasor * unit).imag
            basis = np.array([unit.real, -unit.imag, turned * places[0], turned * places[1]])
            weighted = (basis * weights).reshape(len(basis), -1)
            normal = weighted @ basis.reshape(len(basis), -1).T
            step = np.linalg.lstsq(normal.astype(float), weighted @ rest.ravel(), rcond=1e-14)[0]
            down, across = (wave.frequency + step[2:]).tolist()
            phasor = wave.phasor + complex(step[0], step[1])
            wave = replace(wave, frequency=(down, across), phasor=phasor, amplitude=abs(phasor))
            if wave.amplitude < HOPELESS:
                return wave
        return replace(wave, significance=self._significance(wave))

    def subtract(self, wave: Wave) -> None:
        self._values -= (wave.phasor * self._unit(wave)).real

    def _significance(self, wave: Wave) -> float:
        """From how well the parts of the frame agree on the phasor; zero if any one does not."""
        unit = self._unit(wave)
        weights, rest = self._weighed(self._values - (wave.phasor * unit).real)
        real, imag, weight = (
            cv2.resize(weights * term.sum(axis=0), (PARTS, PARTS), interpolation=cv2.INTER_AREA)
            for term in (rest * unit.real, rest * unit.imag, np.abs(unit) ** 2 / 2)
        )
        errors = np.hypot(real, imag) / (weight + TINY)
        if errors[weight >= np.median(weight) / PARTS].max() > MOST_ERROR * wave.amplitude:
            return 0
        variance = np.average(errors**2, weights=weight + TINY) / (PARTS**2 - 2)
        return wave.amplitude / max(math.sqrt(variance), LEAST_ERROR)

    def _unit(self, wave: Wave) -> Complexes:
        """The slopes of the complex wave with a phasor of 1."""
        (down, across), (rows, columns) = wave.frequency, self._known.shape
        carrier = np.outer(unit_wave(down, 0, rows), unit_wave(across, 0, columns))
        return _difference(np.array(wave.frequency))[:, None, None] * carrier

    def _weighed(self, values: Floats) -> tuple[Floats, Floats]:
        """How far each place is trusted, and the slopes less the picture's shading."""
        weights = self._known / (spread((values**2).sum(axis=0), POWER_SCALE) + QUIETEST**2)
        shading = np.array([spread(weights * slopes, SHADING_SCALE) for slopes in values])
        return weights, values - shading / (spread(weights, SHADING_SCALE) + TINY)


class Searched(NamedTuple):
    """The bins in which a long wave can lie."""

    shape: tuple[int, ...]
    """Of the padded transform."""
    places: Integers
    frequencies: NDArray[np.float64]
    matched: Complexes
    """The filter that joins the two slopes of a wave."""
    rings: Integers
    ring_sizes: Integers


@lru_cache(maxsize=1)
def _searched(rows: int, columns: int) -> Searched:
    shape = tuple(cv2.getOptimalDFTSize(PADDING * length) for length in (rows, columns))
    down, across = np.meshgrid(np.fft.fftfreq(shape[0]), np.fft.rfftfreq(shape[1]), indexing="ij")
    radius, cycles = np.hypot(down, across), np.hypot(down * rows, across * columns)
    slow = (radius < 1 / LEAST_SEARCHED) & (cycles > LEAST_CYCLES)
    frequencies = np.array([down[slow], across[slow]])
    matched = (np.conj(_difference(frequencies)) / radius[slow]).astype(np.complex64)
    rings = (radius[slow] * min(rows, columns) / 2).astype(int)
    return Searched(
        shape, np.flatnonzero(slow), frequencies, matched, rings, np.bincount(rings).clip(1)
    )


def _difference(frequency: Any) -> Complexes:
    """What taking the difference to the next sample multiplies a wave by."""
    return (np.exp(2j * np.pi * frequency) - 1).astype(np.complex64)
