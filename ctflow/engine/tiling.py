"""Cuts a frame into tiles."""

from itertools import pairwise, product

from ..model.geometry import Frame, Region

LARGEST_SIDE = 768  # margins cost little at this size, and a tile's pictures are a few MB each
LARGEST_TILE_VALUES = 4 * LARGEST_SIDE**2  # many bands make the tiles smaller
SMALLEST_AREA = 128 * 192  # below this a second worker gains nothing
LOWEST_BAND = 256  # rows; a lower band spends more on its margins than it saves


def cut(frame: Frame, side: int | None, workers: int) -> list[Region]:
    """Tiles of this side, row by row. 0 gives the whole frame, None what suits the workers."""
    if side == 0:
        return [frame.region]
    if side is None:
        down, across = _counts(frame, workers)
        rows = [frame.rows * i // down for i in range(down + 1)]
        columns = [frame.columns * i // across for i in range(across + 1)]
    else:
        rows = [*range(0, frame.rows, side), frame.rows]
        columns = [*range(0, frame.columns, side), frame.columns]
    spans = product(pairwise(rows), pairwise(columns))
    return [Region(top, left, bottom, right) for (top, bottom), (left, right) in spans]


def _counts(frame: Frame, workers: int) -> tuple[int, int]:
    """Tiles down and across, so that few are left over when the workers have had one each.

    Bands as wide as the frame are preferred: they are read from a kept picture without a copy, and
    the next pass can start on the first while the last is still under way.
    """
    side = max(128, min(LARGEST_SIDE, int((LARGEST_TILE_VALUES / frame.channels) ** 0.5)))
    down = -(-frame.rows // side)
    bands = max(down, -(-frame.region.area // side**2))
    bands += -bands % workers
    if frame.rows >= LOWEST_BAND * bands:
        return bands, 1
    widest = min(2 * side, side**2 * down // frame.rows)  # a low tile may be wider
    across = -(-frame.columns // widest)
    while (
        down * across % workers
        and down * across < 4 * workers
        and frame.region.area >= 2 * SMALLEST_AREA * down * across
    ):
        if frame.rows / down >= frame.columns / across:
            down += 1
        else:
            across += 1
    return down, across
