"""Keeps a bounded likeness of a picture of any size, as its tiles go by."""

from collections.abc import Iterable
from math import inf

import numpy as np
from numpy.typing import NDArray

from ..model.geometry import Region
from ..model.values import Image
from .tones import visible


class Glimpse:
    """An overview of a region, at most `side` pixels long, and some crops as they are.

    A pixel of the overview is the mean of those that it stands for. For a signed layer, whose
    means are all near zero, it is the first of them.
    """

    def __init__(
        self, region: Region, side: int, signed: bool = False, crops: Iterable[Region] = ()
    ) -> None:
        self.region, self.side, self.signed = region, side, signed
        self.reduction = -(-max(region.shape) // side)
        self.low, self.high = inf, -inf
        self.crops: dict[Region, Image] = {}
        self._wanted = list(crops)
        self._sums: Image | None = None

    def add(self, tile: Region, pixels: Image) -> None:
        pixels = visible(pixels)
        self.low, self.high = (
            min(self.low, float(pixels.min())),
            max(self.high, float(pixels.max())),
        )
        if self._sums is None:
            channels = pixels.shape[2]
            self._sums = np.zeros((*map(len, self._block_sizes()), channels), np.float32)
            self.crops = {c: np.zeros((*c.shape, channels), np.float32) for c in self._wanted}
        for crop, kept in self.crops.items():
            if (shared := crop & tile).area:
                kept[shared.within(crop)] = pixels[shared.within(tile)]
        top, left = tile.top - self.region.top, tile.left - self.region.left
        top, pixels = self._reduce(pixels, top, axis=0)
        left, pixels = self._reduce(pixels, left, axis=1)
        self._sums[top : top + pixels.shape[0], left : left + pixels.shape[1]] += pixels

    @property
    def overview(self) -> Image:
        assert self._sums is not None, "a frame has at least one tile"
        if self.signed:
            return self._sums
        return self._sums / np.outer(*self._block_sizes()).astype(np.float32)[..., None]

    def _reduce(self, pixels: Image, start: int, axis: int) -> tuple[int, Image]:
        """Along one axis: the first block that the pixels add to, and what they add to each."""
        block = self.reduction
        firsts = np.arange(-start % block, pixels.shape[axis], block)
        if self.signed or block == 1:
            return -(-start // block), pixels.take(firsts, axis)
        return start // block, np.add.reduceat(pixels, np.union1d([0], firsts), axis)

    def _block_sizes(self) -> list[NDArray[np.int64]]:
        block = self.reduction
        return [
            np.minimum(block, length - np.arange(0, length, block)) for length in self.region.shape
        ]
