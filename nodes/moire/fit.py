"""Explain a picture's coloured peaks by a few waves, one after another."""

from functools import cached_property
from itertools import combinations

import cv2
import numpy as np
from scipy import ndimage

from ctflow import Region

from ..kernels.arrays import Flags, Floats
from .demodulate import Gradients, Reading, cell_centres
from .judge import Evidence
from .lock import coherent, local_wave, locked
from .model import CELL, Wave, bands, cleaned, gain
from .overview import Overview
from .peaks import Peaks
from .phase import Phase
from .thresholds import THRESHOLDS
from .trace import agreeing, longest_trace

ATTEMPTS = 4  # the most traces that are followed up
WIDE = 0.3  # a trace over so much of the picture is followed up even if type spoils its colours
MODULATION = 0.9  # of a real screen; short of 1, so that black does not count without bound
CLOSE = 0.15  # a modulation that is wrong by less is not worth a second fit
SURROUNDINGS = 33  # the side of the square that a pixel's brightness is compared with


class Fit:
    """The waves so far, with the evidence for each and the cells in which any was seen."""

    def __init__(self, view: Overview) -> None:
        self.view, self.region = view, Region(0, 0, *view.known.shape)
        self.waves: list[Wave] = []
        self.evidence: list[Evidence] = []
        self.seen: Flags = np.zeros_like(view.known[::CELL, ::CELL])
        self.modulation = MODULATION
        self.added: Floats = np.zeros((3, 1, 1), np.float32)

    @property
    def certain(self) -> bool:
        """The first wave is a likely one. It or another must also have the colours of moiré."""
        return any(each.hued for each in self.evidence)

    @cached_property
    def rest(self) -> Gradients:
        """Of the picture without the waves so far."""
        planes = cleaned(self.view.planes, self.added, self.modulation)
        return Gradients(planes, self.view.known, self.modulation)

    def search(self, peaks: Peaks) -> None:
        for _ in range(ATTEMPTS):
            if (trace := longest_trace(peaks, self.region.shape)) is None:
                return
            own, phase = trace.peaks, trace.phase
            hint = Evidence.of(own.frequency, own.amplitude, own.area, self.view.area)
            if self._admits(hint) or (hint.possible and hint.area > WIDE):
                reading = locked(trace, self.rest)
                self._consider(reading)
                peaks = peaks.where(~agreeing(peaks, reading.phase))
            peaks = peaks.where(~agreeing(peaks, phase))

    def finished(self) -> list[Wave]:
        """The waves measured anew, and the overtones that a camera's processing makes of them."""
        waves = [
            Wave(wave.phase, self.rest.read(wave.phase).amplitude(removed=wave.amplitude))
            for wave in self.waves
        ]
        for reading in map(self.rest.read, self._overtones()):
            if coherent(reading).sum() > THRESHOLDS.overtone * self.seen.sum():
                waves.append(Wave(reading.phase, reading.amplitude()))
        return waves

    def _admits(self, evidence: Evidence) -> bool:
        return evidence.possible if self.waves else evidence.likely

    def _consider(self, reading: Reading) -> None:
        if not (cells := coherent(reading)).any():
            return
        patch = _largest_patch(cells)  # a polynomial can bend to join any few separate ones
        frequency = reading.phase.frequency(*cell_centres(reading.phase))[:, patch]
        amplitude, areas = local_wave(reading)[0][:, patch], np.full(patch.sum(), CELL**2)
        evidence = Evidence.of(frequency.T, amplitude.T, areas, self.view.area)
        if not self._admits(evidence) or (not self.waves and self._has_edges(reading, patch)):
            return
        self.evidence.append(evidence)
        self.seen |= cells
        self._take(reading)
        if len(self.waves) == 1 and (modulation := self._modulation()) < MODULATION - CLOSE:
            self.waves, self.added, self.modulation = [], np.zeros_like(self.added), modulation
            del self.rest
            self._take(self.rest.read(reading.phase))

    def _has_edges(self, reading: Reading, patch: Flags) -> bool:
        """Whether the wave is far from a sine, as painted stripes are."""
        double = reading.phase + reading.phase
        readings = reading, self.rest.read(double), self.rest.read(double + reading.phase)
        first, *higher = (np.linalg.norm(local_wave(one)[0][1:, patch], axis=0) for one in readings)
        has_overtones = any(np.median(each / first) > THRESHOLDS.harmonic for each in higher)
        return has_overtones or self._has_plateaus(reading, patch, first)

    def _has_plateaus(self, reading: Reading, patch: Flags, amplitudes: Floats) -> bool:
        """Whether the colour stands still where a sine would be steep, whatever its phase."""
        frequency = reading.phase.frequency(*cell_centres(reading.phase))[:, patch]
        slope = np.median(2 * np.pi * np.linalg.norm(frequency, axis=0) * amplitudes)
        corner = self.view.planes[:, ::CELL, ::CELL]
        steps = (self.view.planes[:, y::CELL, x::CELL] - corner for y, x in ((0, 1), (1, 0)))
        is_flat = np.abs(list(steps)).sum(axis=(0, 1))[patch] < 1
        return bool(slope > THRESHOLDS.steep and is_flat.mean() > THRESHOLDS.plateaus)

    def _take(self, reading: Reading) -> None:
        self.waves.append(Wave(reading.phase, reading.amplitude()))
        self.added = self.added + bands(self.waves[-1:], self.region)
        del self.rest

    def _modulation(self) -> float:
        """By how much of the rest is explained if the waves do not follow the picture's details."""
        strength = gain(cleaned(self.view.planes, self.added, MODULATION), MODULATION)
        change = np.stack([cv2.blur(plane, (SURROUNDINGS,) * 2) - plane for plane in strength])
        change *= self.added
        share = self.rest.share_of(change, strength)
        return MODULATION * float(np.clip(1 - share, 0, 1))

    def _overtones(self) -> list[Phase]:
        strongest = sorted(self.waves, key=lambda wave: -np.abs(wave.amplitude).mean())
        phases = [wave.phase for wave in strongest[:2]]
        beats = [each for a, b in combinations(phases, 2) for each in (a + b, a - b)]
        return [phases[0] + phases[0], *beats]


def _largest_patch(cells: Flags) -> Flags:
    patches = ndimage.label(ndimage.maximum_filter(cells, 3))[0]
    return cells & (patches == np.bincount(patches[cells]).argmax())
