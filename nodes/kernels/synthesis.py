"""Filters each patch by a gain of its own, and adds the patches up again."""

import numpy as np

from ctflow import Grid, Image, Patches, Signed, Tile

from .arrays import Flags, Floats
from .compiled import kernel
from .few_bins import add_bins, are_few, waves
from .many_bins import add_filtered
from .planes import merge_row
from .windows import sine_taps, window_taps

LEAST_COVERAGE = 0.25  # dividing by less would blow up what the far border's last patch got wrong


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
        self._started = False

    def add(self, patches: Patches, gains: Floats | Flags) -> None:
        """Add a batch, with gains laid out as its spectra. All channels get the same gains."""
        active = np.flatnonzero(gains.any(axis=(1, 2)))
        if not len(active):
            return
        if not self._started:
            self._start(patches.grid)
        corners = patches.corners_in(self._tile.region.grown(self._grid.size // 2))
        if self._mirrored and are_few(gains, len(active)):
            before, after = map(waves, self._windows())
            add_bins(self._planes, corners, gains, before, after, self._sums)
        else:
            add_filtered(
                self._planes,
                corners,
                gains,
                active,
                self._squares,
                self._sums,
                continued=not self._mirrored,
            )

    def result(self) -> Signed:
        """What the gains let through. It is complete in the tile's core."""
        if not self._started:
            return np.zeros_like(self._image)
        region, frame, size = self._tile.region, self._tile.frame, self._grid.size
        down = self._coverage(frame.rows, region.top, region.bottom)
        across = self._coverage(frame.columns, region.left, region.right)
        result = np.empty_like(self._image)
        scales = [np.asarray(np.reciprocal(sums) / size, np.float32) for sums in (down, across)]
        _interleave(self._sums, size // 2, scales[0], scales[1], result)
        return result

    def _start(self, grid: Grid) -> None:
        self._started, self._grid, border = True, grid, grid.size // 2
        widths = (0, 0), (border, border), (border, border)
        planes = np.moveaxis(self._image, 2, 0)
        self._planes = np.ascontiguousarray(
            np.pad(planes, widths, "symmetric") if self._mirrored else np.pad(planes, widths)
        )
        self._sums = np.zeros_like(self._planes)
        self._squares = np.stack([np.outer(taps, taps) for taps in self._windows()])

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


@kernel
def _interleave(planes: Floats, border: int, down: Floats, across: Floats, image: Image) -> None:
    lines = np.empty((len(planes), len(across)), np.float32)
    for y in range(len(down)):
        for channel in range(len(planes)):
            row = planes[channel, y + border, border:]
            for x in range(len(across)):
                lines[channel, x] = row[x] * (down[y] * across[x])
        merge_row(lines, image[y])
