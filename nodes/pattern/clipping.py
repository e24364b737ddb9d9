"""Pixels that a strong wave has pushed past black or white, and that only bound the picture."""

import numpy as np

from ..kernels.arrays import Flags, Floats
from ..kernels.gaussian import radius, spread
from .plane import TINY, Plane

# Grey levels beyond which a pixel is taken as clipped. White parts 253 from 254 in 8 bits, and also
# where these are shifted up into 12 or 16 bits, in which 254 reads as 253.01 or more.
BLACK, WHITE = 2.5, 253.008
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
