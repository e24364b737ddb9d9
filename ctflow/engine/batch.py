"""Runs a job for each file, skips those that are finished, and goes on past those that fail."""

import os
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ..cache.keys import Keys
from ..cache.receipts import Receipts
from ..cache.store import Store
from ..errors import DataError, NodeError
from ..files import remove_leftovers
from .executors import Executor
from .frame_run import Resources
from .job import Job
from .tally import Tally


@dataclass
class Batch:
    executor: Executor
    tile: int | None
    store: Store | None
    tally: Tally = field(default_factory=Tally)
    outputs: dict[Path, dict[str, Path]] = field(default_factory=dict)
    """The files of each input that succeeded, now or in an earlier run."""
    skipped: list[Path] = field(default_factory=list)
    failed: dict[Path, str] = field(default_factory=dict)

    def run(self, jobs: Mapping[Path, Job], progress: Callable[[float], None]) -> None:
        for folder in {
            path.resolve().parent for job in jobs.values() for path in job.paths.values()
        }:
            remove_leftovers(folder)
        for number, (file, job) in enumerate(jobs.items()):
            share = partial(lambda before, done: progress((before + done) / len(jobs)), number)
            try:
                self._run(file, job, Resources(self.executor, self.tile, self.tally, share))
                self.outputs[file] = job.paths
            except (DataError, NodeError) as fault:
                if os.environ.get("CTFLOW_DEBUG"):
                    traceback.print_exception(fault)
                self.failed[file] = str(fault) if str(file) in str(fault) else f"{file}: {fault}"

    def _run(self, file: Path, job: Job, resources: Resources) -> None:
        if self.store is None:
            for _ in job.frames(resources, None):
                pass
            return
        keys, receipts = Keys(job.blueprint, job.origin, self.store), Receipts(self.store)
        found = [receipts.tiles(path, keys.of(name)) for name, path in job.paths.items()]
        if found and all(found):
            self.skipped.append(file)
            for name in job.blueprint.behind(job.paths):
                self.tally.counts[name].cached += found[0]
            return
        sink = self.tally.counts[next(iter(job.writers))]
        before = sink.computed + sink.cached
        for _ in job.frames(resources, keys):
            pass
        if keys.still_true():
            for name, path in job.paths.items():
                receipts.file(path, keys.of(name), sink.computed + sink.cached - before)
