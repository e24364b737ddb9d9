"""Moves real patches between planes and a transform's chunk, two to each complex patch.

A lane is one real patch: (plane, top, left). Even lanes are real parts and odd lanes imaginary
parts. An odd lane out is paired with itself.
"""

import numpy as np

from .arrays import Floats, Integers
from .compiled import kernel


def lanes_of(corners: Integers, planes: range) -> Integers:
    """Patch by patch, a lane in each of the planes."""
    lanes = np.empty((len(corners), len(planes), 3), np.int64)
    lanes[..., 0], lanes[..., 1:] = planes, corners[:, None]
    return lanes.reshape(-1, 3)


@kernel
def cut(planes: Floats, lanes: Integers, window: Floats, chunk: Floats) -> None:
    size, count = len(window), (len(lanes) + 1) // 2
    values = planes.reshape(-1)
    for n in range(count):
        real, imaginary = 2 * n, min(2 * n + 1, len(lanes) - 1)
        for y in range(size):
            a, b = _start(planes, lanes, real, y), _start(planes, lanes, imaginary, y)
            for x in range(size):
                first, second = values[a + np.uint64(x)], values[b + np.uint64(x)]
                weight = window[y, x]
                chunk[n, y, 2 * x], chunk[n, y, 2 * x + 1] = weight * first, weight * second
    chunk[count:] = 0  # left alone, they would overflow after a few transforms


@kernel
def paste(chunk: Floats, lanes: Integers, window: Floats, planes: Floats) -> None:
    """Add the weighted patches to the planes."""
    size = len(window)
    values, weights = planes.reshape(-1), window.reshape(-1)
    parts = np.empty((2, size, size), np.float32)
    real, imaginary = parts[0].reshape(-1), parts[1].reshape(-1)
    for lane in range(len(lanes)):
        if lane % 2 == 0:
            pairs = chunk[lane // 2].reshape(-1)
            for i in range(len(weights)):
                real[i], imaginary[i] = weights[i] * pairs[2 * i], weights[i] * pairs[2 * i + 1]
        for y in range(size):
            start = _start(planes, lanes, lane, y)
            for x in range(size):
                values[start + np.uint64(x)] += parts[lane % 2, y, x]


@kernel
def _start(planes: Floats, lanes: Integers, lane: int, y: int) -> np.uint64:
    """Of a lane's row in the flattened planes. An unsigned index needs no check for wrapping."""
    _, rows, columns = planes.shape
    return np.uint64((lanes[lane, 0] * rows + lanes[lane, 1] + y) * columns + lanes[lane, 2])
