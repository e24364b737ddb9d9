"""Pictures in memory, which a pass reads by region."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..model.geometry import Frame, Region
from ..model.values import Image
from .executors import stop_if_abandoned


@dataclass(frozen=True, eq=False)
class Crop:
    region: Region
    pixels: Image

    def __call__(self, region: Region) -> Image:
        return self.pixels[region.within(self.region)]


class Canvas:
    """A whole picture that some workers fill, while others read the parts that are done."""

    pixels: Image

    def __init__(self, frame: Frame, tiles: Iterable[Region]) -> None:
        self._frame, self._missing = frame, set(tiles)
        self._changed = threading.Condition()

    def paste(self, tile: Region, pixels: Image) -> None:
        with self._changed:
            if not hasattr(self, "pixels"):
                self.pixels = np.empty((*self._frame.region.shape, pixels.shape[2]), np.float32)
        self.pixels[tile.slices] = pixels
        with self._changed:
            self._missing.discard(tile)
            self._changed.notify_all()

    def wait_for(self, region: Region) -> None:
        with self._changed:
            while not hasattr(self, "pixels") or any((t & region).area for t in self._missing):
                stop_if_abandoned()
                self._changed.wait(0.1)

    def __call__(self, region: Region) -> Image:
        return self.pixels[region.slices]
