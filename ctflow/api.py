"""ctflow from Python."""

import atexit
import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from functools import cached_property
from itertools import chain
from numbers import Integral
from pathlib import Path
from typing import Any
from weakref import WeakSet

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from .cache.keys import Keys
from .cache.store import Store
from .engine.executors import Threads, usable_cores
from .engine.job import Destination, Job
from .engine.resources import Resources
from .engine.tally import Tally
from .errors import UsageError
from .graph.blueprint import Blueprint, dag_of
from .graph.build import build
from .graph.overrides import from_mapping
from .model.arrays import as_array
from .model.endpoints import Origin
from .model.ports import Kind
from .model.registry import load_nodes

PathLike = str | os.PathLike[str]

_streams: WeakSet[Generator[Any, None, None]] = WeakSet()


@atexit.register
def _close_streams() -> None:
    """Python itself may close an unfinished one only after the modules that it needs are gone."""
    for stream in list(_streams):
        with suppress(ValueError):  # a daemon thread is still in it
            stream.close()


class Result(dict[str, Any]):
    """A graph's outputs by name."""

    def __init__(self, outputs: Mapping[str, Any], tally: Tally, blueprint: Blueprint) -> None:
        super().__init__(outputs)
        feeds = {name: blueprint.feed(name) for name in outputs}
        self._signed = {
            name: wire in blueprint.signed
            for name, wire in feeds.items()
            if blueprint.port(wire).kind is Kind.PICTURE
        }
        self.nodes = {name: dict(vars(count)) for name, count in tally.counts.items()}
        """For each node that took part: its tiles `computed` and `cached`, and its `seconds`."""

    def _repr_png_(self) -> bytes | None:
        """What Jupyter shows."""
        from .report.notebook import draw_result

        return draw_result(self, self._signed)


class Graph:
    """A checked graph, as `load` gives it. It can be run any number of times."""

    def __init__(self, blueprint: Blueprint) -> None:
        self._blueprint = blueprint

    @cached_property
    def dag(self) -> "nx.DiGraph[str]":
        """Its nodes by id, each with `type` and `parameters`. An edge has `ports`."""
        return dag_of(self._blueprint.steps)

    @property
    def outputs(self) -> tuple[str, ...]:
        return self._blueprint.outputs

    def run(
        self,
        picture: ArrayLike | PathLike | None = None,
        *,
        outputs: Sequence[str] | None = None,
        tile: int | None = None,
        workers: int | None = None,
        cache: bool | PathLike = False,
    ) -> Result:
        """Run on an array or a file. For a file of several frames each output is a list."""
        if picture is None and self._blueprint.takes_input:
            raise UsageError(f"the graph {self._blueprint.name} needs a picture to run on.")
        data = Path(picture) if isinstance(picture, str | os.PathLike) else as_array(picture)
        tally = Tally()
        frames = list(self._frames(Origin(data), outputs, tile, workers, cache, tally))
        if len(frames) == 1:
            return Result(frames[0], tally, self._blueprint)
        lists = {name: [frame[name] for frame in frames] for name in frames[0]}
        return Result(lists, tally, self._blueprint)

    def stream(
        self,
        frames: Iterable[ArrayLike] | PathLike,
        *,
        outputs: Sequence[str] | None = None,
        tile: int | None = None,
        workers: int | None = None,
    ) -> Iterator[Result]:
        """Yield a result for each array, or each frame of a file, taking them as needed."""
        if isinstance(frames, str | os.PathLike):
            origin = Origin(Path(frames))
        elif isinstance(frames, np.ndarray) and frames.ndim == 3 and frames.shape[2] <= 4:
            raise UsageError(f"an array of {frames.shape} is one picture. Use `run`, or a list.")
        else:
            # A frame that is looked at again must not change when the caller reuses its buffer.
            copy = True if self._blueprint.carries else None
            arrays = (as_array(frame, copy) for frame in frames)
            if (first := next(arrays, None)) is None:
                return
            origin = Origin(chain(iter([first]), arrays))
            del first
        tally = Tally()
        _streams.add(computed := self._frames(origin, outputs, tile, workers, False, tally))
        for results in computed:
            yield Result(results, tally, self._blueprint)
            tally.counts.clear()
            del results  # or two frames' results would be held while the next is computed

    def _frames(
        self,
        origin: Origin,
        outputs: Sequence[str] | None,
        tile: int | None,
        workers: int | None,
        cache: bool | PathLike,
        tally: Tally,
    ) -> Generator[dict[str, Any], None, None]:
        for name, value, least in ("tile", tile, 0), ("workers", workers, 1):
            if value is not None and (not isinstance(value, Integral) or value < least):
                raise UsageError(f"{name} must be a whole number from {least} up, not {value!r}.")
        names = [outputs] if isinstance(outputs, str) else outputs or self.outputs
        job = Job(self._blueprint, origin, dict.fromkeys(names, Destination()))
        store = Store.usual(None if cache is True else Path(cache)) if cache else None
        keys = Keys(self._blueprint, origin, store) if store else None
        with closing(Threads(workers or usable_cores())) as executor:
            yield from job.frames(Resources(executor, tile, tally), keys)

    def _repr_svg_(self) -> str:
        """What Jupyter shows."""
        from .report.drawing import as_svg

        return as_svg(self._blueprint)

    def __repr__(self) -> str:
        return f"<ctflow.Graph {self._blueprint.name}: {', '.join(self.outputs)}>"


def load(
    graph: PathLike,
    overrides: Mapping[str, Any] | None = None,
    *,
    nodes: Iterable[PathLike] | PathLike = (),
) -> Graph:
    """Read and check a shipped graph or a YAML file.

    Args:
        graph: A name from `ctflow list`, or a path.
        overrides: As for `--set`: `{"scale": 3, "detector.epsilon": 0.01}`.
        nodes: Python files or folders with nodes of your own.
    """
    for path in [nodes] if isinstance(nodes, str | os.PathLike) else nodes:
        load_nodes(Path(path))
    return Graph(build(os.fspath(graph), from_mapping(overrides or {})))


def run(
    graph: PathLike,
    picture: ArrayLike | PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    tile: int | None = None,
    workers: int | None = None,
    *,
    outputs: Sequence[str] | None = None,
    nodes: Iterable[PathLike] | PathLike = (),
    cache: bool | PathLike = False,
) -> Result:
    """Load a graph and run it.

    Args:
        graph: A name from `ctflow list`, or a path.
        picture: A file, or an array of (rows, columns) or (rows, columns, channels) in RGB order.
        overrides: As for `--set`.
        tile: The side of a tile in pixels. 0 runs the frame whole, and None chooses.
        workers: How many threads. None takes one for each core.
        outputs: Those to compute, if not all.
        nodes: Python files or folders with nodes of your own.
        cache: True to use the command's cache on disk, or a folder for one.

    Returns:
        Pictures as float32 in the input's shape and units, and records as dicts.
    """
    loaded = load(graph, overrides, nodes=nodes)
    return loaded.run(picture, outputs=outputs, tile=tile, workers=workers, cache=cache)
