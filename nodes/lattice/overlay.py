import numpy as np

from ctflow import Image, Record, Tile, node

from ..kernels.strokes import CYAN, GREEN, RED, YELLOW, Canvas
from ..redundancy.placing import patch_of_record

GRID_CELLS = 3  # on each side of the patch


@node("lattice.overlay", keep=False)
def overlay(image: Image, lattice: Record, tile: Tile) -> Image:
    """Draw the points in red, the basis in cyan, its grid in yellow and the patch in green.

    The result is RGB. With no lattice, nothing is drawn.
    """
    canvas = Canvas(image, tile)
    if not lattice["found"]:
        return canvas.pixels
    centre, basis = np.array(lattice["patch"]["at"]), np.array(lattice["basis"])
    steps = np.arange(-GRID_CELLS, GRID_CELLS + 1)[:, None]
    for along, across in basis, basis[::-1]:
        middles = centre + steps * across
        canvas.lines(middles - GRID_CELLS * along, middles + GRID_CELLS * along, YELLOW, 1)
    canvas.box(patch_of_record(lattice["patch"]), GREEN, 1.5)
    canvas.lines(centre, centre + basis, CYAN, 2.5)
    canvas.dots(lattice["points"], RED, np.clip(lattice["lengths"][0] / 3, 1.5, 6))
    return canvas.pixels
