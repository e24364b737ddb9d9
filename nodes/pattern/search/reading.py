"""Reads each channel's sample. The places of its patches depend only on the frame's size."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from operator import or_
from typing import TypeVar

import numpy as np

from ctflow import Frame, Image, Region, Scan, Tile

from ...kernels.arrays import Flags, Floats
from ...kernels.crops import crops_with_gaps
from ..plane import Plane
from .overview import Shrinker
from .sample import Sample

Result = TypeVar("Result")

USUAL_SIZE, LARGE_SIZE, LEAST_SIZE = 128, 256, 32  # pixels, the side of a patch
LARGE_FRAME = 1536  # pixels on the shorter side, from which patches are large
COLOUR_CHANNELS = 4  # a picture with more has bands, which are sampled less and judged one by one
PATCHES_A_SIDE, PATCHES_A_SIDE_OF_BANDS = 6, 4
BANDS_AT_ONCE = 48  # about 100 MB of patches and spectra
LEAST_KNOWN = 0.5  # of a patch; one with more gaps is left out


@lru_cache(1)
def patch_regions(frame: Frame) -> Sequence[Region]:
    """A grid of patches. A sparse one is jittered, so that no frequency aliases on it."""
    shape, has_bands = np.array(frame.region.shape), frame.channels > COLOUR_CHANNELS
    size = min(USUAL_SIZE, int(shape.min()) // 24 * 16)  # two thirds, and whole cells
    if shape.min() >= LARGE_FRAME and not has_bands:
        size = LARGE_SIZE
    if size < LEAST_SIZE:
        return []
    most = PATCHES_A_SIDE_OF_BANDS if has_bands else PATCHES_A_SIDE
    counts = np.clip(2 * shape // size - 1, 1, most)
    slack = np.maximum(shape / counts - size, 0)
    stride = (shape - size - slack) / np.maximum(counts - 1, 1)
    steps = np.indices(counts).reshape(2, -1).T
    corners = (steps * stride + np.random.default_rng(0).random(steps.shape) * slack).astype(int)
    return [Region(top, left, top + size, left + size) for top, left in corners.tolist()]


class Reader:
    """Reads the samples of a frame's channels, with or without their overviews."""

    def __init__(
        self, image: Scan[Image], valid: Scan[Image] | None, *, overviews: bool = False
    ) -> None:
        self.image, self.valid, self._overviews = image, valid, overviews
        self._latest = dict[int, list[Sample]]()
        self.box = image.frame.region
        """Once overviews have been read, the smallest that holds all pixels outside the gaps."""

    def sample(self, channel: int) -> Sample:
        return self._batch(channel - channel % BANDS_AT_ONCE)[channel % BANDS_AT_ONCE]

    def map(self, function: Callable[[int, Sample], Result]) -> list[Result]:
        """`function(channel, sample)` for each channel, on the workers."""
        results, channels = list[Result](), range(self.image.frame.channels)
        for first in channels[::BANDS_AT_ONCE]:
            samples = self._batch(first)
            if len(channels) <= COLOUR_CHANNELS and _all_alike(samples):
                return [function(0, samples[0])] * len(channels)
            results += self.image.each(lambda pair: function(*pair), enumerate(samples, first))
        return results

    def _batch(self, first: int) -> list[Sample]:
        """The samples from this channel on. Only the latest batch is kept."""
        if first not in self._latest:
            self._latest.clear()
            channels = range(self.image.frame.channels)[first : first + BANDS_AT_ONCE]
            self._latest[first] = self._samples(channels)
        return self._latest[first]

    def _samples(self, channels: range) -> list[Sample]:
        frame, regions = self.image.frame, patch_regions(self.image.frame)
        sparse = sum(region.area for region in regions) < frame.region.area
        shrinker = Shrinker(frame, len(channels), wanted=self._overviews)
        pixels, known = _read(self.image, self.valid, channels, regions, shrinker)
        self.box = shrinker.box
        corners = np.array([region[:2] for region in regions], int).reshape(-1, 2)
        weights = None
        if not known.all():
            kept = known.mean(axis=(1, 2)) >= LEAST_KNOWN
            pixels, corners = pixels.compress(kept, axis=1), corners[kept]
            weights = None if known[kept].all() else known[kept].astype(np.float32)
        return [
            Sample(Plane(own, (0, 0), weights), corners, sparse, overview)
            for own, overview in zip(pixels, shrinker.overviews(), strict=True)
        ]


def _all_alike(samples: Sequence[Sample]) -> bool:
    """As the channels are when a grey picture is stored as RGB."""
    first, *others = (sample.stack.pixels for sample in samples)
    return all(all(map(np.array_equal, first, other)) for other in others)


def _read(
    image: Scan[Image],
    valid: Scan[Image] | None,
    channels: range,
    regions: Sequence[Region],
    shrinker: Shrinker,
) -> tuple[Floats, Flags]:
    """Each channel's patches in grey levels, and their known pixels."""
    plan = _plan(image.frame, tuple((piece, shrinker.needs(piece)) for piece in shrinker.pieces))
    shape = len(regions), *(regions[0].shape if regions else (0, 0))
    patches, flags = np.empty((len(channels), *shape), np.float32), np.ones(shape, bool)

    def cut(pixels: Image, known: Flags, tile: Tile) -> None:
        pixels, (piece, own) = pixels[..., channels.start : channels.stop], plan[tile.region]
        if piece:
            shrinker.add(piece, pixels, known, tile.region)
        has_gaps, grey_level = not known.all(), np.float32(tile.frame.grey_level)
        for n in own:
            window = regions[n].within(tile.region)
            np.divide(pixels[window].transpose(2, 0, 1), grey_level, out=patches[:, n])
            if has_gaps:
                flags[n] = known[window]

    list(crops_with_gaps(image, valid, list(plan), cut))
    return patches, flags


@lru_cache(2)  # with and without the overview
def _plan(
    frame: Frame, pieces: Sequence[tuple[Region, Region]]
) -> Mapping[Region, tuple[Region | None, list[int]]]:
    """For each region that is read at once: its piece of the overview, and its patches' numbers.

    The pieces come with what they need. A patch that starts in one is read with that.
    """
    regions, plan = patch_regions(frame), dict[Region, tuple[Region | None, list[int]]]()
    for piece, needed in pieces:
        own = [n for n, region in enumerate(regions) if _starts_in(region, piece)]
        plan[reduce(or_, (regions[n] for n in own), needed)] = piece, own
    return plan or {region: (None, [n]) for n, region in enumerate(regions)}


def _starts_in(region: Region, piece: Region) -> bool:
    return piece.top <= region.top < piece.bottom and piece.left <= region.left < piece.right
