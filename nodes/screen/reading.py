"""Reads parts of the frame as the search needs them: reduced, and in grey levels."""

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

MOST_BANDS = 4  # in which a screen is looked for, as CMYK has
PIECE = 512  # pixels, the side of what one worker takes at a time


@dataclass(frozen=True)
class Reader:
    """A frame that is reduced `step` times. All regions are in its own pixels."""

    image: Scan[Image]
    valid: Scan[Image] | None
    step: int = 1
    bands: int | None = MOST_BANDS

    @property
    def region(self) -> Region:
        return reduced(self.image.frame.region, self.step)

    @property
    def pieces(self) -> list[Region]:
        """They cover the frame, and do not depend on the run's tiles."""
        corners = product(range(0, self.region.bottom, PIECE), range(0, self.region.right, PIECE))
        return [Region(top, left, top + PIECE, left + PIECE) & self.region for top, left in corners]

    def read(
        self, regions: Sequence[Region], function: Callable[[Floats, Flags, Region], Part]
    ) -> Iterator[Part]:
        """Yield `function(pixels, known, region)` for each region, as far as it is in the frame."""
        step = self.step

        def apply(pixels: Image, known: Flags, tile: Tile) -> Part:
            small = shrunk(pixels[..., : self.bands], step)
            if tile.frame.grey_level != 1:
                small = small / np.float32(tile.frame.grey_level)
            return function(small, known[::step, ::step], reduced(tile.region, step))

        wanted = [enlarged(region, step) for region in regions]
        return crops_with_gaps(self.image, self.valid, wanted, apply)
