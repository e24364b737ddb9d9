"""Runs a job for each file, skips those that are finished, and goes on past those that fail."""

import os
import traceback
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..cache.keys import Keys
from ..cache.receipts import Receipts
from ..cache.store import Store
from ..errors import DataError, NodeError
from ..files import remove_leftovers, staged, writing
from ..model.endpoints import Gatherer
from .job import Job
from .resources import Resources
from .tally import Tally
from .task import Working


class Outcome(NamedTuple):
    tally: Tally
    gathered: dict[str, list[Any]]
    fault: str | None


@dataclass
class Batch:
    resources: Resources
    store: Store | None
    outputs: dict[Path, dict[str, Path]] = field(default_factory=dict)
    """The files of each input that succeeded, now or in an earlier run."""
    skipped: list[Path] = field(default_factory=list)
    failed: dict[Path, str] = field(default_factory=dict)

    def run(self, jobs: Mapping[Path, Job]) -> None:
        folders = {path.resolve().parent for job in jobs.values() for path in job.paths.values()}
        for folder in folders:
            remove_leftovers(folder)
        gathered: defaultdict[str, dict[Path, list[Any]]] = defaultdict(dict)
        for file, keys, outcome in self._outcomes(jobs):
            self.resources.tally.add(outcome.tally)
            self.resources.progress((len(self.outputs) + len(self.failed) + 1) / len(jobs))
            if outcome.fault:
                named = outcome.fault.replace(str(file.absolute()), str(file))
                self.failed[file] = named if str(file) in named else f"{file}: {named}"
                continue
            self.outputs[file] = jobs[file].shown
            self._file_receipts(jobs[file], keys, outcome.tally)
            for name, results in outcome.gathered.items():
                gathered[name][file] = results
        for name, every in gathered.items():
            _save_gathered(jobs[next(iter(every))], name, every)

    def _outcomes(self, jobs: Mapping[Path, Job]) -> Iterator[tuple[Path, Keys | None, Outcome]]:
        cluster = self.resources.cluster
        if cluster is None or len(jobs) < cluster.workers or len(jobs) == 1:
            for file, keys in self._unfinished(jobs):
                share = self.resources.share(
                    (len(self.outputs) + len(self.failed)) / len(jobs), 1 / len(jobs)
                )
                yield file, keys, _attempt(replace(share, tally=Tally()), keys, jobs[file])
            return
        sent: deque[tuple[Path, Keys | None]] = deque()

        def portable() -> Iterator[Job]:
            for file, keys in self._unfinished(jobs):
                sent.append((file, keys))
                yield jobs[file].portable()

        for outcome in cluster.map(partial(_attempt_alone, self.resources.tile), portable()):
            yield *sent.popleft(), outcome

    def _unfinished(self, jobs: Mapping[Path, Job]) -> Iterator[tuple[Path, Keys | None]]:
        for file, job in jobs.items():
            if self.store is None:
                yield file, None
                continue
            keys, receipts = Keys(job.blueprint, job.origin, self.store), Receipts(self.store)
            found = [receipts.tiles(path, keys.of(name)) for name, path in job.paths.items()]
            if len(found) < len(job.destinations) or not all(found):
                yield file, keys
                continue
            self.skipped.append(file)
            self.outputs[file] = job.paths
            for name in job.blueprint.behind(job.paths):
                self.resources.tally.counts[name].cached += found[0]

    def _file_receipts(self, job: Job, keys: Keys | None, tally: Tally) -> None:
        if self.store and keys and keys.still_true():
            for name, path in job.paths.items():
                tiles = tally.counts[name].computed + tally.counts[name].cached
                Receipts(self.store).file(path, keys.of(name), max(1, tiles))


def _attempt(resources: Resources, keys: Keys | None, job: Job) -> Outcome:
    gathered: dict[str, list[Any]] = {name: [] for name in job.gathered}
    try:
        for results in job.frames(resources, keys):
            for name, frames in gathered.items():
                frames.append(results[name])
    except (DataError, NodeError) as fault:
        if os.environ.get("CTFLOW_DEBUG"):
            traceback.print_exception(fault)
        return Outcome(resources.tally, {}, str(fault))
    return Outcome(resources.tally, gathered, None)


def _attempt_alone(tile: int | None, job: Job) -> Outcome:
    return _attempt(Resources(tile=tile), None, job)


def _save_gathered(job: Job, name: str, results: Mapping[Path, list[Any]]) -> None:
    writer, path = job.writer(name), job.gathered[name]
    assert isinstance(writer, Gatherer)
    with staged([path]) as [scratch], Working(job.blueprint.steps[name]), writing(path):
        writer.save_all(results, scratch)
