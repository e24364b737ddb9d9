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
    rows, columns = values.shape
    real = np.zeros(((rows + top - 1) // CELL + 2, columns), np.float32)
    imag = np.zeros_like(real)
    for y in range(rows):
        above, past = divmod(y + top, CELL)
        for i, share in ((above, CELL - past), (above + 1, past)):
            cosine, sine = down[y].real * np.float32(share), down[y].imag * np.float32(share)
            for x in range(columns):
                real[i, x] += cosine * values[y, x]
                imag[i, x] += sine * values[y, x]
    cells = np.zeros((len(real), (columns + left - 1) // CELL + 2), np.complex64)
    for x in range(columns):
        j, past = divmod(x + left, CELL)
        near = np.complex64(across[x] * (CELL - past) / CELL**4)
        far = np.complex64(across[x] * past / CELL**4)
        for i in range(len(cells)):
            value = np.complex64(complex(real[i, x], imag[i, x]))
            cells[i, j] += value * near
            cells[i, j + 1] += value * far
    return np.conj(cells)


@kernel
def _scatter(
    layer: Floats, cells: Complexes, down: Complexes, across: Complexes, top: int, left: int
) -> None:
    rows, columns = layer.shape
    real = np.empty((len(cells), columns), np.float32)
    imag = np.empty_like(real)
    for x in range(columns):
        j, past = divmod(x + left, CELL)
        near = np.complex64(across[x] * (CELL - past) / CELL**2)
        far = np.complex64(across[x] * past / CELL**2)
        for i in range(len(cells)):
            value = cells[i, j] * near + cells[i, j + 1] * far
            real[i, x], imag[i, x] = value.real, value.imag
    for y in range(rows):
        above, past = divmod(y + top, CELL)
        for i, share in ((above, CELL - past), (above + 1, past)):
            cosine, sine = down[y].real * np.float32(share), down[y].imag * np.float32(share)
            for x in range(columns):
                layer[y, x] += cosine * real[i, x] - sine * imag[i, x]
