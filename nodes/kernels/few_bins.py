"""A windowed Fourier filter that passes few bins, computed straight from the definition.

A separable window lets the patches of one row of the grid share their sums down the columns. So a
vertical frequency costs one sum for a whole run of patches, and a bin two short ones across.
"""

from functools import cache

import numpy as np

from .arrays import Flags, Floats, Integers
from .compiled import kernel

BINS_PER_SIDE = 2  # with more bins than this to each pixel of a patch's side, FFTs are quicker


def are_few(gains: Floats | Flags, active: int) -> bool:
    """`active` patches have any gain at all."""
    return bool(np.count_nonzero(gains) <= BINS_PER_SIDE * gains.shape[1] * active)


def waves(taps: Floats) -> Floats:
    """(frequency, 2, place): the cosines and the sines under a window."""
    return _waves(len(taps)) * taps


@cache
def _waves(size: int) -> Floats:
    angles = 2 * np.pi / size * np.outer(np.arange(size), np.arange(size))
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).astype(np.float32)


@kernel
def add_bins(
    planes: Floats,
    corners: Integers,
    gains: Floats | Flags,
    before: Floats,
    after: Floats,
    sums: Floats,
) -> None:
    """Add to the sums what a forward and an inverse transform of each patch would give.

    `before` and `after` are the `waves` of the two windows. A bin of the lower half of the gains is
    taken as its mirror image, so that v runs from 0 to the Nyquist frequency.
    """
    _, size, half = gains.shape
    places = np.empty((2 * half * len(corners), 2), np.int64)  # a bin's patch's left, and its u
    weights = np.empty(len(places), np.float32)
    lines = np.empty((4, planes.shape[2]), np.float32)
    first = 0
    while first < len(corners):
        top, last = corners[first, 0], first + 1
        while last < len(corners) and corners[last, 0] == top:
            last += 1
        for v in range(half):
            count = 0
            for n in range(first, last):
                for side in range(1 if 2 * v % size == 0 else 2):
                    row = gains[n, size - v if side else v]
                    for u in range(half):
                        if row[u]:
                            places[count] = corners[n, 1], -u % size if side else u
                            weights[count] = row[u] * (1 if 2 * u % size == 0 else 2)
                            count += 1
            start = 0
            for stop in range(1, count + 1):
                if stop == count or not 0 <= places[stop, 0] - places[stop - 1, 0] <= size:
                    run, weight = places[start:stop], weights[start:stop]
                    left, width = run[0, 0], run[-1, 0] + size - run[0, 0]
                    for channel in range(len(planes)):
                        _sum_down(planes[channel, top:], left, width, before[v], lines)
                        _filter_across(run, weight, before, after, lines)
                        _spread_down(lines, left, width, after[v], sums[channel, top:])
                    start = stop
        first = last


@kernel
def _sum_down(plane: Floats, left: int, width: int, wave: Floats, lines: Floats) -> None:
    """Lines 0 and 1 get each column's complex coefficient, and lines 2 and 3 are cleared."""
    size, start = wave.shape[1], np.uint64(left)
    for line in range(4):
        for x in range(width):
            lines[line, x] = 0
    for y in range(0, size - 3, 4):  # four rows at a time, which spares loads and stores
        p, q, r, s = wave[0, y], wave[0, y + 1], wave[0, y + 2], wave[0, y + 3]
        t, u, v, w = wave[1, y], wave[1, y + 1], wave[1, y + 2], wave[1, y + 3]
        for x in range(width):
            i = start + np.uint64(x)
            a, b, c, d = plane[y, i], plane[y + 1, i], plane[y + 2, i], plane[y + 3, i]
            lines[0, x] += p * a + q * b + r * c + s * d
            lines[1, x] -= t * a + u * b + v * c + w * d
    for y in range(size - size % 4, size):
        for x in range(width):
            lines[0, x] += wave[0, y] * plane[y, left + x]
            lines[1, x] -= wave[1, y] * plane[y, left + x]


@kernel
def _filter_across(
    run: Integers, weights: Floats, before: Floats, after: Floats, lines: Floats
) -> None:
    """From lines 0 and 1 to each bin's coefficient, and from that to lines 2 and 3."""
    size = len(before)
    for k in range(len(run)):
        start, u = np.uint64(run[k, 0] - run[0, 0]), run[k, 1]
        real = imaginary = np.float32(0)
        for x in range(size):
            a, b = lines[0, start + np.uint64(x)], lines[1, start + np.uint64(x)]
            real += a * before[u, 0, x] + b * before[u, 1, x]
            imaginary += b * before[u, 0, x] - a * before[u, 1, x]
        real, imaginary = weights[k] * real, weights[k] * imaginary
        for x in range(size):
            cosine, sine = after[u, 0, x], after[u, 1, x]
            lines[2, start + np.uint64(x)] += real * cosine - imaginary * sine
            lines[3, start + np.uint64(x)] += real * sine + imaginary * cosine


@kernel
def _spread_down(lines: Floats, left: int, width: int, wave: Floats, plane: Floats) -> None:
    for y in range(wave.shape[1]):
        cosine, sine = wave[0, y], wave[1, y]
        for x in range(width):
            plane[y, np.uint64(left + x)] += cosine * lines[2, x] - sine * lines[3, x]
