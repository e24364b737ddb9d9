"""Reads one wave's phasor in blocks all over the sample, and fits a plane wave to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ...kernels.arrays import Complexes, Doubles, Flags, Floats
from ..envelope import CELL, cover, envelope
from ..model import Wave, overlaps
from ..plane import TINY, detail_gain, unit_wave
from .sample import USUAL_SIZE, Sample, levelled

DETAIL_SCALE = 0.3  # of the longest period; taking off such a blur leaves 83% of that wave
USUAL_SIDE, SMALL_SIDE = 5, 3  # cells along a block, in usual and in smaller patches
BLOCK_SCALE = 16  # pixels; the deviation of a Gaussian window as wide as a block
LEAST_KNOWN = 0.6  # of a cell's pixels
LEAST_NOISE = 0.04  # grey levels in a cell's phasor; about what 8-bit rounding gives
QUIETEST = 0.3  # of the typical power; a quieter cell is trusted no further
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
        centre = np.average(self.places, 0, weights)
        slopes = 2 * np.pi * (self.places - centre)
        inverse = np.linalg.pinv(slopes.T * weights @ slopes, 1e-12) @ (slopes.T * weights)
        for _ in range(ROUNDS):
            aligned = self.phasors * np.exp(-1j * slopes @ shift)
            phasor = aligned @ weights / weights.sum()
            shift = shift + inverse @ np.angle(aligned * np.conj(phasor))
        return PlaneWave(shift, complex(phasor * np.exp(-2j * np.pi * centre @ shift)))


def _turned(angles: Floats) -> Complexes:
    """exp(i × angles). NumPy vectorises its float32 sine and cosine, and no complex function."""
    turned = np.empty(angles.shape, np.complex64)
    turned.real, turned.imag = np.cos(angles), np.sin(angles)
    return turned


class Detail:
    """The sample less its blur, from which waves are read and then taken one by one."""

    def __init__(self, sample: Sample, waves: Sequence[Wave]) -> None:
        scale = DETAIL_SCALE * max(wave.period for wave in waves)
        self.size, self._corners, self._scale = sample.size, sample.corners, scale
        stack = levelled(sample.stack)
        self._pixels = np.ascontiguousarray(stack.detail(scale))
        self._side = USUAL_SIDE if self.size >= USUAL_SIZE else SMALL_SIDE
        self._count = (self.size // CELL - 1) // self._side  # blocks along a patch
        cells = 1 + np.arange(self._count * self._side)
        self._inner = np.s_[:, 1 : len(cells) + 1, 1 : len(cells) + 1]
        if stack.known is None:
            covered = np.ones((len(self._pixels), len(cells), len(cells)), np.float32)
        else:
            covered = cover(stack.known, (0, 0))[self._inner]
        self._covered = self._in_blocks(covered)
        centres = CELL * cells.reshape(-1, self._side).mean(axis=1)
        offsets = np.stack(np.meshgrid(centres, centres, indexing="ij"), axis=2).reshape(-1, 2)
        self._places = (self._corners[:, None] + offsets).reshape(-1, 2)

    def blocks(self, wave: Wave) -> Blocks:
        """Each block's phasor is a mean of its cells, weighted to where the picture is quiet."""
        whole = self._covered > LEAST_KNOWN
        cells = self._in_blocks(self._cells(wave)) * (1 / np.maximum(self._covered, LEAST_KNOWN))
        jumps = np.abs(cells[:, 2:] - cells[:, :-2])[whole[:, 2:] & whole[:, :-2]]
        noise = LEAST_NOISE**2 + (float(np.median(jumps)) ** 2 / 2 if jumps.size else 0)
        weights: Floats = whole.astype(np.float32)
        for _ in range(ROUNDS):
            phasors = (weights * cells).sum(axis=(1, 2)) / (weights.sum(axis=(1, 2)) + TINY)
            errors = np.abs(cells - phasors[:, None, None]) ** 2 * whole
            power = cv2.blur(errors.reshape(-1, self._side), (3, 3)).reshape(cells.shape)
            weights = whole / (power + np.float32(QUIETEST * noise))
        total = weights.sum(axis=(1, 2), dtype=float)
        return Blocks(phasors.astype(complex), total, self._places, noise, self.size)

    def settled(self, wave: Wave, fit: PlaneWave) -> Wave:
        """The wave as the picture has it, blur and all."""
        down, across = np.add(wave.frequency, fit.shift).tolist()
        wave = replace(wave, frequency=(down, across))
        phasor = fit.phasor / detail_gain(wave.frequency, self._scale)
        return replace(wave, phasor=phasor, amplitude=abs(phasor))

    def polished(self, wave: Wave) -> Wave:
        """Fit a subtracted wave again, now that its mirror image no longer leaks in."""
        rest = self.blocks(wave)
        taken = wave.phasor * detail_gain(wave.frequency, self._scale)
        whole = replace(rest, phasors=rest.phasors + taken)
        return self.settled(wave, whole.refine(np.zeros(2), rest.weights > 0))

    def subtract(self, wave: Wave) -> None:
        down = unit_wave(wave.frequency[0], self._corners[:, :1], self.size)
        across = unit_wave(wave.frequency[1], self._corners[:, 1:], self.size)
        down *= wave.phasor * detail_gain(wave.frequency, self._scale)
        rows = np.stack([down.real, -down.imag], axis=2)
        self._pixels -= rows @ np.stack([across.real, across.imag], axis=1)

    def _cells(self, wave: Wave) -> Complexes:
        """The wave's phasor in each, with its phase at the frame's first pixel."""
        cells = envelope(self._pixels, (0, 0), wave.frequency)[self._inner]
        to_frame = 2 * np.exp(-2j * np.pi * self._corners @ wave.frequency)
        to_frame /= overlaps([wave], [wave], BLOCK_SCALE)
        return cells * to_frame.astype(np.complex64)[:, None, None]

    def _in_blocks(self, cells: NDArray[np.generic]) -> NDArray[Any]:
        split = cells.reshape(-1, self._count, self._side, self._count, self._side)
        return split.swapaxes(2, 3).reshape(-1, self._side, self._side)
