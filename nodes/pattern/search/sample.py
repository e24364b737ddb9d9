"""Reads the patches that a pattern is found from. Their places depend only on the frame's size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from ctflow import Frame, Image, Region, Scan, Tile

from ...kernels.arrays import Flags, Floats, Integers
from ...kernels.crops import crops_with_gaps
from ...kernels.lazy import lazy
from ...kernels.planes import planes_of
from ..model import Wave
from ..plane import Plane
from .overview import Overview, read_overviews
from .spectrum import Spectrum, patch_powers

USUAL_SIZE, LARGE_SIZE, LEAST_SIZE = 128, 256, 32  # pixels, the side of a patch
LARGE_FRAME = 1536  # pixels on the shorter side, from which patches are large
COLOUR_CHANNELS = 4  # a picture with more has bands, which are sampled less and judged one by one
PATCHES_A_SIDE, PATCHES_A_SIDE_OF_BANDS = 6, 4
BANDS_AT_ONCE = 48  # about 100 MB of patches and spectra
LEAST_KNOWN = 0.5  # of a patch; one with more gaps is left out
QUARTER_REACH = 0.26  # of the frame, from the centre of a quarter
STRONG_QUANTILE = 0.7  # of the patches, by a wave's amplitude
FEW = 20  # patches, enough for a fit that needs no precise frequency


@dataclass(frozen=True, eq=False)
class Sample:
    """Square patches of one channel."""

    patches: Sequence[Plane]
    sparse: bool
    """Whether much of the frame lies between them."""
    overview: Overview | None = None
    powers: Floats | None = None
    """The patches' spectra, if they are known already."""

    @property
    def size(self) -> int:
        return self.patches[0].shape[0]

    @property
    def few(self) -> Sequence[Plane]:
        return self.patches[:: 1 + len(self.patches) // FEW]

    @lazy
    def corners(self) -> Integers:
        return np.array([patch.origin for patch in self.patches])

    @lazy
    def stack(self) -> Plane:
        return Plane.stack(self.patches)

    @lazy
    def spectrum(self) -> Spectrum:
        return Spectrum(patch_powers(self.stack) if self.powers is None else self.powers)

    @lazy
    def grain(self) -> Floats:
        """The size of the finest detail, blind to level and upright edges."""
        return np.abs(np.diff(np.diff(self.stack.pixels, axis=1), axis=2))

    def minus(self, layer: Callable[[Plane], Floats]) -> "Sample":
        patches = [patch.minus(layer(patch)) for patch in self.patches]
        return replace(self, patches=patches, powers=None)

    def quarters(self) -> Iterator["Sample"]:
        """The patches of each corner of the frame, and those of its middle."""
        places = (self.corners - self.corners.min(axis=0)) / (np.ptp(self.corners, axis=0) + 1)
        for centre in (0.25, 0.25), (0.25, 0.75), (0.75, 0.25), (0.75, 0.75), (0.5, 0.5):
            if (chosen := np.abs(places - centre).max(axis=1) < QUARTER_REACH).any():
                yield self.part(chosen)

    def has(self, wave: Wave) -> Flags:
        """The strongest patches, which have the wave even if others are bare."""
        amplitudes = self.spectrum.amplitudes(wave.frequency)
        return amplitudes >= np.quantile(amplitudes, STRONG_QUANTILE, method="lower")

    def part(self, chosen: Flags) -> "Sample":
        patches = list(compress(self.patches, chosen))
        return Sample(patches, self.sparse, powers=self.spectrum.powers[chosen])


def levelled(patch: Plane) -> Plane:
    """Without its overall slope, which a blur would turn into detail along the border."""
    size = patch.shape[-1]
    places = np.arange(size, dtype=np.float32) - (size - 1) / 2
    slope = places / (size * places @ places)
    down, across = (slope @ patch.pixels).sum(axis=-1), (patch.pixels @ slope).sum(axis=-1)
    return patch.minus(down[..., None, None] * places[:, None] + across[..., None, None] * places)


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
        crops = list(crops_with_gaps(image, valid, regions, partial(_cut, channels)))
        for n, overview in enumerate(read_overviews(image, valid, channels)):
            yield Sample([crop[n] for crop in crops if crop], sparse, overview)


def _cut(channels: range, image: Image, known: Flags, tile: Tile) -> list[Plane]:
    """Each channel's patch, or nothing if the patch is mostly gaps."""
    if (share := np.count_nonzero(known) / known.size) < LEAST_KNOWN:
        return []
    weights = known.astype(np.float32) if share < 1 else None
    planes = planes_of(image[..., channels.start : channels.stop])
    return [Plane.of(pixels, weights, tile) for pixels in planes]
