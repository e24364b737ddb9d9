"""What a reducing node or a survey reads the whole frame through."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..graph.blueprint import Step, Wire
from ..model.geometry import Region, Tile
from ..model.patches import Grid, Patches, PerPatch
from ..model.ports import Kind
from ..model.values import Image, Scan
from .sweep import Sweep, TileRun
from .task import blaming

if TYPE_CHECKING:
    from .frame_run import FrameRun

Part = TypeVar("Part")

CALL_PIXELS = 10_000  # a call to a node costs about as much as this many pixels


class FrameScan(Scan[Any]):
    def __init__(self, run: "FrameRun", reader: Step, wire: Wire) -> None:
        self.frame = run.frame
        self._run, self._reader, self._wire = run, reader, wire

    def map(
        self, function: Callable[..., Part], *others: Scan[Image], margin: int = 0
    ) -> Iterator[Part]:
        frame = self.frame
        tiles = [Tile(frame, core.grown(margin) & frame.region, core) for core in self._run.tiles]
        return self._apply(function, others, tiles)

    def crops(
        self, regions: Sequence[Region], function: Callable[..., Part], *others: Scan[Image]
    ) -> Iterator[Part]:
        inside = [region & self.frame.region for region in regions]
        return self._apply(function, others, [Tile(self.frame, crop, crop) for crop in inside])

    @property
    def grid(self) -> Grid:
        self._expect(Kind.PER_PATCH, "`grid` and `sample` are for per-patch values")
        grid = self._run.tasks[self._wire.node].grid
        assert grid
        return grid

    def sample(self, count: int, *, stride: int | None = None, seed: int = 0) -> Any:
        patches = Grid(self.grid.size, stride or self.grid.stride).sample(count, self.frame, seed)
        wire, sweep = self._wire, self._run.sweep([self._wire])

        def gather(run: TileRun, group: Patches) -> list[PerPatch]:
            parts = group.batches(1) if _sparse(sweep, wire, group) else [group]
            return [batch for part in parts for batch in run.per_patch(wire, part)]

        groups = [(group.region, group) for group in _by_tile(patches, self._run.tiles)]
        batches = [batch for part in self._run.over(sweep, gather, groups) for batch in part]
        return batches[0].join(batches)

    def _apply(
        self, function: Callable[..., Part], others: Sequence[Scan[Image]], tiles: Sequence[Tile]
    ) -> Iterator[Part]:
        scans = [scan for scan in (self, *others) if isinstance(scan, FrameScan)]
        if len(scans) <= len(others):
            raise TypeError("the other pictures of `map` and `crops` must be inputs of type Scan")
        for scan in scans:
            scan._expect(Kind.PICTURE, "`map` and `crops` are for pictures")
        wires, reader = [scan._wire for scan in scans], self._reader

        def apply(run: TileRun, tile: Tile) -> Part:
            pictures = run.pictures(wires, tile.region)
            with blaming(reader, tile.core), run.tally.timing(reader.id):
                return function(*pictures, tile)

        return self._run.over(self._run.sweep(wires), apply, [(tile.core, tile) for tile in tiles])

    def _expect(self, kind: Kind, rule: str) -> None:
        if (port := self._run.blueprint.port(self._wire)).kind is not kind:
            raise TypeError(f"{rule}, and this is a Scan[{port}]")


def _by_tile(patches: Patches, tiles: Sequence[Region]) -> list[Patches]:
    """The patches in groups, by the tile that holds their centre."""
    tops, lefts = sorted({tile.top for tile in tiles}), sorted({tile.left for tile in tiles})
    rows, columns = (patches.corners + patches.grid.size // 2).T
    homes = np.searchsorted(tops, rows, "right") * len(lefts) + np.searchsorted(
        lefts, columns, "right"
    )
    return [patches[homes == home] for home in np.unique(homes)]


def _sparse(sweep: Sweep, wire: Wire, group: Patches) -> bool:
    """Whether computing the pictures under each patch is less work than under all at once."""

    def work(region: Region) -> int:
        regions, _ = sweep.needs(dict.fromkeys(sweep.beneath[wire.node], region))
        return sum(needed.area + CALL_PIXELS for needed in regions.values())

    middle = len(group) // 2
    return len(group) * work(group[middle : middle + 1].region) < work(group.region)
