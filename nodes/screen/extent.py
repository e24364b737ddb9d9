"""Maps where known inks lie, in cells of eight pixels, and groups the cells into regions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ctflow import Region

from ..kernels.arrays import Flags, Floats
from ..kernels.boxes import boxes_around
from ..kernels.envelope import CELL, cover
from ..kernels.gaussian import radius, spread
from .carriers import cells_of
from .inks import Ink
from .reading import Reader

Cells = NDArray[np.uint8]

BARE, LIKELY, SURE = range(3)
COHERENCES = 0.36, 0.5  # of a likely cell and a sure one; type has about 0.12, and rarely 0.35
POOL_SCALE = 1.5  # cells
FAINT = 0.25  # grey levels of noise in a cell, so that blank paper is not coherent
UPRIGHT = 5  # degrees
MARGIN = CELL * (3 + radius(POOL_SCALE))

LEAST_SURE = 24  # cells of a region
BRIDGE = 9  # cells; dots that lie closer than this belong to one region
HOLE = 3  # cells; a narrower gap in the dots, as under a line, counts as printed
RIM = 5  # cells; half of this is taken off, as the pooling spreads the dots' evidence so far


class Extent(NamedTuple):
    cells: Region
    dotted: Flags
    core: Flags

    @property
    def box(self) -> Region:
        """Cell 0 is centred on pixel 0, so it may begin outside the frame."""
        return Region(*(edge * CELL - CELL // 2 for edge in self.cells))


def map_dots(reader: Reader, inks: Sequence[Ink]) -> Cells:
    """For each cell of the frame, how sure it is to have dots of any of the inks.

    A lesser ink that stands upright, as yellow does, is left out: a table or staves can match it.
    """
    inks = [inks[0], *(ink for ink in inks[1:] if UPRIGHT < ink.angle < 90 - UPRIGHT)]
    rows, columns = (-(-length // CELL) + 1 for length in reader.region.shape)
    marks, pieces = np.zeros((rows, columns), np.uint8), reader.pieces

    def mark(pixels: Floats, known: Flags, region: Region) -> tuple[Region, Cells]:
        best = np.max([_coherence(pixels, region, ink) for ink in inks], axis=0)
        shown = cover(known.astype(np.float32), region[:2]) > 0
        top, left = region.top // CELL, region.left // CELL
        cells = Region(top, left, top + best.shape[0], left + best.shape[1])
        return cells, np.digitize(best * shown, COHERENCES).astype(np.uint8)

    found = reader.read([piece.grown(MARGIN) & reader.region for piece in pieces], mark)
    for piece, (cells, values) in zip(pieces, found, strict=True):
        own = Region(piece.top // CELL, piece.left // CELL, cells.bottom, cells.right)
        marks[own.slices] = values[own.within(cells)]  # later pieces write over the far margin
    return marks


def extents_in(marks: Cells) -> Iterator[Extent]:
    """The groups of dotted cells. Those whose boxes touch are joined."""
    dotted = _morphed(np.minimum(marks, 1), cv2.MORPH_OPEN, 3)
    closed = np.pad(_morphed(dotted, cv2.MORPH_CLOSE, HOLE), 1)  # a rim at the frame's edge too
    core = _morphed(closed, cv2.MORPH_ERODE, RIM)[1:-1, 1:-1]
    sure, frame = (marks == SURE) & (dotted > 0), Region(0, 0, *marks.shape)
    near = _morphed(dotted, cv2.MORPH_DILATE, BRIDGE) > 0
    for box in boxes_around(near):
        if 0 < sure[box.slices].sum() < LEAST_SURE:  # a scrap of tint joins a region nearby
            near[(box.grown(BRIDGE) & frame).slices] = True
    for box in boxes_around(near):
        if sure[box.slices].sum() >= LEAST_SURE:
            left, top, width, height = cv2.boundingRect(dotted[box.slices])
            top, left = box.top + top, box.left + left
            cells = _to_edges(Region(top, left, top + height, left + width), frame)
            yield Extent(cells, dotted[cells.slices] > 0, core[cells.slices] > 0)


def _coherence(pixels: Floats, region: Region, ink: Ink) -> Floats:
    """How well the ink's two waves keep their phase around each cell: 1 for dots, 0 for noise.

    Lines and type disturb this little, since only their power near those frequencies counts.
    """
    cells = cells_of(pixels, region[:2], ink)
    inside = spread(np.ones(cells.shape[1:], np.float32), POOL_SCALE)
    power = spread(np.abs(cells) ** 2 + FAINT**2, POOL_SCALE) * inside
    return np.sqrt(np.prod(np.abs(spread(cells, POOL_SCALE)) ** 2 / power, axis=0))


def _to_edges(cells: Region, frame: Region) -> Region:
    """A side within a cell of the frame's edge goes to it, so that no strip of dots stays there."""
    sides = zip(cells, frame, strict=True)
    return Region(*(edge if abs(side - edge) <= 1 else side for side, edge in sides))


def _morphed(cells: Cells, operation: int, side: int) -> Cells:
    return np.asarray(cv2.morphologyEx(cells, operation, np.ones((side, side), np.uint8)), np.uint8)
