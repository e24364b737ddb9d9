"""Turns a map of votes into the part of the frame that has a pattern.

A vote is the log of a place's power over its power once the pattern is subtracted. So it is above
zero where the pattern is, below zero where subtracting would draw it, and near zero in busy places.
"""

import cv2
import numpy as np

from ...kernels.arrays import Flags, Floats
from ..gaussian import spread
from ..thresholds import THRESHOLDS

LEAST_POWER = 0.05  # of the wave's own; a quieter place has no louder vote
NEAR_SCALE, FAR_SCALE = 1.4, 3.4  # steps from one independent vote to the next
LOUDEST = 2  # nats
DECISIVE = 0.2  # nats; a greater count weighs no more, so quiet ground cannot reach far


def votes_from(before: Floats, after: Floats, power: float) -> Floats:
    """From each place's power with and without the pattern, and the pattern's own."""
    least = np.float32(LEAST_POWER * power)
    return np.clip(np.log((before + least) / (after + least)), -LOUDEST, LOUDEST)


def covered_part(votes: Floats, step: float = 1) -> Flags | None:
    """None if no place is surely bare. `step` is the distance between independent votes.

    An area goes by its majority, if some of it is sure. Any other goes with its surroundings.
    """
    near, far = (spread(votes, scale * step) * scale for scale in (NEAR_SCALE, FAR_SCALE))
    surely_bare = np.minimum(near, far) < -THRESHOLDS.sure_vote
    if not surely_bare.any():
        return None
    counts = np.clip(near / np.float32(NEAR_SCALE * DECISIVE), -1, 1)
    bare = _holding(spread(counts, NEAR_SCALE * step) < 0, surely_bare)
    return _holding(~bare, np.maximum(near, far) > THRESHOLDS.sure_vote)


def _holding(areas: Flags, seeds: Flags) -> Flags:
    """Those of the connected areas that hold a seed."""
    _, labels = cv2.connectedComponents(areas.astype(np.uint8))
    return np.isin(labels, labels[areas & seeds])
