"""The whole frame at a bounded size, which is all that the search looks at."""

from dataclasses import dataclass
from math import ceil, sqrt

import cv2
import numpy as np

from ctflow import Image, Region, Scan, Tile

from ..kernels.arrays import Flags, Floats
from ..kernels.crops import crops_with_gaps
from .model import CELL

MOST_PIXELS = 3_200_000  # a 12-megapixel photograph is halved
CROP = 512  # the side of what is read at once, in pixels of the frame


@dataclass(frozen=True)
class Overview:
    """Its sides are whole cells. It is 0 in the gaps, and in what was added to make them so."""

    planes: Floats
    """(3, rows, columns) in grey levels."""
    known: Flags
    reduction: int
    """Each pixel is the mean of a square of the frame with this side."""

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.known))


def overview(image: Scan[Image], valid: Scan[Image] | None) -> Overview:
    frame = image.frame
    reduction = ceil(sqrt(frame.region.area / MOST_PIXELS))
    whole = Region(0, 0, frame.rows // reduction, frame.columns // reduction)
    shape = [ceil(side / (CELL * reduction)) * CELL for side in frame.region.shape]
    planes, known = np.zeros((3, *shape), np.float32), np.zeros(shape, bool)

    def reduced(pixels: Image, present: Flags, tile: Tile) -> tuple[Floats, Flags]:
        if reduction == 1:
            return pixels, present
        rows, columns = (side // reduction for side in present.shape)
        means = cv2.resize(pixels, (columns, rows), interpolation=cv2.INTER_AREA)
        gaps = cv2.dilate((~present).view(np.uint8), np.ones((reduction,) * 2), anchor=(0, 0))
        return np.asarray(means, np.float32), gaps[::reduction, ::reduction] == 0

    side = ceil(CROP / reduction)
    parts = [
        Region(top, left, top + side, left + side) & whole
        for top in range(0, whole.bottom, side)
        for left in range(0, whole.right, side)
    ]
    crops = [Region(*(edge * reduction for edge in part)) for part in parts]
    results = crops_with_gaps(image, valid, crops, reduced)
    for part, (pixels, present) in zip(parts, results, strict=True):
        known[part.slices] = present
        gain = present / np.float32(frame.grey_level)
        np.multiply(np.moveaxis(pixels, 2, 0), gain, out=planes[:, *part.slices])
    return Overview(planes, known, reduction)
