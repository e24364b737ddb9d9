"""Turns a map of votes into the part of the frame that has a pattern.

A vote is the log of a place's power over its power once the pattern is subtracted. So it is above
zero where the pattern is, below zero where subtracting would draw it, and near zero in busy places.
"""

import cv2
import numpy as np

from ...kernels.arrays import Flags, Floats
from ...kernels.gaussian import mean_inside, spread
from ..thresholds import THRESHOLDS

LEAST_POWER = 0.05  # of the wave's own; a quieter place has no louder vote
NEAR_SCALE, FAR_SCALE = 1.4, 3.4  # steps from one independent vote to the next
ROUNDS = 2  # of smoothing an outline
PULL = 0.3  # of a loud vote, against the whole of its surroundings
DISSENT, MOST_DISSENT = 0.1, (12, 50)  # against a margin: a share of its votes, within these nats
LOUDEST = 2  # nats
DECISIVE = 0.2  # nats; a greater count weighs no more, so quiet ground cannot reach far


def votes_from(before: Floats, after: Floats, power: float) -> Floats:
    """From each place's power with and without the pattern, and the pattern's own."""
    least = np.float32(LEAST_POWER * power)
    return np.clip(np.log((before + least) / (after + least)), -LOUDEST, LOUDEST)


def covered_part(votes: Floats, step: float = 1) -> Flags | None:
    """None if no place is surely bare. `step` is the distance between independent votes."""
    part = _by_majority(votes, step)
    for turns in range(4):
        side = np.rot90(part, turns)
        side[: _bare_margin(np.rot90(votes, turns), side)] = False
    return None if part.all() else part


def _bare_margin(votes: Floats, part: Flags) -> int:
    """How many of the first rows are bare. Busy places are never sure, but their votes add up.

    What is still in the part must not vote against it, so a bare corner takes no whole side along.
    """
    sums, left = (np.cumsum(each.sum(axis=1)) for each in (votes, votes * part))
    sums[left > np.clip(-DISSENT * sums, *MOST_DISSENT)] = 0
    return int(sums.argmin()) + 1 if sums.min() < -THRESHOLDS.sure_margin else 0


def _by_majority(votes: Floats, step: float) -> Flags:
    """An area goes by its majority, if some of it is sure. Any other goes with its surroundings."""
    near, far = (spread(votes, scale * step) * scale for scale in (NEAR_SCALE, FAR_SCALE))
    surely_bare = np.minimum(near, far) < -THRESHOLDS.sure_vote
    if not surely_bare.any():
        return np.ones(votes.shape, bool)
    counts = np.clip(near / np.float32(NEAR_SCALE * DECISIVE), -1, 1)
    bare = _holding(spread(counts, NEAR_SCALE * step) < 0, surely_bare)
    part = _holding(~bare, np.maximum(near, far) > THRESHOLDS.sure_vote)
    pull = PULL * np.clip(mean_inside(votes, NEAR_SCALE * step / 2), -1, 1)
    for _ in range(ROUNDS):
        part = mean_inside(part.astype(np.float32), FAR_SCALE * step) + pull > 0.5
    return part


def _holding(areas: Flags, seeds: Flags) -> Flags:
    """Those of the connected areas that hold a seed."""
    _, labels = cv2.connectedComponents(areas.astype(np.uint8))
    return np.isin(labels, labels[areas & seeds])
