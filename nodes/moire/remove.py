"""Take the waves that were found off the picture."""

import numpy as np

from ctflow import Image, Tile, node

from ..findings.model import Ids, listed
from .model import OPPONENT, SPOT, Moire, bands, cleaned, mixed, spread


@node("moire.remove", keep=False)
def remove(
    image: Image, moire: Moire, tile: Tile, valid: Image | None = None, *, skip: Ids = None
) -> Image:
    """Subtract the colour moiré that `moire.find` saw.

    Args:
        skip: The ids of findings to leave in.
    """
    findings = moire.without(listed(skip)).findings
    boxes = [box for finding in findings if (box := finding.box & tile.region).area]
    if not boxes:
        return image
    result, level = image.copy(), tile.frame.grey_level
    for box in boxes:
        place = box.within(tile.region)
        planes = np.divide(np.moveaxis(image[place], 2, 0), level, order="C")
        clean = cleaned(planes, bands(moire.waves, box, moire.reduction), moire.modulation)
        if moire.mottle is not None:
            colours = [spread(spots, box, SPOT * moire.reduction) for spots in moire.mottle]
            clean -= mixed(OPPONENT[1:].T, np.stack(colours))
        result[place] -= np.moveaxis((planes - clean) * level, 0, 2)
    return result if valid is None else np.where(valid[..., :1] > 0, result, image)
