"""Crops of a frame, each with the pixels that are known in it."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from ctflow import Image, Region, Scan, Tile

from .arrays import Flags

Part = TypeVar("Part")


def crops_with_gaps(
    image: Scan[Image],
    valid: Scan[Image] | None,
    regions: Sequence[Region],
    function: Callable[[Image, Flags, Tile], Part],
) -> Iterator[Part]:
    """Yield `function(pixels, known, tile)` for each region. `known` is (rows, columns)."""

    def without_gaps(pixels: Image, tile: Tile) -> Part:
        return function(pixels, np.ones(pixels.shape[:2], bool), tile)

    def with_gaps(pixels: Image, weights: Image, tile: Tile) -> Part:
        return function(pixels, weights[..., 0] > 0, tile)

    if valid is None:
        return image.crops(regions, without_gaps)
    return image.crops(regions, with_gaps, valid)
