import math
from collections.abc import Sequence

import cv2
import numpy as np

from ctflow import Image, Tile, node

from ..kernels.arrays import Floats, Integers
from ..kernels.envelope import CELL, cover, on_pixels
from ..kernels.gaussian import radius, spread
from ..kernels.ramp import ramp
from . import clipping
from .model import Channel, Chart, Pattern, Steady, Wave
from .plane import Plane, take_off, unit_wave

LEAST_POWER = 0.02  # of the waves' own; a quieter place has no louder vote
NEAR_SCALE, FAR_SCALE = 1.4, 3.4  # cells over which votes are counted, and then the counts
DECISIVE = 0.2  # nats a pixel; a greater count weighs no more, so quiet ground cannot reach far
BENEFIT_OF_DOUBT = 0.3  # of a decisive count, for waves that cover nearly all of the sample
NEARLY_ALL = 0.9
DOUBT = 0.05  # of a decisive count, from even to sure
EDGE_SCALE = 5  # pixels; within about twice this of the waves' end, each pixel speaks for itself
SURE = 0.95
CHARTED_BARE, CHARTED_COVERED = (0.02, 0.1), (0.8, 0.95)  # between them, the votes decide
LONGEST = 24  # pixels; a longer wave is looked for as one of this period is, to bound the margin
BLANK_REACH = 4  # half periods from a wide blank to the tips of its corners


def plane_waves(waves: Sequence[Wave], plane: Plane) -> Floats:
    """Their sum over the plane, as one product of matrices."""
    (top, left), (rows, columns) = plane.origin, plane.shape
    down = np.array([wave.phasor * unit_wave(wave.frequency[0], top, rows) for wave in waves])
    across = np.array([unit_wave(wave.frequency[1], left, columns) for wave in waves])
    return np.vstack([down.real, -down.imag]).T @ np.vstack([across.real, across.imag])


def profile_cells(wave: Wave, plane: Plane, count: int) -> Integers:
    """Which of `count` parts of the wave's period each pixel lies in."""
    down, across = (
        (frequency * np.arange(start, start + length)) % 1 * count
        for frequency, start, length in zip(wave.frequency, plane.origin, plane.shape, strict=True)
    )
    return (down[:, None] + (across + 0.5)).astype(np.int64) % count


def _scales(steady: Steady) -> tuple[float, float]:
    """Of the blur that is taken off before the waves are looked for, and of the local power."""
    period = min(steady.waves[0].period, LONGEST)
    return max(0.25 * period, 1.0), max(0.15 * period, 1.5)


def presence(plane: Plane, layer: Floats, steady: Steady) -> Floats:
    """1 where the picture holds the layer, and 0 where it does not."""
    least, most = np.zeros((), np.float32), np.ones((), np.float32)
    if steady.chart:
        chart = charted(steady.chart, plane)
        least, most = ramp(chart, *CHARTED_COVERED), ramp(chart, *CHARTED_BARE)
        if least.min() == 1 or not most.any():
            return least
    votes = _votes(plane, layer, steady)
    inside = plane.mean(np.clip(_majority(plane, votes, steady), least, most), EDGE_SCALE)
    votes *= 4 * inside * (1 - inside)  # they count on the waves' end, and not away from it
    votes += inside
    return ramp(votes, 1 - SURE, SURE)


def _votes(plane: Plane, layer: Floats, steady: Steady) -> Floats:
    """Each pixel votes with the log of the local power before and after the layer is subtracted.

    Quiet places vote loudly and edges hardly at all, so a picture's own detail cannot pass for the
    layer. The arrays are reused, as this is where a tile needs the most memory.
    """
    tone_scale, power_scale = _scales(steady)
    least = np.float32(LEAST_POWER * steady.waves[0].amplitude ** 2 / 2)
    detail = plane.detail(tone_scale)
    votes = plane.mean(detail**2, power_scale) + least
    detail -= layer
    detail += plane.mean(layer, tone_scale)
    votes /= plane.mean(np.square(detail, out=detail), power_scale) + least
    return np.log(votes, out=votes)


def _majority(plane: Plane, votes: Floats, steady: Steady) -> Floats:
    counts = np.clip(spread(cover(plane.masked(votes), plane.origin), NEAR_SCALE) / DECISIVE, -1, 1)
    if steady.share > NEARLY_ALL and not steady.chart:
        counts += BENEFIT_OF_DOUBT
    return ramp(on_pixels(spread(counts, FAR_SCALE), plane.origin, plane.shape), -DOUBT, DOUBT)


def charted(chart: Chart, plane: Plane) -> Floats:
    """The chart's presence at each pixel of the plane, interpolated."""
    values = chart.presence
    for axis, (start, length) in enumerate(zip(plane.origin, plane.shape, strict=True)):
        before, past = np.divmod(np.arange(start, start + length), chart.step)
        low, high = (values.take(before + step, axis, mode="clip") for step in (0, 1))
        values = low + (high - low) * np.expand_dims(past.astype(np.float32) / chart.step, 1 - axis)
    return values


def _blank_radius(steady: Steady) -> int:
    return math.ceil(min(steady.waves[0].period, LONGEST) / 2)


def _without_blanks(plane: Plane, steady: Steady) -> Plane:
    """Take zeros for gaps where they are wider than a period, as in an undeclared frame."""
    zeros = (plane.pixels == 0).view(np.uint8)
    if not zeros.any():
        return plane
    reach = _blank_radius(steady)
    cores = cv2.erode(zeros, np.ones((2 * reach + 1,) * 2, np.uint8))
    near = cv2.dilate(cores, np.ones((2 * BLANK_REACH * reach + 1,) * 2, np.uint8))
    return Plane(plane.pixels, plane.origin, plane.weights * (near & zeros == 0))


def steady_layer(plane: Plane, groups: Sequence[Steady]) -> Floats:
    if partial := [steady for steady in groups if not steady.everywhere]:
        plane = _without_blanks(plane, partial[0])
    total = np.zeros_like(plane.pixels)
    for steady in groups:
        layer = plane_waves(steady.waves, plane)
        if steady.profile is not None:
            layer += steady.profile[profile_cells(steady.waves[0], plane, len(steady.profile))]
        if steady.clipped:
            layer = plane.pixels - clipping.unclipped(plane, layer)
        if not steady.everywhere:
            layer *= presence(plane.minus(total), layer, steady)
        elif steady.chart:
            layer *= charted(steady.chart, plane)
        total += plane.boxed(layer, steady.box)
    return plane.masked(total)


def _margin(channel: Channel) -> int:
    partial = [steady for steady in channel.steady if not steady.everywhere]
    filling = clipping.MARGIN * any(steady.clipped for steady in channel.steady)
    blanks = (1 + BLANK_REACH) * _blank_radius(partial[0]) if partial else 0
    return filling + blanks + sum(map(_voting_margin, partial))


def _voting_margin(steady: Steady) -> int:
    counting = CELL * (2 + radius(NEAR_SCALE) + radius(FAR_SCALE))
    return counting + radius(EDGE_SCALE) + sum(map(radius, _scales(steady)))


@node("pattern.subtract_steady", margin=lambda pattern: pattern.widest(_margin), keep=False)
def subtract_steady(
    image: Image, pattern: Pattern, tile: Tile, valid: Image | None = None
) -> Image:
    """Subtract the waves that keep their strength and phase, wherever the picture holds them.

    Nothing is filtered, so edges do not ring and the border is as clean as the middle.
    """
    return take_off(image, valid, tile, [found.steady for found in pattern.channels], steady_layer)
