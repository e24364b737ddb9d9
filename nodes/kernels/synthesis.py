"""Filters each patch by a gain of its own, and adds the patches up again."""

import numpy as np

from ctflow import Image, Patches, Signed, Tile

from .arrays import Flags, Floats, Integers
from .compiled import kernel
from .fourier import PatchTransform
from .windows import sine_taps, window_taps

LEAST_COVERAGE = 0.25  # dividing by less would blow up what the far border's last patch got wrong
CONTINUATIONS = 4  # more add little to a wave at the frame's border


class OverlapAdd:
    """A windowed Fourier filter over one tile. Gains of 1 throughout return the picture.

    Args:
        tapered: Use a sine window both before and after the filter, so that no patch leaves a seam,
            in place of Sur's Gaussian before it.
        mirrored: Whether the picture is mirrored beyond the frame. If not, what the gains let
            through is continued there, which suits a layer that swings about zero.
    """

    def __init__(
        self, image: Image, tile: Tile, *, tapered: bool = False, mirrored: bool = True
    ) -> None:
        self._image, self._tile = image, tile
        self._tapered, self._mirrored = tapered, mirrored
        self._sums: Floats | None = None

    def add(self, patches: Patches, gains: Floats | Flags) -> None:
        """Add a batch, with gains laid out as its spectra. All channels get the same gains."""
        gains = gains.reshape(len(patches), -1)
        active = np.flatnonzero(gains.any(axis=1))
        if not len(active):
            return
        size = patches.grid.size
        if self._sums is None:
            self._grid, self._region = patches.grid, self._tile.region.grown(size // 2)
            self._pairs = paired(self._image, size // 2, self._mirrored)
            self._sums = np.zeros_like(self._pairs)
        corners, longest = patches.corners_in(self._region), PatchTransform.of(size)
        before, after = map(paired_window, self._windows())
        for chosen, continuations in self._groups(patches, active, longest):
            full, transform = _mirrored(gains, chosen, size), longest.for_count(len(chosen))
            chunk = transform.chunk
            for pair, total in zip(self._pairs, self._sums, strict=True):
                cut(pair, corners[chosen], before, chunk)
                for turn in range(1 + continuations):
                    if turn:
                        _continue(pair, corners[chosen], before, chunk)
                    transform.forward()
                    _scale(chunk, full)
                    transform.inverse()
                _paste(chunk, corners[chosen], after, total)

    def result(self) -> Signed:
        """What the gains let through. It is complete in the tile's core."""
        if self._sums is None:
            return np.zeros_like(self._image)
        region, frame, size = self._tile.region, self._tile.frame, self._grid.size
        down = self._coverage(frame.rows, region.top, region.bottom)
        across = self._coverage(frame.columns, region.left, region.right)
        result = np.empty_like(self._image)
        scales = [np.asarray(np.reciprocal(sums) / size, np.float32) for sums in (down, across)]
        _unpair(self._sums, size // 2, scales[0], scales[1], result)
        return result

    def _groups(
        self, patches: Patches, active: Integers, transform: PatchTransform
    ) -> list[tuple[Integers, int]]:
        """The patches that go through the chunk together, and how often they are continued."""
        groups = [(active, 0)]
        if not self._mirrored:
            first = patches.corners[active]
            last = first + patches.grid.size
            whole = np.all((first >= 0) & (last <= patches.frame.region.shape), axis=1)
            groups = [(active[whole], 0), (active[~whole], CONTINUATIONS)]
        return [(some[part], n) for some, n in groups for part in transform.parts(len(some))]

    def _windows(self) -> tuple[Floats, Floats]:
        """Along one axis: before the filter, and after it."""
        size = self._grid.size
        if self._tapered:
            return sine_taps(size), sine_taps(size)
        return window_taps(size), np.ones(size, np.float32)

    def _coverage(self, length: int, start: int, stop: int) -> Floats:
        """The summed windows along one axis of the frame."""
        size, starts = self._grid.size, self._grid.starts(length)
        starts = starts[(starts > start - size) & (starts < stop)]
        pixels = (starts[:, None] + np.arange(size) - start + size).ravel()
        sums = np.bincount(pixels, np.tile(np.multiply(*self._windows()), len(starts)))
        least = LEAST_COVERAGE if self._tapered else 0
        return np.maximum(sums[size : size + stop - start], least).astype(np.float32)


def paired_window(taps: Floats) -> Floats:
    """A square window, laid out as a complex patch is."""
    return np.outer(taps, np.repeat(taps, 2))


def paired(image: Image, border: int, mirrored: bool) -> Floats:
    """(pairs, rows, 2 × columns): the channels as complex planes, in a mirrored or zero border."""
    rows, columns, channels = image.shape
    pairs = np.zeros((-(-channels // 2), rows + 2 * border, 2 * (columns + 2 * border)), np.float32)
    down, across = np.arange(rows), np.arange(columns)
    if mirrored:
        down, across = (np.pad(places, border, mode="symmetric") for places in (down, across))
    _pair(image, down, across, 0 if mirrored else border, pairs)
    return pairs


@kernel
def _pair(image: Image, down: Integers, across: Integers, start: int, pairs: Floats) -> None:
    for y in range(len(down)):
        source = image[down[y]]
        for channel in range(image.shape[2]):
            row = pairs[channel // 2, start + y, 2 * start + channel % 2 :]
            for x in range(len(across)):
                row[2 * x] = source[np.uint64(across[x]), channel]


@kernel
def _unpair(pairs: Floats, border: int, down: Floats, across: Floats, image: Image) -> None:
    for y in range(len(down)):
        for channel in range(image.shape[2]):
            row = pairs[channel // 2, y + border, 2 * border + channel % 2 :]
            for x in range(len(across)):
                image[y, x, channel] = row[2 * x] * (down[y] * across[x])


@kernel
def _mirrored(gains: Floats | Flags, chosen: Integers, size: int) -> Floats:
    """The chosen patches' gains over the full spectrum."""
    half = size // 2 + 1
    source = np.empty(size * size, np.uint32)
    for y in range(size):
        for x in range(size):
            source[y * size + x] = y * half + x if x < half else (-y % size) * half + size - x
    full = np.empty((len(chosen), size * size), np.float32)
    for n in range(len(chosen)):
        patch = gains[chosen[n]]
        for i in range(len(source)):
            full[n, i] = patch[source[i]]
    return full


@kernel
def cut(pair: Floats, corners: Integers, weights: Floats, chunk: Floats) -> None:
    """Fill a transform's chunk with the weighted patches of a complex plane."""
    for n in range(len(corners)):
        for y in range(len(weights)):
            row = pair[corners[n, 0] + y, 2 * corners[n, 1] :]
            for x in range(weights.shape[1]):
                chunk[n, y, x] = weights[y, x] * row[x]
    chunk[len(corners) :] = 0  # left alone, they would overflow after a few transforms


@kernel
def _continue(pair: Floats, corners: Integers, weights: Floats, chunk: Floats) -> None:
    """Cut the patches again, but keep the chunk's filtered values where they lie in the border."""
    size = len(weights)
    border, norm = size // 2, np.float32(1 / size**2)
    for n in range(len(corners)):
        left = 2 * corners[n, 1]
        first, last = max(0, 2 * border - left), min(2 * size, pair.shape[1] - 2 * border - left)
        for y in range(size):
            top = corners[n, 0] + y
            chunk[n, y] *= norm
            if border <= top < len(pair) - border:
                for x in range(first, last):
                    chunk[n, y, x] = weights[y, x] * pair[top, left + x]


@kernel
def _scale(chunk: Floats, gains: Floats) -> None:
    parts, flat = chunk.reshape(-1), gains.reshape(-1)
    for i in range(len(flat)):
        parts[2 * i] *= flat[i]
        parts[2 * i + 1] *= flat[i]


@kernel
def _paste(chunk: Floats, corners: Integers, weights: Floats, total: Floats) -> None:
    for n in range(len(corners)):
        for y in range(chunk.shape[1]):
            row = total[corners[n, 0] + y, 2 * corners[n, 1] :]
            for x in range(chunk.shape[2]):
                row[x] += weights[y, x] * chunk[n, y, x]
