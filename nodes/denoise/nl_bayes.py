"""NL-Bayes at two scales, for noise of any spectrum.

Each step is asked for a region and reads a wider one. Grids are anchored in the frame.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ctflow import Image, Region, Tile, node

from ..kernels.arrays import Floats, Integers
from ..kernels.blur import blur, gaussian_taps
from .border import mirrored
from .collaborative import Bayes, Threshold
from .groups import add_patches, match
from .spectrum import NoiseSpectrum, cosine_basis

CROSSOVER = gaussian_taps(1.5, 4)  # what passes this blur is taken from the coarser scale
CROSSOVER_REACH = 14  # pixels of the finer scale, with those of the way down and up
NEGLIGIBLE = 0.01  # of the noisiest colour's variance
KAISER = 2.0  # the shape of the window through which patches are put back
GROUPS_AT_ONCE = 32  # their patches stay in the processor's cache

Estimator = Callable[[Integers], tuple[Floats, Floats]]


class Grouping(NamedTuple):
    size: int
    stride: int
    members: int
    radius: int

    @property
    def reach(self) -> int:
        """A pixel's patch is in the group of a reference nearby, with others near to that."""
        return 2 * self.radius + self.size - 1

    def references(self, first: int, end: int) -> Integers:
        """Where they start along an axis, counted from `first`."""
        start = self.radius + -(first + self.radius) % self.stride
        return np.arange(start, end - first - self.radius - self.size + 1, self.stride)


DRAFT = Grouping(size=10, stride=5, members=16, radius=10)
FINAL = Grouping(size=7, stride=6, members=80, radius=14)
REACH = DRAFT.reach + FINAL.reach + 1  # at either scale, with that of `cv2.pyrDown`
MARGIN = CROSSOVER_REACH + 2 * REACH + 1  # a tile may start on an odd pixel


class Planes(NamedTuple):
    values: Floats
    """(opponent colours, rows, columns), in grey levels."""
    region: Region

    def over(self, region: Region) -> Floats:
        return np.ascontiguousarray(self.values[:, *region.within(self.region)])

    def halved(self) -> "Planes":
        """The region must start and end on even pixels."""
        return Planes(np.array([cv2.pyrDown(plane) for plane in self.values]), _half(self.region))


@node("denoise.nl_bayes", margin=lambda noise: MARGIN if noise else 0)
def nl_bayes(image: Image, tile: Tile, noise: NoiseSpectrum | None) -> Image:
    """Take off correlated noise, by filtering groups of like patches. With none, change nothing."""
    if noise is None:
        return image
    unit = np.float32(tile.frame.grey_level)
    variances = noise.power.mean(axis=(1, 2))
    noisy = variances >= NEGLIGIBLE * variances.max()
    noisy[0] = True  # patches are compared by their brightness
    colours = cosine_basis(image.shape[2])[noisy]
    region = _double(_half(tile.core.grown(CROSSOVER_REACH)).grown(REACH))
    planes = Planes(np.tensordot(colours, mirrored(image, tile, region) / unit, (1, 2)), region)
    clean = two_scales(planes, NoiseSpectrum(noise.power[noisy]), tile.core)
    result = image.copy()
    result[tile.inner] += unit * np.tensordot(clean - planes.over(tile.core), colours, (0, 0))
    return result


def two_scales(planes: Planes, noise: NoiseSpectrum, wanted: Region) -> Floats:
    """Noise that is coarser than a patch is taken off the picture at half its size."""
    half = _half(wanted.grown(CROSSOVER_REACH))
    around = _double(half)
    fine = Planes(two_steps(planes, noise, around), around)
    misses = two_steps(planes.halved(), noise.halved(), half) - fine.halved().values
    corrections = np.array([cv2.pyrUp(blur(plane, CROSSOVER)) for plane in misses])
    return Planes(fine.values + corrections, around).over(wanted)


def two_steps(planes: Planes, noise: NoiseSpectrum, wanted: Region) -> Floats:
    drafted = wanted.grown(FINAL.reach)
    noisy = planes.over(drafted.grown(DRAFT.reach))
    thresholds = [Threshold(*each, DRAFT.size) for each in zip(noisy, noise.power, strict=True)]
    draft = filter_groups(thresholds, noisy[0], DRAFT, drafted)
    colours = zip(planes.over(drafted), noise.power, draft, strict=True)
    estimators = [Bayes(plane, power, FINAL.size, rough) for plane, power, rough in colours]
    return filter_groups(estimators, draft[0], FINAL, wanted)


def filter_groups(
    estimators: Sequence[Estimator], guide: Floats, grouping: Grouping, wanted: Region
) -> Floats:
    """A plane for each estimator. They and the guide hold the wanted region and the reach."""
    size, _, members, radius = grouping
    region = wanted.grown(grouping.reach)
    window = np.outer(*2 * [np.kaiser(size, KAISER)]).astype(np.float32)
    sums, totals = np.zeros((2, len(estimators), *region.shape), np.float32)
    lefts = grouping.references(region.left, region.right)
    for top in grouping.references(region.top, region.bottom):
        row = match(guide, top, lefts, size, radius, members)
        for groups in np.array_split(row, -(-len(row) // GROUPS_AT_ONCE)):
            for colour, estimate in enumerate(estimators):
                add_patches(*estimate(groups), groups, window, sums[colour], totals[colour])
    return Planes(sums, region).over(wanted) / Planes(totals, region).over(wanted)


def _half(region: Region) -> Region:
    """The least region of the coarser scale that covers it."""
    top, left, bottom, right = region
    return Region(top // 2, left // 2, -(-bottom // 2), -(-right // 2))


def _double(region: Region) -> Region:
    return Region(*(2 * side for side in region))
