import numpy as np

from ctflow import Image, Region, Tile


def mirrored(image: Image, tile: Tile, wanted: Region) -> Image:
    """The wanted region of a tile's picture, made up by reflection beyond the frame."""
    held = wanted & tile.region
    above, left = held.top - wanted.top, held.left - wanted.left
    below, right = wanted.bottom - held.bottom, wanted.right - held.right
    return np.pad(
        image[held.within(tile.region)], ((above, below), (left, right), (0, 0)), "reflect"
    )
