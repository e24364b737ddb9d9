"""Reads one wave's phasor in blocks all over the sample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernels.arrays import Complexes, Doubles, Floats
from ...kernels.compiled import inlined, kernel
from ...kernels.ranks import quantile
from ..envelope import CELL, cover, envelope
from ..model import Wave, overlaps
from ..plane import TINY, detail_gain, unit_wave
from .blocks import ROUNDS, Blocks, PlaneWave
from .reading import USUAL_SIZE
from .sample import Sample, levelled

DETAIL_SCALE = 0.3  # of the longest period; taking off such a blur leaves 83% of that wave
USUAL_SIDE, SMALL_SIDE = 5, 3  # cells along a block, in usual and in smaller patches
BLOCK_SCALE = 16  # pixels; the deviation of a Gaussian window as wide as a block
LEAST_KNOWN = 0.6  # of a cell's pixels
LEAST_NOISE = 0.04  # grey levels in a cell's phasor; about what 8-bit rounding gives
QUIETEST = 0.3  # of the typical power; a quieter cell is trusted no further


class Detail:
    """The sample less its blur, from which waves are read and then taken one by one."""

    def __init__(self, sample: Sample, waves: Sequence[Wave]) -> None:
        scale = DETAIL_SCALE * max(wave.period for wave in waves)
        self.size, self._corners, self._scale = sample.size, sample.corners, scale
        stack = levelled(sample.stack)
        self._pixels, self._known = np.ascontiguousarray(stack.detail(scale)), stack.known
        self._side = USUAL_SIDE if self.size >= USUAL_SIZE else SMALL_SIDE
        self._count = (self.size // CELL - 1) // self._side  # blocks along a patch
        cells = 1 + np.arange(self._count * self._side)
        self._inner = np.s_[:, 1 : len(cells) + 1, 1 : len(cells) + 1]
        if stack.known is None:
            covered = np.ones((len(self._pixels), len(cells), len(cells)), np.float32)
        else:
            covered = cover(stack.known, (0, 0))[self._inner]
        covered = self._in_blocks(covered)
        whole = covered > LEAST_KNOWN
        self._whole, self._pairs = whole.astype(np.float32), whole[2:] & whole[:-2]
        self._to_mean = 1 / np.maximum(covered, LEAST_KNOWN)
        centres = CELL * cells.reshape(-1, self._side).mean(axis=1)
        offsets = np.stack(np.meshgrid(centres, centres, indexing="ij"), axis=2).reshape(-1, 2)
        self._places = (self._corners[:, None] + offsets).reshape(-1, 2)

    def blocks(self, wave: Wave) -> Blocks:
        """Each block's phasor is a mean of its cells, weighted to where the picture is quiet."""
        cells = self._in_blocks(self._cells(wave)) * self._to_mean
        jumps = np.abs(cells[2:] - cells[:-2])[self._pairs]
        noise = LEAST_NOISE**2 + (quantile(jumps, 0.5) ** 2 / 2 if jumps.size else 0)
        phasors, weights = _quiet_means(cells, self._whole, np.float32(QUIETEST * noise))
        return Blocks(phasors, weights, self._places, noise, self.size)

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
        layer = rows @ np.stack([across.real, across.imag], axis=1)
        self._pixels -= layer if self._known is None else layer * self._known

    def _cells(self, wave: Wave) -> Complexes:
        """The wave's phasor in each, with its phase at the frame's first pixel."""
        cells = envelope(self._pixels, (0, 0), wave.frequency)[self._inner]
        to_frame = 2 * np.exp(-2j * np.pi * self._corners @ wave.frequency)
        to_frame /= overlaps([wave], [wave], BLOCK_SCALE)
        return cells * to_frame.astype(np.complex64)[:, None, None]

    def _in_blocks(self, cells: NDArray[np.generic]) -> NDArray[Any]:
        """(side, side, blocks), so that a loop over the blocks vectorises."""
        split = cells.reshape(-1, self._count, self._side, self._count, self._side)
        ordered = np.ascontiguousarray(split.transpose(2, 4, 0, 1, 3))
        return ordered.reshape(self._side, self._side, -1)


@kernel
def _quiet_means(
    cells: Complexes, whole: Floats, least: np.float32
) -> tuple[NDArray[np.complex128], Doubles]:
    """Each block's mean and its total weight. A cell weighs one over the misfit around it."""
    side, _, count = cells.shape
    weights, misfits, around = whole.copy(), np.empty_like(whole), np.empty(count, np.float32)
    means, totals = np.empty(count, np.complex64), np.empty(count, np.float32)
    for _ in range(ROUNDS):
        means[:], totals[:] = 0, TINY
        for y, x in np.ndindex(side, side):
            for n in range(count):
                means[n] += weights[y, x, n] * cells[y, x, n]
                totals[n] += weights[y, x, n]
        for n in range(count):
            means[n] *= np.float32(1) / totals[n]
        for y, x in np.ndindex(side, side):
            for n in range(count):
                error = cells[y, x, n] - means[n]
                misfits[y, x, n] = whole[y, x, n] * (error.real**2 + error.imag**2)
        totals[:] = 0
        for y, x in np.ndindex(side, side):
            around[:] = least
            for i, j in np.ndindex(3, 3):
                near = misfits[_mirrored(y + i - 1, side), _mirrored(x + j - 1, side)]
                for n in range(count):
                    around[n] += near[n] * np.float32(1 / 9)
            for n in range(count):
                weights[y, x, n] = whole[y, x, n] / around[n]
                totals[n] += weights[y, x, n]
    return means.astype(np.complex128), totals.astype(np.float64)


@inlined
def _mirrored(place: int, length: int) -> int:
    return length - 1 - abs(length - 1 - abs(place))
