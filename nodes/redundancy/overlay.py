from ctflow import Image, Record, Region, Tile, node

from ..kernels.strokes import GREEN, RED, YELLOW, Canvas
from .placing import patch_of_record

MOST_BOXES = 30  # more would hide the picture


@node("redundancy.overlay", keep=False)
def overlay(image: Image, matches: Record, tile: Tile) -> Image:
    """Draw the patch in green, its matches in red, and the window in yellow. The result is RGB."""
    canvas = Canvas(image, tile)
    if (window := Region(**matches["window"])) != tile.frame.region:
        canvas.box(window, YELLOW, 1)
    canvas.dots(matches["points"], RED, 4)
    for point in matches["points"][:MOST_BOXES]:
        canvas.box(patch_of_record(matches["patch"] | {"at": point}), RED, 1)
    canvas.box(patch_of_record(matches["patch"]), GREEN, 2)
    return canvas.pixels
