import numpy as np

from ctflow import Image, Tile, node

from ..kernels.arrays import Floats
from .gaussian import radius
from .model import Channel, Pattern
from .plane import TINY, Plane, known_in, ramp

POOL_SCALE, BUSY_SCALE = 13, 3  # pixels
QUIETEST = 0.5  # floors; a quieter place is trusted no further
ISLAND_SCALE = 20  # pixels
ISLAND_SHARES = 0.35, 0.45  # of the surroundings; a find with less around it is the picture's own
SURE = 1.5  # floors; from this strength on, all that was taken stays taken


def _floor(channel: Channel) -> float:
    return channel.drifting.floor if channel.drifting else 0.0


def _margin(channel: Channel) -> int:
    return (
        radius(ISLAND_SCALE) + radius(POOL_SCALE) + 2 * radius(BUSY_SCALE) if _floor(channel) else 0
    )


def _strength(layer: Plane, rest: Plane, floor: float) -> Floats:
    """The layer's local RMS, read where the picture is quiet, since edges leak into the layer."""
    busy = rest.mean(rest.detail(BUSY_SCALE) ** 2, BUSY_SCALE)
    weights = 1 / (busy + (QUIETEST * floor) ** 2)
    power = layer.mean(weights * layer.pixels**2, POOL_SCALE)
    return np.sqrt(power / (layer.mean(weights, POOL_SCALE) + TINY))


@node("pattern.confine", margin=lambda pattern: pattern.widest(_margin), keep=False)
def confine(
    before: Image, after: Image, pattern: Pattern, tile: Tile, valid: Image | None = None
) -> Image:
    """Give back what `pattern.follow_drift` took from places where the pattern is absent."""
    if not pattern.widest(_margin):
        return after
    confined, taken, known = after.copy(), before - after, known_in(valid)
    for channel, floor in enumerate(map(_floor, pattern.channels)):
        if floor:
            layer, rest = (Plane.of(each[..., channel], known, tile) for each in (taken, after))
            strength = _strength(layer, rest, floor)
            present = ramp(strength, floor, SURE * floor)
            present *= ramp(layer.mean(present, ISLAND_SCALE), *ISLAND_SHARES)
            confined[..., channel] = before[..., channel] - present * taken[..., channel]
    return confined
