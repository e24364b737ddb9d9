"""A wave's envelope: its local phasor, on a coarse grid of cells that is anchored in the frame."""

import numpy as np

from ..kernels.arrays import Complexes, Floats
from ..kernels.compiled import kernel
from .model import Frequency, Point
from .plane import unit_wave

CELL = 8  # pixels from one cell to the next; each is a tent that reaches to its neighbours


def envelope(values: Floats, origin: Point, frequency: Frequency) -> Complexes:
    """The mean of values / carrier under each cell: half of the phasor of a real wave."""
    return _gather(values, *_placed(frequency, origin, values.shape))


def cover(weights: Floats, origin: Point) -> Floats:
    """The mean weight under each cell. Pixels beyond the border weigh nothing."""
    return envelope(weights, origin, (0, 0)).real.copy()


def add_wave(layer: Floats, origin: Point, frequency: Frequency, phasors: Complexes) -> None:
    """Add the real wave that has these phasors at the cells, in place."""
    _scatter(layer, phasors, *_placed(frequency, origin, layer.shape))


def on_pixels(cells: Floats, origin: Point, shape: tuple[int, ...]) -> Floats:
    """Values at the cells, interpolated."""
    pixels = np.zeros(shape, np.float32)
    add_wave(pixels, origin, (0, 0), cells.astype(np.complex64))
    return pixels


def _placed(
    frequency: Frequency, origin: Point, shape: tuple[int, ...]
) -> tuple[Complexes, Complexes, int, int]:
    """The carrier down and across, and how far the first pixel lies past a cell."""
    down = unit_wave(frequency[0], origin[0], shape[0])
    across = unit_wave(frequency[1], origin[1], shape[1])
    return down, across, origin[0] % CELL, origin[1] % CELL


@kernel
def _gather(values: Floats, down: Complexes, across: Complexes, top: int, left: int) -> Complexes:
    """A row of cells at a time, so that its sums down the columns stay in the processor's cache."""
    rows, columns = values.shape
    shape = (rows + top - 1) // CELL + 2, (columns + left - 1) // CELL + 2
    cells = np.zeros(shape, np.complex64)
    real, imag = np.empty(columns, np.float32), np.empty(columns, np.float32)
    near, far = _tents(across, left, CELL**4)
    for i in range(len(cells)):
        real[:], imag[:] = 0, 0
        for y in range(max((i - 1) * CELL - top + 1, 0), min((i + 1) * CELL - top, rows)):
            weight = down[y] * np.float32(CELL - abs(y + top - i * CELL))
            for x in range(columns):
                real[x] += weight.real * values[y, x]
                imag[x] += weight.imag * values[y, x]
        for j in range(shape[1] - 1):
            here = there = np.complex64(0)
            for x in range(max(j * CELL - left, 0), min((j + 1) * CELL - left, columns)):
                value = np.complex64(complex(real[x], imag[x]))
                here, there = here + value * near[x], there + value * far[x]
            cells[i, j] += here
            cells[i, j + 1] += there
    return np.conj(cells)


@kernel
def _scatter(
    layer: Floats, cells: Complexes, down: Complexes, across: Complexes, top: int, left: int
) -> None:
    rows, columns = layer.shape
    real, imag = np.empty(columns, np.float32), np.empty(columns, np.float32)
    near, far = _tents(across, left, CELL**2)
    for i in range(len(cells)):
        for x in range(columns):
            j = np.uint64((x + left) // CELL)
            value = cells[i, j] * near[x] + cells[i, j + np.uint64(1)] * far[x]
            real[x], imag[x] = value.real, value.imag
        for y in range(max((i - 1) * CELL - top + 1, 0), min((i + 1) * CELL - top, rows)):
            weight = down[y] * np.float32(CELL - abs(y + top - i * CELL))
            for x in range(columns):
                layer[y, x] += weight.real * real[x] - weight.imag * imag[x]


@kernel
def _tents(across: Complexes, left: int, divisor: int) -> tuple[Complexes, Complexes]:
    """The carrier under the tents of the cell before each column, and of the one after it."""
    near, far = np.empty_like(across), np.empty_like(across)
    for x in range(len(across)):
        past = (x + left) % CELL
        near[x], far[x] = across[x] * ((CELL - past) / divisor), across[x] * (past / divisor)
    return near, far
