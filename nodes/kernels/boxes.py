"""The boxes of findings."""

import cv2
import numpy as np

from ctflow import Region

from .arrays import Flags


def boxes_around(cells: Flags) -> list[Region]:
    """Around the connected groups of cells, and joined wherever they would touch."""
    covered = cells.astype(np.uint8)
    while True:
        _, _, stats, _ = cv2.connectedComponentsWithStats(covered)
        boxes = [Region(y, x, y + high, x + wide) for x, y, wide, high, _ in stats[1:].tolist()]
        if all(covered[box.slices].all() for box in boxes):
            return sorted(boxes)
        for box in boxes:
            covered[box.slices] = 1
