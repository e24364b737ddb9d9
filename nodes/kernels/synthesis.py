"""Filters each patch by a gain of its own, and adds the patches up again."""

import numpy as np

from ctflow import Grid, Image, Patches, Signed, Tile

from .arrays import Flags, Floats, Integers
from .compiled import kernel
from .few_bins import add_bins, are_few, waves
from .fourier import PatchTransform
from .lanes import cut, lanes_of, paste
from .lazy import lazy
from .paired_spectra import apply_gains, mirror_pairs
from .planes import merge_row
from .windows import sine_taps, window_taps

LEAST_COVERAGE = 0.25  # dividing by less would blow up what the far border's last patch got wrong
CONTINUATIONS = 4  # more add little to a wave at the frame's border
MOST_WAITING = 2**18  # gains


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
        self._on_border: list[tuple[Integers, Floats | Flags]] = []
        """Corners and gains. These patches take several rounds, so they wait for company."""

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
            return
        gains = gains.reshape(len(patches), -1)
        if not self._mirrored:
            first, room = patches.corners[active], patches.frame.region.shape
            whole = ((first >= 0) & (first + self._grid.size <= room)).all(axis=1)
            active, cut_off = active[whole], active[~whole]
            self._on_border.append((corners[cut_off], gains[cut_off]))
            if sum(waiting.size for _, waiting in self._on_border) > MOST_WAITING:
                self._add_border()
        self._add_chosen(corners, gains, active, continued=False)

    def result(self) -> Signed:
        """What the gains let through. It is complete in the tile's core."""
        if not self._started:
            return np.zeros_like(self._image)
        self._add_border()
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
        self._before, self._after = (np.outer(taps, taps) for taps in self._windows())

    @lazy
    def _beyond(self) -> Floats:
        """One plane: 0 in the picture, and in its border what undoes a round trip's gain."""
        size = self._grid.size
        plane = np.full((1, *self._planes.shape[1:]), 1 / size**2, np.float32)
        plane[0, size // 2 : -(size // 2), size // 2 : -(size // 2)] = 0
        return plane

    def _add_border(self) -> None:
        if self._on_border:
            corners, gains = map(np.concatenate, zip(*self._on_border, strict=True))
            self._on_border.clear()
            self._add_chosen(corners, gains, np.arange(len(corners)), continued=True)

    def _add_chosen(
        self, corners: Integers, gains: Floats | Flags, chosen: Integers, *, continued: bool
    ) -> None:
        channels = len(self._planes)
        lanes, owners = lanes_of(corners[chosen], channels), np.repeat(chosen, channels)
        for part in PatchTransform.of(self._grid.size).parts(len(lanes), lanes=2):
            self._filter(lanes[part], gains, owners[part], continued)

    def _filter(
        self, lanes: Integers, gains: Floats | Flags, owners: Integers, continued: bool
    ) -> None:
        """`owners` gives each lane's row of the gains."""
        size = self._grid.size
        transform = PatchTransform.of(size).for_count((len(lanes) + 1) // 2)
        chunk = transform.chunk

        def filter_chunk() -> None:
            transform.forward()
            apply_gains(chunk, gains, owners, mirror_pairs(size))
            transform.inverse()

        cut(self._planes, lanes, self._before, chunk)
        if continued:  # each round starts from what the last one put beyond the frame
            seen, beyond = chunk.copy(), np.empty_like(chunk)
            cut(self._beyond, lanes * (0, 1, 1), np.ones_like(self._before), beyond)
            for _ in range(CONTINUATIONS):
                filter_chunk()
                chunk *= beyond
                chunk += seen
        filter_chunk()
        paste(chunk, lanes, self._after, self._sums)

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
