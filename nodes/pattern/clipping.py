"""Pixels that a strong wave has pushed past black or white, and that only bound the picture."""

import numpy as np

from ..kernels.arrays import Flags, Floats
from .plane import TINY, Plane, radius, spread

BLACK, WHITE = 1.5, 253.5  # grey levels; pixels beyond these are taken as clipped
NEAR_SCALE, FAR_SCALE = 0.6, 2.0  # pixels from which a clipped one is filled
FAR_WEIGHT = 0.01  # the far pixels count only where no near one is left
MARGIN = radius(FAR_SCALE)


def is_clipped(pixels: Floats) -> Flags:
    return (pixels < BLACK) | (pixels > WHITE)


def unclipped(plane: Plane, layer: Floats) -> Floats:
    """The picture under the layer. A clipped pixel follows its neighbours, within its bound."""
    bare = plane.pixels - layer
    trusted = plane.masked((~is_clipped(plane.pixels)).astype(np.float32))

    def around(values: Floats) -> Floats:
        return spread(values, NEAR_SCALE) + FAR_WEIGHT * spread(values, FAR_SCALE)

    guess = (around(trusted * bare) + TINY * bare) / (around(trusted) + TINY)
    np.maximum(bare, guess, out=bare, where=plane.pixels > WHITE)
    np.minimum(bare, guess, out=bare, where=plane.pixels < BLACK)
    return bare
