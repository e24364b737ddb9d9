"""Sends one frame's tiles through the tasks that are ready, to the pictures that are wanted."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..cache.memo import Memo
from ..graph.blueprint import Wire
from ..model.geometry import Frame, Region, Tile
from ..model.values import Image
from .executors import Executor
from .memory import return_freed_memory
from .resources import Resources
from .sweep import Sweep, TileRun
from .tally import Tally
from .task import Reader, Task
from .tiling import cut

Job = TypeVar("Job")
Done = TypeVar("Done")

BULKY_PIXELS = 1200**2  # a tile that is this large with its margins leaves large holes in the heap


@dataclass(frozen=True, eq=False)
class Crop:
    """A reader of pixels that are in memory."""

    region: Region
    pixels: Image

    def __call__(self, region: Region) -> Image:
        return self.pixels[region.within(self.region)]


class Passes:
    def __init__(self, frame: Frame, resources: Resources, memo: Memo) -> None:
        self.frame, self.resources, self._memo = frame, resources, memo
        self.tiles = cut(frame, resources.tile, (resources.cluster or resources.executor).workers)
        self.tasks: dict[str, Task] = {}
        """The streaming steps that are ready to run."""
        self.readers: dict[Wire, Reader] = {}
        """The pictures that need no computing."""

    def sweep(self, wires: Collection[Wire]) -> Sweep:
        """A pass that computes these values from the readers."""
        needed = set(wires)
        tasks = {}
        for name, task in reversed(self.tasks.items()):
            if needed.intersection(task.step.outputs):
                tasks[name] = task
                needed.update(task.streamed.values())
        readers = {wire: reader for wire, reader in self.readers.items() if wire in needed}
        return Sweep(self.frame, dict(reversed(tasks.items())), readers)

    def here(
        self,
        sweep: Sweep,
        function: Callable[[TileRun, Job], Done],
        jobs: Sequence[tuple[Region, Job]],
    ) -> Iterator[Done]:
        """Run the function for each job on its tile, in this process."""

        def work(placed: tuple[Region, Job]) -> tuple[Done, Tally]:
            run = TileRun(sweep, placed[0])
            return function(run, placed[1]), run.tally

        return self._counted(self.resources.executor, work, jobs, len(jobs))

    def anywhere(
        self,
        wires: Sequence[Wire],
        function: Callable[[TileRun, Tile], Done],
        tiles: Sequence[Tile],
    ) -> Iterator[Done]:
        """The same for a function that reads these pictures on each tile, on the cluster if any."""
        sweep = self.sweep(wires)
        if self.resources.cluster is None:
            return self.here(sweep, function, [(tile.core, tile) for tile in tiles])

        def with_pixels(tile: Tile) -> tuple[Tile, dict[Wire, Reader]]:
            regions, _ = sweep.needs(dict.fromkeys(wires, tile.region))
            return tile, {
                w: Crop(regions[w], read(regions[w])) for w, read in sweep.readers.items()
            }

        work = partial(_on_sent_pixels, replace(sweep, readers={}), function)
        return self._counted(self.resources.cluster, work, map(with_pixels, tiles), len(tiles))

    def pictures(self, wires: Sequence[Wire]) -> Iterator[tuple[Wire, Region, Image]]:
        """Tile by tile. The cache gets all that is computed on the way."""
        if not wires:
            return
        sweep = self.sweep(wires)
        needed, _ = sweep.needs(dict.fromkeys(wires, self.tiles[len(self.tiles) // 2]))
        bulky = len(self.tiles) > 1 and any(r.area > BULKY_PIXELS for r in needed.values())
        stored = {
            wire: task.step
            for task in sweep.local
            for wire in task.step.outputs
            if wire in needed and self._memo.start(task.step, wire)
        }
        fetched = list(dict.fromkeys([*wires, *stored]))
        tiles = [Tile(self.frame, core, core) for core in self.tiles]
        computed = self.anywhere(fetched, lambda run, tile: run.pictures(fetched, tile.core), tiles)
        for core, pictures in zip(self.tiles, computed, strict=True):
            for wire, pixels in zip(fetched, pictures, strict=True):
                if wire in stored:
                    self._memo.add_tile(wire, core, pixels)
                if wire in wires:
                    yield wire, core, pixels
            if bulky:
                return_freed_memory()
        for wire, step in stored.items():
            self._memo.finish(step, wire)

    def whole(self, wires: Iterable[Wire]) -> dict[Wire, Image]:
        pictures: dict[Wire, Image] = {}
        for wire, region, pixels in self.pictures(list(dict.fromkeys(wires))):
            if wire not in pictures:
                pictures[wire] = np.empty((*self.frame.region.shape, pixels.shape[2]), np.float32)
            pictures[wire][region.slices] = pixels
        return pictures

    def _counted(
        self,
        executor: Executor,
        work: Callable[[Job], tuple[Done, Tally]],
        jobs: Iterable[Job],
        count: int,
    ) -> Iterator[Done]:
        with closing(executor.map(work, jobs)) as results:
            for finished in range(1, count + 1):
                with self.resources.tally.timing(None):
                    result, tally = next(results)
                self.resources.tally.add(tally)
                self.resources.progress(finished / count)
                yield result


def _on_sent_pixels(
    sweep: Sweep, function: Callable[[TileRun, Tile], Any], sent: tuple[Tile, Mapping[Wire, Reader]]
) -> tuple[Any, Tally]:
    tile, readers = sent
    run = TileRun(replace(sweep, readers=readers), tile.core)
    return function(run, tile), run.tally
