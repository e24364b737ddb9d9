"""From the detected offsets to a few points."""

from typing import NamedTuple

import cv2
import numpy as np

from ..kernels.arrays import Doubles, Integers
from ..redundancy.search import Comparison

MOST_VERTICES = 1500  # the nearest; a fine weave has tens of thousands


class Vertices(NamedTuple):
    """The nearest come first, and the very first is the patch itself."""

    offsets: Doubles
    likeness: Doubles


def vertices_of(comparison: Comparison, nfa: float) -> Vertices:
    """The detected offsets that match better than all their neighbours, placed between pixels.

    The paper takes one point from each group of detections, which loses a whole row of points when
    a line, such as a course of bricks, joins them.
    """
    likeness = comparison.likeness
    peaks = (likeness >= cv2.dilate(likeness, np.ones((3, 3)))) & (likeness > 0) & comparison.tested
    places = np.argwhere(peaks[1:-1, 1:-1]) + 1
    reach = np.sum((places - comparison.origin) ** 2, axis=1)
    places = places[np.argsort(reach, kind="stable")[:MOST_VERTICES]]
    places = places[comparison.probabilities(places) <= comparison.level(nfa)]
    shifts, heights = _summits(likeness, places)
    offsets = places + shifts - comparison.origin
    return Vertices(np.vstack([[0.0, 0.0], offsets]), np.concatenate([[1.0], heights]))


def _summits(surface: Doubles, places: Integers) -> tuple[Doubles, Doubles]:
    """Where the quadratic through each peak's 3×3 neighbours is highest, and how high."""

    def at(down: int, across: int) -> Doubles:
        return surface[places[:, 0] + down, places[:, 1] + across]

    slope = np.column_stack([at(1, 0) - at(-1, 0), at(0, 1) - at(0, -1)]) / 2
    yy, xx = at(1, 0) + at(-1, 0) - 2 * at(0, 0), at(0, 1) + at(0, -1) - 2 * at(0, 0)
    xy = (at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / 4
    determinant = yy * xx - xy**2
    steps = np.column_stack(
        [xy * slope[:, 1] - xx * slope[:, 0], xy * slope[:, 0] - yy * slope[:, 1]]
    )
    shifts = np.clip(steps / np.where(determinant > 0, determinant, np.inf)[:, None], -1, 1)
    return shifts, at(0, 0) + np.sum(slope * shifts, axis=1) / 2
