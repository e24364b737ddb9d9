from typing import Any

from ctflow import Image, Tile, node

from .model import Found, Ids, listed


@node("findings.outside", keep=False)
def outside(valid: Image, found: Any, tile: Tile, *, ids: Ids = "all") -> Image:
    """Make gaps of the findings' boxes, so that a later search leaves them alone.

    Args:
        ids: Of the findings that count, or 'all'.
    """
    search: Found = found
    boxes = [each.box for each in search.findings if ids == "all" or each.id in listed(ids)]
    if not (boxes := [box & tile.region for box in boxes if (box & tile.region).area]):
        return valid
    left = valid.copy()
    for box in boxes:
        left[box.within(tile.region)] = 0
    return left
