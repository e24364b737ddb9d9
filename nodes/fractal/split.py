from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from ctflow import Image, Region, Signed, Tile, node

from ..kernels.arrays import Floats
from ..kernels.colour import luminance
from ..kernels.periodograms import starts
from ..kernels.windows import sine_taps
from .model import Model, looks
from .pursuit import pursue
from .waves import Waves

LOCAL_ROUNDS = 2


class Layers(NamedTuple):
    structured: Signed
    stochastic: Image


def reach(model: Model) -> int:
    return 3 * model.size // 2 if model.form == "local" else model.size


@node("fractal.split", margin=reach)
def split(image: Image, model: Model, tile: Tile) -> Layers:
    """Take the model's waves out of each patch. The rest, with the mean, is the stochastic part."""
    if not model.mixtures:
        return Layers(np.zeros_like(image), image)
    grey_level = np.float32(tile.frame.grey_level)
    plane, channels = luminance(image, tile.frame.grey_level), np.moveaxis(image, 2, 0)
    window = np.outer(sine_taps(model.size), sine_taps(model.size)) ** 2
    total, weights = np.zeros(channels.shape, np.float32), np.zeros_like(plane)
    patches = _patches_on(tile.core, model.size, tile)
    for patch, waves in zip(patches, _waves_for(patches, plane, model, tile), strict=True):
        rows, columns = patch.within(tile.region)
        weights[rows, columns] += window
        if waves:
            found = waves.coefficients(channels[:, rows, columns] / grey_level)
            total[:, rows, columns] += window * waves.patches(found)
    structured = np.moveaxis(total * (grey_level / np.maximum(weights, window.min())), 0, 2)
    return Layers(structured, image - structured)


def _waves_for(patches: list[Region], plane: Floats, model: Model, tile: Tile) -> Iterable[Waves]:
    if model.form == "local":
        return (_local_waves(patch, plane, model.size, tile) for patch in patches)
    if model.sorter is None:
        return [model.mixtures[0].waves] * len(patches)
    kinds = model.sorter.kinds([plane[patch.within(tile.region)] for patch in patches])
    return [model.mixtures[kind].waves for kind in kinds]


def _local_waves(patch: Region, plane: Floats, size: int, tile: Tile) -> Waves:
    around = patch.grown(size // 2)
    near = [other for other in _patches_on(patch, size, tile) if other & around == other]
    planes = np.stack([plane[other.within(tile.region)] for other in near])
    return pursue(planes, looks(len(near), size, tile.frame), LOCAL_ROUNDS).waves


def _patches_on(region: Region, size: int, tile: Tile) -> list[Region]:
    """Those of the frame's patches that overlap the region."""
    tops, lefts = starts(tile.frame.rows, size), starts(tile.frame.columns, size)
    tops = tops[(tops > region.top - size) & (tops < region.bottom)]
    lefts = lefts[(lefts > region.left - size) & (lefts < region.right)]
    return [Region(y, x, y + size, x + size) for y, x in product(tops.tolist(), lefts.tolist())]
