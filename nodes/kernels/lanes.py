"""Moves real patches between planes and a transform's pair.

A lane is one real patch: (plane, top, left).
"""

from .arrays import Floats
from .compiled import kernel
from .vectors import LANES, load, store, unzipped, zipped

Lane = tuple[int, int, int]


@kernel
def cut(planes: Floats, real: Lane, imaginary: Lane, window: Floats, pair: Floats) -> None:
    for y in range(len(window)):
        for x in range(0, len(window), LANES):
            weights = load(window, (y, x))
            low, high = zipped(
                weights * load(planes, (real[0], real[1] + y, real[2] + x)),
                weights * load(planes, (imaginary[0], imaginary[1] + y, imaginary[2] + x)),
            )
            store(pair, (y, 2 * x), low)
            store(pair, (y, 2 * x + LANES), high)


@kernel
def paste(pair: Floats, imaginary: bool, lane: Lane, window: Floats, planes: Floats) -> None:
    """Add one part of the pair to the planes, through the window."""
    for y in range(len(window)):
        for x in range(0, len(window), LANES):
            parts = unzipped(load(pair, (y, 2 * x)), load(pair, (y, 2 * x + LANES)))
            weighted = load(window, (y, x)) * (parts[1] if imaginary else parts[0])
            place = lane[0], lane[1] + y, lane[2] + x
            store(planes, place, load(planes, place) + weighted)
