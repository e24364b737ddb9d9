"""Runs a graph on one input: frames from its source, through the passes, into its sinks."""

from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..cache.code import refresh_compiled
from ..cache.keys import Keys
from ..cache.memo import Memo
from ..errors import UsageError, suggest
from ..files import check_writable, staged, writing
from ..graph.blueprint import Blueprint, Step
from ..model.endpoints import Layer, Origin, Picture, Writer
from ..model.ports import Kind
from .executors import serial_libraries
from .frame_run import FrameRun, Resources
from .task import blaming


@dataclass(frozen=True)
class Destination:
    """Where an output goes: a file, a file still to get its extension, or else memory."""

    path: Path | None = None
    stem: Path | None = None


class Job:
    """Making one touches no file, so a whole batch can be checked before any of it is run."""

    def __init__(
        self, blueprint: Blueprint, origin: Origin, destinations: Mapping[str, Destination]
    ) -> None:
        self.blueprint, self.origin = blueprint, origin
        self.writers = {name: self._writer(name, where) for name, where in destinations.items()}

    @property
    def paths(self) -> dict[str, Path]:
        return {name: writer.path for name, writer in self.writers.items() if writer.path}

    def frames(self, resources: Resources, keys: Keys | None) -> Iterator[dict[str, Any]]:
        """Each frame's results. The files appear, all together, after the last."""
        for path in self.paths.values():
            check_writable(path)
        for step in self.blueprint.steps.values():
            refresh_compiled(step.node)
        with ExitStack() as cleanup:
            for writer in self.writers.values():
                cleanup.callback(writer.close)
            pictures = cleanup.enter_context(closing(self._pictures(resources)))
            for number, picture in enumerate(pictures):
                with serial_libraries(), closing(Memo(keys, picture.frame, number)) as memo:
                    results = self._frame(picture, resources, memo)
                yield results
            with staged(list(self.paths.values())) as scratches:
                for (name, path), scratch in zip(self.paths.items(), scratches, strict=True):
                    with self._working(self.blueprint.steps[name], resources), writing(path):
                        self.writers[name].save(scratch)

    def _writer(self, name: str, where: Destination) -> Writer:
        blueprint = self.blueprint
        if name not in blueprint.outputs:
            raise UsageError(
                f"the graph has no output '{name}'. {suggest(name, blueprint.outputs)}"
            )
        step, wire = blueprint.steps[name], blueprint.feed(name)
        record = blueprint.port(wire).kind is Kind.SUMMARY
        layer = Layer(name, self.origin, wire in blueprint.signed, record, where.path, where.stem)
        with blaming(step):
            writer = step.node.function(**dict.fromkeys(step.node.inputs, layer), **step.parameters)
            if not isinstance(writer, Writer):
                raise TypeError(f"a sink returns a Writer, not {type(writer).__name__}")
        return writer

    def _pictures(self, resources: Resources) -> Generator[Picture, None, None]:
        step = self.blueprint.source
        with blaming(step):
            origin = dict.fromkeys(step.node.contexts, self.origin)
            pictures = iter(step.node.function(**origin, **step.parameters))
        try:
            while True:
                with self._working(step, resources):
                    picture = next(pictures, None)
                if picture is None:
                    return
                yield picture
        finally:
            getattr(pictures, "close", lambda: None)()

    def _frame(self, picture: Picture, resources: Resources, memo: Memo) -> dict[str, Any]:
        steps, results = self.blueprint.steps, {}
        feeds = {name: self.blueprint.feed(name) for name in self.writers}
        for name, writer in self.writers.items():
            with self._working(steps[name], resources):
                writer.begin(picture)
        run = FrameRun(self.blueprint, picture, resources, memo)
        for wire, region, value in run.results(dict.fromkeys(feeds.values())):
            for name in (name for name, feed in feeds.items() if feed == wire):
                with self._working(steps[name], resources):
                    self.writers[name].write(region, value)
                resources.tally.counts[name].cached += wire.node in run.recalled
                resources.tally.counts[name].computed += wire.node not in run.recalled
        for name, writer in self.writers.items():
            with self._working(steps[name], resources):
                results[name] = writer.end()
        return results

    @staticmethod
    @contextmanager
    def _working(step: Step, resources: Resources) -> Iterator[None]:
        with blaming(step), resources.tally.timing(step.id):
            yield
