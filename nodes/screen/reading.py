"""Reads parts of the frame as the search needs them: reduced, in grey levels, grey or RGB."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeVar

import numpy as np

from ctflow import Image, Region, Scan, Tile

from ..kernels.arrays import Flags, Floats
from ..kernels.crops import crops_with_gaps
from .shrinking import enlarged, reduced, shrunk

Part = TypeVar("Part")

PIECE = 512  # pixels, the side of what one worker takes at a time


def visible(pixels: Image, grey_level: float) -> Floats:
    """The bands in which a screen is looked for, in grey levels: the first three, or the first."""
    bands = pixels[..., : 3 if pixels.shape[2] >= 3 else 1]
    return bands if grey_level == 1 else bands / np.float32(grey_level)


@dataclass(frozen=True)
class Reader:
    """A frame that is reduced `step` times. All regions are in its own pixels."""

    image: Scan[Image]
    valid: Scan[Image] | None
    step: int = 1

    @property
    def region(self) -> Region:
        return reduced(self.image.frame.region, self.step)

    def pieces(self, side: int) -> list[Region]:
        """They cover the frame, and do not depend on the run's tiles."""
        corners = product(range(0, self.region.bottom, side), range(0, self.region.right, side))
        return [Region(top, left, top + side, left + side) & self.region for top, left in corners]

    def read(
        self, regions: Sequence[Region], function: Callable[[Floats, Flags, Region], Part]
    ) -> Iterator[Part]:
        """Yield `function(pixels, known, region)` for each region, as far as it is in the frame."""
        step = self.step

        def apply(pixels: Image, known: Flags, tile: Tile) -> Part:
            small = shrunk(visible(pixels, tile.frame.grey_level), step)
            return function(small, known[::step, ::step], reduced(tile.region, step))

        wanted = [enlarged(region, step) for region in regions]
        return crops_with_gaps(self.image, self.valid, wanted, apply)
