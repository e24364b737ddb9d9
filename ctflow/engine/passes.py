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

Receiver = Callable[[Wire, Region, Any, Tally], None]
"""Takes a tile or a summary, on any thread. The tally is that thread's."""

BULKY_PIXELS = 1200**2  # a tile that is this large with its margins leaves large holes in the heap


@dataclass(frozen=True, eq=False)
class Crop:
    """A reader of pixels that are in memory."""

    region: Region
    pixels: Image

    def __call__(self, region: Region) -> Image:
        return self.pixels[region.within(self.region)]


class Canvases:
    """Whole pictures, which several workers fill at once."""

    def __init__(self, frame: Frame) -> None:
        self._shape = frame.region.shape
        self.pictures: dict[Wire, Image] = {}

    def paste(self, wire: Wire, region: Region, pixels: Image, tally: Tally) -> None:
        if wire not in self.pictures:  # of two workers that get here at once, the first has its way
            self.pictures.setdefault(wire, np.empty((*self._shape, pixels.shape[2]), np.float32))
        self.pictures[wire][region.slices] = pixels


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

    def deliver(self, wires: Sequence[Wire], receive: Receiver) -> None:
        """Hand over these pictures tile by tile. The cache gets all that is computed on the way."""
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

        def compute(run: TileRun, tile: Tile) -> dict[Wire, Image]:
            return dict(zip(fetched, run.pictures(fetched, tile.core), strict=True))

        def hand_over(pictures: dict[Wire, Image], core: Region, tally: Tally) -> dict[Wire, Image]:
            for wire in wires:
                receive(wire, core, pictures[wire], tally)
            return {wire: pictures[wire] for wire in stored}

        tiles = [Tile(self.frame, core, core) for core in self.tiles]
        if self.resources.cluster:
            arrived = zip(self.anywhere(fetched, compute, tiles), self.tiles, strict=True)
            to_store: Iterator[dict[Wire, Image]] = (
                hand_over(pictures, core, self.resources.tally) for pictures, core in arrived
            )
        else:  # on the workers, where the pixels are still in the processor's cache
            to_store = self.anywhere(
                fetched,
                lambda run, tile: hand_over(compute(run, tile), tile.core, run.tally),
                tiles,
            )
        for core, pictures in zip(self.tiles, to_store, strict=True):
            for wire, pixels in pictures.items():
                self._memo.add_tile(wire, core, pixels)
            if bulky:
                return_freed_memory()
        for wire, step in stored.items():
            self._memo.finish(step, wire)

    def whole(self, wires: Iterable[Wire]) -> dict[Wire, Image]:
        canvases = Canvases(self.frame)
        self.deliver(list(dict.fromkeys(wires)), canvases.paste)
        return canvases.pictures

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
