"""Reads each channel's sample. The places of its patches depend only on the frame's size."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_

import numpy as np

from ctflow import Frame, Image, Region, Scan, Tile

from ...kernels.arrays import Flags
from ...kernels.crops import crops_with_gaps
from ...kernels.planes import planes_of
from ..plane import Plane
from .overview import Shrinker
from .sample import Sample

USUAL_SIZE, LARGE_SIZE, LEAST_SIZE = 128, 256, 32  # pixels, the side of a patch
LARGE_FRAME = 1536  # pixels on the shorter side, from which patches are large
COLOUR_CHANNELS = 4  # a picture with more has bands, which are sampled less and judged one by one
PATCHES_A_SIDE, PATCHES_A_SIDE_OF_BANDS = 6, 4
BANDS_AT_ONCE = 48  # about 100 MB of patches and spectra
LEAST_KNOWN = 0.5  # of a patch; one with more gaps is left out


def patch_regions(frame: Frame) -> list[Region]:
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


def read_samples(image: Scan[Image], valid: Scan[Image] | None) -> Iterator[Sample]:
    """Those of all channels, in order."""
    frame, regions = image.frame, patch_regions(image.frame)
    sparse = sum(region.area for region in regions) < frame.region.area
    for first in range(0, frame.channels, BANDS_AT_ONCE):
        channels = range(frame.channels)[first : first + BANDS_AT_ONCE]
        shrinker = Shrinker(frame, len(channels))
        crops = _read(image, valid, channels, regions, shrinker)
        for n, overview in enumerate(shrinker.overviews()):
            yield Sample([crop[n] for crop in crops if crop], sparse, overview)


def _read(
    image: Scan[Image],
    valid: Scan[Image] | None,
    channels: range,
    regions: Sequence[Region],
    shrinker: Shrinker,
) -> list[list[Plane]]:
    """Each region's patches. One that starts in a piece of the overview is read with it."""
    plan: dict[Region, tuple[Region | None, list[Region]]] = {}  # by what is read at once
    for piece in shrinker.pieces:
        own = [region for region in regions if _starts_in(region, piece)]
        plan[reduce(or_, own, shrinker.needs(piece))] = piece, own
    plan = plan or {region: (None, [region]) for region in regions}

    def cut(pixels: Image, known: Flags, tile: Tile) -> dict[Region, list[Plane]]:
        pixels, (piece, own) = pixels[..., channels.start : channels.stop], plan[tile.region]
        if piece:
            shrinker.add(piece, pixels, known, tile.region)
        return {region: _patches(pixels, known, region, tile) for region in own}

    parts = crops_with_gaps(image, valid, list(plan), cut)
    patches = {region: planes for part in parts for region, planes in part.items()}
    return [patches[region] for region in regions]


def _starts_in(region: Region, piece: Region) -> bool:
    return piece.top <= region.top < piece.bottom and piece.left <= region.left < piece.right


def _patches(image: Image, known: Flags, region: Region, tile: Tile) -> list[Plane]:
    """Each channel's, or nothing if the region is mostly gaps."""
    window = region.within(tile.region)
    if (share := np.count_nonzero(known[window]) / region.area) < LEAST_KNOWN:
        return []
    weights = known[window].astype(np.float32) if share < 1 else None
    patch = Tile(tile.frame, region, region)
    return [Plane.of(pixels, weights, patch) for pixels in planes_of(image[window])]
