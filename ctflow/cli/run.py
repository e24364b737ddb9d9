import json
import os
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer

from ..cache.receipts import Receipts
from ..cache.store import Store
from ..engine.batch import Batch
from ..engine.executors import Threads, usable_cores
from ..engine.tally import Count
from ..graph.blueprint import Blueprint
from .console import progress, say
from .inputs import expand
from .options import Assignments, GraphName, NodePaths, blueprint_of
from .outputs import make_jobs, read_targets

INTERRUPTED = 130  # the shell's code for Ctrl-C


def run(
    graph: GraphName,
    inputs: Annotated[
        list[str],
        typer.Argument(metavar="INPUT...", help="Pictures, folders, globs, or @FILE for a list."),
    ],
    outputs: Annotated[
        list[str] | None,
        typer.Option(
            "-o",
            "--output",
            metavar="[OUTPUT=]PATH",
            help="A file for the first or the named output, or a folder/ for all. Default: ./",
        ),
    ] = None,
    assignments: Assignments = None,
    nodes: NodePaths = None,
    tile: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Tile side in pixels; 0 for whole frames."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Threads. Default: one for each core.")
    ] = None,
    no_cache: Annotated[
        bool, typer.Option("--no-cache", help="Compute everything, and store nothing.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the outputs, and each node's tiles and time.")
    ] = False,
) -> None:
    """Run a graph on pictures."""
    try:
        blueprint = blueprint_of(graph, assignments, nodes)
        targets = read_targets(outputs or (), blueprint.outputs)
        store = None if no_cache else Store.usual()
        jobs = make_jobs(blueprint, expand(inputs), targets, Receipts(Store.usual()).is_ours)
        with (
            closing(Threads(workers or usable_cores())) as executor,
            progress(blueprint.name) as tell,
        ):
            batch = Batch(executor, tile, store)
            batch.run(jobs, tell)
    except KeyboardInterrupt:
        say("Stopped. No output was left half-written.")
        sys.stdout.flush()
        os._exit(INTERRUPTED)  # an orderly exit would wait for workers that are deep in a kernel
    single = [Path(argument) for argument in inputs] == list(jobs) and len(jobs) == 1
    if as_json:
        print(json.dumps(_as_json(blueprint, batch, single)))
    _sum_up(batch, single)
    raise typer.Exit(1 if batch.failed else 0)


def _as_json(blueprint: Blueprint, batch: Batch, single: bool) -> dict[str, Any]:
    outputs = {
        str(file): {name: str(path) for name, path in paths.items()}
        for file, paths in batch.outputs.items()
    }
    return {
        "outputs": next(iter(outputs.values()), {}) if single else outputs,
        "nodes": {name: vars(batch.tally.counts.get(name, Count())) for name in blueprint.steps},
        "skipped": [str(file) for file in batch.skipped],
        "failed": {str(file): message for file, message in batch.failed.items()},
    }


def _sum_up(batch: Batch, single: bool) -> None:
    if single:
        for paths in batch.outputs.values():
            say(
                ("Up to date: " if batch.skipped else "Wrote ")
                + ", ".join(map(str, paths.values()))
            )
    else:
        written = len(batch.outputs) - len(batch.skipped)
        say(f"{written} done, {len(batch.skipped)} up to date, {len(batch.failed)} failed.")
    for message in batch.failed.values():
        say(f"error: {message}")
