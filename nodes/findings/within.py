from typing import Annotated

import numpy as np

from ctflow import Image, Survey, Tile, node

from ..layer.take import MaskSetting, Stencil, open_mask


@node("findings.within", keep=False)
def within(
    valid: Image,
    tile: Tile,
    stencil: Annotated[Stencil | None, Survey(open_mask)],
    *,
    mask: MaskSetting = None,
) -> Image:
    """Make gaps of a mask's black, so that a search does not look there.

    Args:
        mask: A picture of the same size, as a file or an array.
    """
    return np.where(stencil.read(tile.region) > 0, valid, np.float32(0)) if stencil else valid
