import numpy as np

from ctflow import Image, Tile, node

from ..kernels.arrays import Floats
from ..kernels.envelope import CELL, envelope, on_pixels
from ..kernels.gaussian import radius
from ..kernels.ramp import ramp
from .model import Channel, Drifting, Pattern, detail_scale
from .plane import TINY, Plane, known_in

POOL_SCALE, BUSY_SCALE = 13, 3  # pixels
QUIETEST = 0.5  # floors; a quieter place is trusted no further
ISLAND_SCALE = 28  # pixels
ISLAND_SHARES = 0.35, 0.45  # of the surroundings; a find with less around it is the picture's own
SURE = 1.5  # floors; from this strength on, all that was taken stays taken
LEAK = 0.5  # of the power that stays near a wave's frequency; about so much more went with the wave


def _partial(channel: Channel) -> Drifting | None:
    return channel.drifting if channel.drifting and channel.drifting.floor else None


def _margin(channel: Channel) -> int:
    if not (drifting := _partial(channel)):
        return 0
    reading = max(2 * radius(BUSY_SCALE), radius(detail_scale(drifting.waves)) + 2 * CELL)
    return radius(ISLAND_SCALE) + radius(POOL_SCALE) + reading


def _power_near(rest: Plane, drifting: Drifting) -> Floats:
    """The picture's own, around the frequency of the strongest wave."""
    strongest = max(drifting.waves, key=lambda wave: wave.amplitude)
    cells = envelope(rest.detail(detail_scale(drifting.waves)), rest.origin, strongest.frequency)
    return on_pixels(2 * np.abs(cells) ** 2, rest.origin, rest.shape)


def _presence(layer: Plane, rest: Plane, drifting: Drifting) -> Floats:
    """From the layer's local power, read where the picture is quiet, since edges leak into it.

    Wood grain along the waves leaks too, but leaves as much behind, and so supports no find.
    """
    floor, busy = drifting.floor, rest.mean(rest.detail(BUSY_SCALE) ** 2, BUSY_SCALE)
    weights = 1 / (busy + (QUIETEST * floor) ** 2)
    total = layer.mean(weights, POOL_SCALE) + TINY
    power, own = (
        layer.mean(weights * each, POOL_SCALE) / total
        for each in (layer.pixels**2, _power_near(rest, drifting))
    )
    support = ramp(power - own * np.float32(LEAK), floor**2, (SURE * floor) ** 2)
    surrounded = ramp(layer.mean(support, ISLAND_SCALE), *ISLAND_SHARES)
    return surrounded * ramp(np.sqrt(power), floor, SURE * floor)


@node("pattern.confine", margin=lambda pattern: pattern.widest(_margin), keep=False)
def confine(
    before: Image, after: Image, pattern: Pattern, tile: Tile, valid: Image | None = None
) -> Image:
    """Give back what `pattern.follow_drift` took from places where the pattern is absent."""
    if not pattern.widest(_margin):
        return after
    confined, taken, known = after.copy(), before - after, known_in(valid)
    for channel, drifting in enumerate(map(_partial, pattern.channels)):
        if drifting and drifting.box and not (drifting.box & tile.core).area:
            confined[..., channel] = before[..., channel]
        elif drifting:
            layer, rest = (Plane.of(each[..., channel], known, tile) for each in (taken, after))
            present = layer.boxed(_presence(layer, rest, drifting), drifting.box)
            confined[..., channel] = before[..., channel] - present * taken[..., channel]
    return confined
