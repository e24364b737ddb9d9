import numpy as np

from ctflow import Image, Record, Tile, node

from ..kernels.strokes import CYAN, GREEN, RED, YELLOW, Canvas
from ..redundancy.placing import patch_of_record
from .fitting import Mesh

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
    mesh = Mesh(basis, np.array(lattice["tilt"]), lattice["sigma"])
    steps = np.arange(-GRID_CELLS, GRID_CELLS + 1)
    starts = np.column_stack([steps, np.full_like(steps, -GRID_CELLS)])
    starts = np.vstack([starts, starts[:, ::-1]])
    ends = starts + 2 * GRID_CELLS * np.repeat([(0, 1), (1, 0)], len(steps), axis=0)
    canvas.lines(centre + mesh.place(starts), centre + mesh.place(ends), YELLOW, 1)
    canvas.box(patch_of_record(lattice["patch"]), GREEN, 1.5)
    canvas.lines(centre, centre + basis, CYAN, 2.5)
    canvas.dots(lattice["points"], RED, np.clip(lattice["lengths"][0] / 3, 1.5, 6))
    return canvas.pixels
