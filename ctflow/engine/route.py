"""Works backwards from a tile: the region that it needs of each picture, and each task's share."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ..graph.blueprint import Wire
from ..model.geometry import Frame, Region, Tile
from ..model.patches import Grid, Patches

BATCH_PIXELS = 1024 * 32 * 32  # its spectra stay in cache, and outweigh the calls to its nodes


class Reach(NamedTuple):
    """All that a route depends on in a local task. The frames of a clip mostly agree in it."""

    step: str
    outputs: tuple[Wire, ...]
    margins: tuple[tuple[Wire, int], ...]
    """Of its picture inputs."""
    widest: int
    """The widest margin, which may be that of a window of frames."""
    grid: Grid | None
    beneath: frozenset[Wire]
    """The pictures that the patches it takes are cut from."""


class Visit(NamedTuple):
    """A local task's share of one tile."""

    step: str
    tile: Tile
    regions: list[Region]
    """What each picture input must show."""
    batches: list[Patches]
    done_with: set[Wire]
    """The pictures that no later visit reads."""


class Route(NamedTuple):
    regions: Mapping[Wire, Region]
    """What is needed of each picture, merged over its readers."""
    visits: list[Visit]
    """In the order in which they are made."""


Router = Callable[[Frame, tuple[Reach, ...], tuple[Wire, ...], Region], Route]


def route(
    frame: Frame, tasks: tuple[Reach, ...], wanted: tuple[Wire, ...], region: Region
) -> Route:
    regions, visits = dict.fromkeys(wanted, region), []
    for task in reversed(tasks):
        if not (cores := [regions[wire] for wire in task.outputs if wire in regions]):
            continue
        core = footprint = _union(cores)
        batches = []
        if task.grid:
            patches = task.grid.touching(core, frame)
            batches, footprint = in_batches(patches), core | patches.region
        shown = [(wire, footprint.grown(margin) & frame.region) for wire, margin in task.margins]
        asked = [*shown, *((wire, footprint) for wire in task.beneath)]
        done_with = {*task.outputs, *dict(asked)}.difference(regions)
        for wire, needed in asked:
            regions[wire] = regions[wire] | needed if wire in regions else needed
        tile = Tile(frame, footprint.grown(task.widest) & frame.region, core)
        visits.append(Visit(task.step, tile, [needed for _, needed in shown], batches, done_with))
    return Route(regions, visits[::-1])


def in_batches(patches: Patches) -> list[Patches]:
    return list(patches.batches(max(1, BATCH_PIXELS // patches.grid.size**2)))


def _union(regions: Iterable[Region]) -> Region:
    tops, lefts, bottoms, rights = zip(*regions, strict=True)
    return Region(min(tops), min(lefts), max(bottoms), max(rights))
