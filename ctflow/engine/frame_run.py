"""Carries out the plan for one frame, pass by pass."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..cache.memo import Memo
from ..errors import NodeError
from ..graph.blueprint import Blueprint, Step, Wire
from ..model.declaration import Access, call_with
from ..model.endpoints import Picture
from ..model.geometry import Frame, Region, Tile
from ..model.ports import Kind
from ..model.values import Image
from .executors import Executor
from .memory import announce
from .plan import OUTPUT, plan
from .scan import FrameScan
from .sweep import Reader, Sweep, TileRun
from .tally import Tally
from .task import Task, blaming, frozen
from .tiling import cut

Job = TypeVar("Job")
Done = TypeVar("Done")


@dataclass(frozen=True)
class Resources:
    """What all the frames of a run share."""

    executor: Executor
    tile: int | None
    tally: Tally
    progress: Callable[[float], None]
    """Is told how much of the frame is done, from 0 to 1."""


class Canvas:
    """A whole picture in memory, put together from tiles."""

    def __init__(self, frame: Frame) -> None:
        self._shape = frame.region.shape
        self.pixels: Image = np.empty(0, np.float32)

    def write(self, region: Region, pixels: Image) -> None:
        if not self.pixels.size:
            self.pixels = np.empty((*self._shape, pixels.shape[2]), np.float32)
        self.pixels[region.slices] = pixels


class FrameRun:
    def __init__(
        self, blueprint: Blueprint, picture: Picture, resources: Resources, memo: Memo
    ) -> None:
        self.blueprint, self.frame, self.resources = blueprint, picture.frame, resources
        self.tiles = cut(self.frame, resources.tile, resources.executor.workers)
        self.tasks: dict[str, Task] = {}
        """The streaming steps that are ready to run."""
        self.recalled: set[str] = set()
        """The steps whose outputs came from the cache."""
        self._tally, self._memo = resources.tally, memo
        self._summaries: dict[Wire, Any] = {}
        self._readers: dict[Wire, Reader] = dict(
            zip(blueprint.source.outputs, (picture.read, picture.valid), strict=True)
        )
        self._done, self._share = 0.0, 0.0

    def results(self, wanted: Collection[Wire]) -> Iterator[tuple[Wire, Region, Any]]:
        """Each wanted picture tile by tile, and each wanted summary once."""
        todo = plan(self.blueprint, wanted, self.frame, self._recall)
        self._announce(todo.steps)
        self._count_spared(todo.steps)
        ahead = dict(todo.weights)
        for step in todo.steps:
            self._begin(ahead.pop(step.id, 0) / sum(todo.weights.values()))
            self._settle(step, keep=step.id in todo.kept)
            self._readers = {
                wire: reader
                for wire, reader in self._readers.items()
                if not todo.readers.get(wire, set()).isdisjoint(ahead)
            }
        self._begin(ahead[OUTPUT] / sum(todo.weights.values()))
        yield from (
            (w, self.frame.region, self._summaries[w]) for w in wanted if w in self._summaries
        )
        yield from self._tiles_of([wire for wire in wanted if wire not in self._summaries])
        self.resources.progress(1.0)

    def sweep(self, wires: Collection[Wire]) -> Sweep:
        """A pass that computes these values from what is settled."""
        needed = set(wires)
        tasks = {}
        for name, task in reversed(self.tasks.items()):
            if needed.intersection(task.step.outputs):
                tasks[name] = task
                needed.update(task.step.wires.values())
        readers = {wire: reader for wire, reader in self._readers.items() if wire in needed}
        return Sweep(self.frame, dict(reversed(tasks.items())), readers)

    def over(
        self,
        sweep: Sweep,
        function: Callable[[TileRun, Job], Done],
        jobs: Sequence[tuple[Region, Job]],
    ) -> Iterator[Done]:
        """Run the function on the workers, for each job on its tile."""

        def work(placed: tuple[Region, Job]) -> tuple[Done, Tally]:
            run = TileRun(sweep, placed[0])
            return function(run, placed[1]), run.tally

        with closing(self.resources.executor.map(work, jobs)) as results:
            for finished in range(1, len(jobs) + 1):
                with self._tally.timing(None):
                    result, tally = next(results)
                self._tally.add(tally)
                self.resources.progress(self._done + self._share * finished / len(jobs))
                yield result

    def _recall(self, step: Step, wires: set[Wire]) -> bool:
        with self._tally.timing(step.id):
            entries = self._memo.recall(step, wires)
        for wire, entry in (entries or {}).items():
            self.recalled.add(step.id)
            if step.outputs[wire].kind is Kind.PICTURE:
                self._readers[wire] = entry.read
            else:
                self._summaries[wire] = entry.value
        return entries is not None

    def _count_spared(self, computed: Sequence[Step]) -> None:
        """What only a recalled step needed counts as cached too."""
        spared = self.blueprint.behind(self.recalled) - {step.id for step in computed}
        if computed or not spared:
            spared.discard(self.blueprint.source.id)
            self._tally.counts[self.blueprint.source.id].computed += len(self.tiles)
        for name in spared:
            self._tally.counts[name].cached += len(self.tiles)

    def _begin(self, share: float) -> None:
        self._done, self._share = self._done + self._share, share

    def _announce(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if step.node.access is Access.WHOLE_FRAME:
                copies = len(step.wires) + len(step.outputs) + step.node.whole_frame
                announce(str(step), copies, self.frame, "Use a smaller picture, or a local node.")
        if self.resources.tile == 0:
            announce("a tile size of 0", 4 + len(steps), self.frame, "Leave the tile size unset.")

    def _settle(self, step: Step, keep: bool) -> None:
        """Compute a step that ends a pass. Any other is only made ready for the passes to come."""
        task = self._bind(step)
        if step.node.access in (Access.LOCAL, Access.PER_PATCH):
            self.tasks[step.id] = task
            if not keep:
                return
            outputs = self._whole(list(step.outputs))
            del self.tasks[step.id]
        elif step.node.access is Access.WHOLE_FRAME:
            outputs = self._call_whole(task)
        else:
            outputs = task.call(self._scans(step), None, None, self._tally)
            self._tally.counts[step.id].computed += len(self.tiles)
        for wire, value in outputs.items():
            self._memo.store(step, wire, value)
            if self.blueprint.port(wire).kind is Kind.PICTURE:
                self._readers[wire] = _reader_of(value)
            else:
                self._summaries[wire] = value

    def _call_whole(self, task: Task) -> dict[Wire, Any]:
        wires, region = task.wires(Kind.PICTURE), self.frame.region
        pictures = self._whole(list(wires.values()))
        inputs = {name: frozen(pictures[wire]) for name, wire in wires.items()}

        def call(run: TileRun, tile: Tile) -> dict[Wire, Any]:
            run.tally.counts[task.step.id].computed = 1
            return task.call(inputs, tile, region, run.tally)

        [outputs] = self.over(self.sweep([]), call, [(region, Tile(self.frame, region, region))])
        return outputs

    def _bind(self, step: Step) -> Task:
        node = step.node
        arguments = dict(step.parameters)
        arguments |= {name: None for name in node.inputs if name not in step.wires}
        for name, wire in step.wires.items():
            if name in node.parameters:
                try:
                    arguments[name] = node.parameters[name].check(self._summaries[wire])
                except ValueError as fault:
                    raise NodeError(f"'{name}' of {step}, from '{wire.node}', {fault}") from None
            elif wire in self._summaries:
                arguments[name] = self._summaries[wire]
        with blaming(step), self._tally.timing(step.id):
            offered = arguments | self._scans(step) | {"frame": self.frame}
            arguments |= {name: call_with(survey, offered) for name, survey in node.surveys.items()}
            settled = arguments | {"frame": self.frame}
            task = Task(step, self.frame, arguments, node.margins(settled))
            grids = {self.tasks[wire.node].grid for wire in task.wires(Kind.PER_PATCH).values()}
            if len(grids) > 1:
                raise ValueError("its inputs lie on different grids. Give them one size and stride")
            return replace(
                task, grid=call_with(node.grid, settled) if node.grid else next(iter(grids), None)
            )

    def _scans(self, step: Step) -> dict[str, FrameScan]:
        return {
            name: FrameScan(self, step, wire)
            for name, wire in step.wires.items()
            if self.blueprint.port(wire).kind is not Kind.SUMMARY
        }

    def _whole(self, wires: Sequence[Wire]) -> Mapping[Wire, Image]:
        canvases = {wire: Canvas(self.frame) for wire in wires}
        for wire, region, pixels in self._tiles_of(list(canvases)):
            canvases[wire].write(region, pixels)
        return {wire: canvas.pixels for wire, canvas in canvases.items()}

    def _tiles_of(self, wires: Sequence[Wire]) -> Iterator[tuple[Wire, Region, Image]]:
        if not wires:
            return
        sweep = self.sweep(wires)
        needed, _ = sweep.needs(dict.fromkeys(wires, self.tiles[0]))
        stored = {
            wire: task.step
            for task in sweep.local
            for wire in task.step.outputs
            if wire in needed and self._memo.start(task.step, wire)
        }
        fetched = list(dict.fromkeys([*wires, *stored]))
        jobs = [(tile, tile) for tile in self.tiles]
        computed = self.over(sweep, lambda run, tile: run.pictures(fetched, tile), jobs)
        for tile, pictures in zip(self.tiles, computed, strict=True):
            for wire, pixels in zip(fetched, pictures, strict=True):
                if wire in stored:
                    self._memo.add_tile(wire, tile, pixels)
                if wire in wires:
                    yield wire, tile, pixels
        for wire, step in stored.items():
            self._memo.finish(step, wire)


def _reader_of(pixels: Image) -> Reader:
    return lambda region: pixels[region.slices]
