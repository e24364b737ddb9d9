"""Looks over all of the frame for places where a pattern is absent, and puts a box round it.

The sample can miss a narrow bare part, and a remover that need not look for one is far quicker.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import cv2
import numpy as np

from ctflow import Image, Region, Scan, Tile

from ...kernels.arrays import Complexes, Flags, Floats
from ...kernels.crops import crops_with_gaps
from ...kernels.envelope import CELL, envelope
from ...kernels.gaussian import mean_inside, spread
from ..model import Channel, Chart, Drifting, Steady, Wave
from ..plane import Plane
from ..subtract_steady import plane_waves
from .kinship import is_same
from .overview import box_of, is_worth_reading, pieces_of
from .votes import FAR_SCALE, NEAR_SCALE, covered_part, votes_from

Group = TypeVar("Group", Steady, Drifting)

MARGIN = 2 * CELL  # a tent, and the next pixel for its slope
SPARE = 3 * CELL  # pixels around a box, for the pattern's last fringe
LEAST_ISLAND = 0.05  # of all that a drifting wave covers; a smaller area is the picture's own
OUTLINE_SCALE = 1.5  # cells; so near to a chart's outline, the remover looks for itself
SAME = 1e-3  # cycles a pixel; groups whose first waves are nearer lie in the same place


def located(
    channels: Sequence[Channel], image: Scan[Image], valid: Scan[Image] | None
) -> list[Channel]:
    """With the extent of each group of waves. Channels that have the same waves share one look."""
    if not is_worth_reading(image.frame):
        return list(channels)
    asking = [
        (number, group)
        for number, channel in enumerate(channels)
        for group in channel.groups
        if _may_end(group)
    ]
    voters = list[tuple[int, Steady | Drifting]]()
    for number, group in sorted(asking, key=lambda pair: -pair[1].waves[0].amplitude):
        if not any(_alike(group, other) for _, other in voters):
            voters.append((number, group))
    maps = list(_maps(voters, channels, image, valid)) if voters else []
    parts = [(group, _part(group, votes)) for (_, group), votes in zip(voters, maps, strict=True)]

    def placed(group: Group) -> Group:
        if not _may_end(group):
            return group
        part = next(part for other, part in parts if _alike(group, other))
        return _limited(group, part, image.frame.region)

    return [
        replace(
            channel,
            steady=tuple(map(placed, channel.steady)),
            drifting=channel.drifting and placed(channel.drifting),
        )
        for channel in channels
    ]


def _may_end(group: Steady | Drifting) -> bool:
    """Long waves have been looked for in the overview already, and clipped ones cannot vote."""
    return not (group.is_long or group.clipped) if isinstance(group, Steady) else group.floor > 0


def _alike(group: Steady | Drifting, other: Steady | Drifting) -> bool:
    return type(group) is type(other) and is_same(group.waves[0], other.waves[0], SAME)


def _part(group: Steady | Drifting, votes: Floats) -> Flags | None:
    if isinstance(group, Steady):
        return covered_part(votes)
    strong = mean_inside((votes > 0).astype(np.float32), FAR_SCALE) > 0.5
    labels = np.asarray(cv2.connectedComponents(strong.astype(np.uint8))[1], int)
    return strong & (np.bincount(labels.ravel())[labels] > LEAST_ISLAND * strong.sum())


def _limited(group: Group, part: Flags | None, frame: Region) -> Group:
    box = None if part is None or not part.any() else box_of(part, step=CELL).grown(SPARE) & frame
    if isinstance(group, Drifting):
        return replace(group, box=box)
    if part is None or box is None:
        return replace(group, everywhere=part is None and group.share == 1)
    chart = Chart(mean_inside(part.astype(np.float32), OUTLINE_SCALE), CELL)
    return replace(group, box=box, chart=chart, everywhere=False, share=float(part.mean()))


def _maps(
    voters: Sequence[tuple[int, Steady | Drifting]],
    channels: Sequence[Channel],
    image: Scan[Image],
    valid: Scan[Image] | None,
) -> Floats:
    """For each group in its channel, a vote at each cell of the frame."""
    frame = image.frame.region
    pieces = pieces_of(image.frame)

    def vote(pixels: Image, known: Flags, tile: Tile) -> list[Floats]:
        weights = None if known.all() else known.astype(np.float32)
        return [
            _votes(
                _without_others(Plane.of(pixels[..., n], weights, tile), channels[n], group), group
            )
            for n, group in voters
        ]

    maps = np.empty((len(voters), *_in_cells(frame).shape), np.float32)
    shown = [piece.grown(MARGIN) & frame for piece in pieces]
    for piece, around, votes in zip(
        pieces, shown, crops_with_gaps(image, valid, shown, vote), strict=True
    ):
        core = _in_cells(piece)
        maps[:, *core.slices] = np.array(votes)[:, *core.within(_in_cells(around))]
    return maps


def _without_others(plane: Plane, channel: Channel, group: Steady | Drifting) -> Plane:
    """Other waves that cover the frame would drown the votes."""
    whole = (other for other in channel.steady if other is not group and other.share == 1)
    waves = [wave for other in whole for wave in other.waves]
    return plane.minus(plane_waves(waves, plane)) if waves else plane


def _in_cells(region: Region) -> Region:
    return Region(*(-(-edge // CELL) for edge in region))


def _votes(plane: Plane, group: Steady | Drifting) -> Floats:
    """From the envelope of the slopes across the first wave, which no tone leaks into."""
    wave = group.waves[0]
    axis = int(np.argmax(np.abs(wave.frequency)))
    gain = abs(float(np.sin(np.pi * wave.frequency[axis])))  # from an amplitude to a cell's size
    seen = _slope_cells(plane, wave, axis)
    if isinstance(group, Drifting):
        return np.asarray(np.abs(spread(seen, NEAR_SCALE)) - gain * group.floor, np.float32)
    model = _slope_cells(replace(plane, pixels=plane_waves(group.waves, plane)), wave, axis)
    return votes_from(np.abs(seen) ** 2, np.abs(seen - model) ** 2, (gain * wave.amplitude) ** 2)


def _slope_cells(plane: Plane, wave: Wave, axis: int) -> Complexes:
    here, onward = ((slice(None),) * axis + (part,) for part in (slice(-1), slice(1, None)))
    slopes = np.zeros_like(plane.pixels)
    np.subtract(plane.pixels[onward], plane.pixels[here], out=slopes[here])
    if plane.known is not None:
        slopes[here] *= plane.known[onward] * plane.known[here]
    return envelope(slopes, plane.origin, wave.frequency)
