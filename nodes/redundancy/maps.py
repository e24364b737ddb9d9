from typing import NamedTuple

import numpy as np

from ctflow import Image, Tile, node

from .detect import Evidence


class Maps(NamedTuple):
    probability: Image
    detections: Image


@node("redundancy.maps", keep=False)
def maps(evidence: Evidence, tile: Tile) -> Maps:
    """Lay the findings out on the frame, each at the centre of its patch.

    `probability` runs from 0 to 1, and is 1 where nothing was tested. `detections` is white
    on black.
    """
    probability = np.ones((*tile.region.shape, 1), np.float32)
    detections = np.zeros_like(probability)
    if (shared := tile.region & evidence.region).area:
        here, there = shared.within(tile.region), shared.within(evidence.region)
        probability[here] = evidence.probability[there][..., None]
        detections[here] = evidence.detected[there][..., None] * (255 * tile.frame.grey_level)
    return Maps(probability, detections)
