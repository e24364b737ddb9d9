"""A wave's envelope: its local phasor, on a coarse grid of cells that is anchored in the frame.

Where a function takes a plane, it also takes a stack of planes with one origin.
"""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.arrays import Complexes, Floats
from ..kernels.compiled import kernel
from ..kernels.vectors import LANES, filled, load, store, total
from .model import Frequency, Point

# Pixels from one cell to the next. Each is a tent that reaches to its neighbours, one vector wide.
CELL = LANES // 2
ALL = slice(None)


def envelope(values: Floats, origin: Point, frequency: Frequency) -> Complexes:
    """The mean of values / carrier under each cell: half of the phasor of a real wave."""
    cells = _gather(_stacked(np.ascontiguousarray(values)), origin, frequency)
    return cells if values.ndim == 3 else cells[0]


def cover(weights: Floats, origin: Point) -> Floats:
    """The mean weight under each cell. Pixels beyond the border weigh nothing."""
    return envelope(weights, origin, (0.0, 0.0)).real.copy()


def even_cover(origin: Point, shape: tuple[int, ...]) -> Floats:
    """The `cover` of weights that are all 1."""
    down, across = (
        cover(np.ones((1, length), np.float32), (0, start))[0] * CELL
        for start, length in zip(origin, shape, strict=True)
    )
    return np.outer(down, across)


def add_wave(
    layer: Floats, origin: Point, frequency: Frequency, phasors: Complexes, rows: slice = ALL
) -> None:
    """Add the real wave that has these phasors at the cells to these rows, in place."""
    cells, span = _stacked(np.ascontiguousarray(phasors)), rows.indices(layer.shape[-2])[:2]
    _scatter(_stacked(layer), cells, origin, frequency, span)


def on_pixels(cells: Floats, origin: Point, shape: tuple[int, ...]) -> Floats:
    """Values at the cells, interpolated."""
    pixels = np.zeros(shape, np.float32)
    add_wave(pixels, origin, (0.0, 0.0), cells.astype(np.complex64))
    return pixels


def _stacked(planes: NDArray[Any]) -> NDArray[Any]:
    return planes if planes.ndim == 3 else planes[None]


@kernel
def _gather(values: Floats, origin: Point, frequency: Frequency) -> Complexes:
    """A row of cells at a time: sums down the columns, and then one vector of those to a cell."""
    count, rows, columns = values.shape
    top, first = origin[0] % CELL, origin[1] % CELL + CELL
    down, at_rows = _carrier(frequency[0], origin[0], rows)
    across, at_columns = _carrier(frequency[1], origin[1], columns)
    along_real, along_imag = load(across, (0, 0)), load(across, (1, 0))
    cells = np.empty((count, len(at_rows), len(at_columns)), np.complex64)
    line = np.zeros((2, CELL * len(at_columns) + LANES), np.float32)
    for n, i in np.ndindex(count, len(at_rows)):
        start = (i - 1) * CELL - top
        for x in range(0, columns, LANES):
            real = imag = filled(0)
            for y in range(max(start + 1, 0), min(start + LANES, rows)):
                pixels = load(values, (n, y, x))
                real, imag = real + pixels * down[0, y - start], imag + pixels * down[1, y - start]
            store(line, (0, first + x), real)
            store(line, (1, first + x), imag)
        for j in range(len(at_columns)):
            real, imag = load(line, (0, j * CELL)), load(line, (1, j * CELL))
            summed = complex(
                total(real * along_real - imag * along_imag),
                total(real * along_imag + imag * along_real),
            )
            cells[n, i, j] = np.conj(summed * at_rows[i] * at_columns[j]) / np.float32(CELL**2)
    return cells


@kernel
def _scatter(
    layer: Floats, cells: Complexes, origin: Point, frequency: Frequency, span: tuple[int, int]
) -> None:
    count, rows, columns = layer.shape
    top, first = origin[0] % CELL, origin[1] % CELL + CELL
    down, at_rows = _carrier(frequency[0], origin[0], rows)
    across, at_columns = _carrier(frequency[1], origin[1], columns)
    along_real, along_imag = load(across, (0, 0)), load(across, (1, 0))
    line = np.empty((2, CELL * len(at_columns) + LANES), np.float32)
    for n, i in np.ndindex(count, len(at_rows)):
        start = (i - 1) * CELL - top
        low, high = max(start + 1, span[0]), min(start + LANES, span[1])
        if low >= high:
            continue
        line[:] = 0
        for j in range(len(at_columns)):
            phasor = cells[n, i, j] * at_rows[i] * at_columns[j]
            real = along_real * phasor.real - along_imag * phasor.imag
            imag = along_imag * phasor.real + along_real * phasor.imag
            store(line, (0, j * CELL), load(line, (0, j * CELL)) + real)
            store(line, (1, j * CELL), load(line, (1, j * CELL)) + imag)
        for x in range(0, columns, LANES):
            real, imag = load(line, (0, first + x)), load(line, (1, first + x))
            for y in range(low, high):
                wave = real * down[0, y - start] - imag * down[1, y - start]
                store(layer, (n, y, x), load(layer, (n, y, x)) + wave)


@kernel
def _carrier(frequency: float, start: int, length: int) -> tuple[Floats, Complexes]:
    """Along one axis: its real and imaginary parts under a tent, and its value at each cell."""
    tent = np.empty((2, LANES), np.float32)
    for lane in range(LANES):
        under = (1 - abs(lane - CELL) / CELL) * cmath.exp(2j * math.pi * frequency * (lane - CELL))
        tent[0, lane], tent[1, lane] = under.real, under.imag
    at_cells = np.empty((start % CELL + length - 1) // CELL + 2, np.complex64)
    for cell in range(len(at_cells)):
        at_cells[cell] = cmath.exp(2j * math.pi * frequency * CELL * (start // CELL + cell))
    return tent, at_cells
