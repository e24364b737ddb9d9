"""Moves real patches between planes and a transform's chunk, two to each complex patch.

A lane is one real patch: (plane, top, left). Even lanes are real parts and odd lanes imaginary
parts. An odd lane out is paired with itself.
"""

import numpy as np

from .arrays import Floats, Integers
from .compiled import kernel
from .vectors import LANES, load, store, unzipped, zipped


@kernel
def lanes_of(corners: Integers, planes: int) -> Integers:
    """Patch by patch, a lane in each of the planes."""
    lanes = np.empty((len(corners) * planes, 3), np.int64)
    for n in range(len(corners)):
        for plane in range(planes):
            lane = lanes[n * planes + plane]
            lane[0], lane[1], lane[2] = plane, corners[n, 0], corners[n, 1]
    return lanes


@kernel
def cut(planes: Floats, lanes: Integers, window: Floats, chunk: Floats) -> None:
    size, count = len(window), (len(lanes) + 1) // 2
    for n in range(count):
        a, b = lanes[2 * n], lanes[min(2 * n + 1, len(lanes) - 1)]
        (first, top, left), (second, upper, start) = (a[0], a[1], a[2]), (b[0], b[1], b[2])
        for y in range(size):
            for x in range(0, size, LANES):
                weights = load(window, (y, x))
                real = weights * load(planes, (first, top + y, left + x))
                imaginary = weights * load(planes, (second, upper + y, start + x))
                low, high = zipped(real, imaginary)
                store(chunk, (n, y, 2 * x), low)
                store(chunk, (n, y, 2 * x + LANES), high)
    chunk[count:] = 0  # left alone, they would overflow after a few transforms


@kernel
def paste(chunk: Floats, lanes: Integers, window: Floats, planes: Floats) -> None:
    """Add the weighted patches to the planes."""
    for lane in range(len(lanes)):
        n, plane, top, left = lane // 2, lanes[lane, 0], lanes[lane, 1], lanes[lane, 2]
        for y in range(len(window)):
            for x in range(0, len(window), LANES):
                parts = unzipped(load(chunk, (n, y, 2 * x)), load(chunk, (n, y, 2 * x + LANES)))
                weighted = load(window, (y, x)) * (parts[1] if lane % 2 else parts[0])
                place = plane, top + y, left + x
                store(planes, place, load(planes, place) + weighted)
