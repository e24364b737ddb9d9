"""Chooses the squares of a frame that a report holds pixel for pixel."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..model.geometry import Region
from ..model.values import Image
from .places import Point, holds


def detail(pixels: Image) -> float:
    """The sum of the steps between neighbours, in a sample of the rows and columns."""
    across, down = np.diff(pixels[::8], axis=1), np.diff(pixels[:, ::8], axis=0)
    return float(np.abs(across).sum(dtype=np.float64) + np.abs(down).sum(dtype=np.float64))


def most_telling(
    details: Mapping[Region, float], count: int, points: Sequence[Point]
) -> list[Region]:
    """First the cells at these points, then those with much detail that lie far from the others."""
    cells = list(details)
    corners = np.array([(cell.top, cell.left) for cell in cells])
    worth = np.array(list(details.values())) + 1e-30  # blank cells are spread out too
    pinned = [n for point in points for n, cell in enumerate(cells) if holds(cell, point)]
    pinned = list(dict.fromkeys(pinned))
    apart = np.full(len(cells), float(corners.max()) * 2 + 1)
    chosen: list[Region] = []
    while len(chosen) < min(count, len(cells)):
        best = pinned.pop(0) if pinned else int(np.argmax(worth * np.sqrt(apart)))
        chosen.append(cells[best])
        apart = np.minimum(apart, np.linalg.norm(corners - corners[best], axis=1))
    return chosen
