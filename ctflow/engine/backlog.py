"""Queues passes one behind another, so that no worker idles while a pass's last tile is done."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

from .resources import Resources
from .tally import Tally

Done = TypeVar("Done")

Work = Callable[[Tally], Done]
"""A job. It books its time to the tally that it is given."""

MOST_LEAD = 8  # jobs


class _Pass(NamedTuple):
    jobs: Sequence[Work[Any]]
    collect: Callable[[Iterator[Any]], None]
    resources: Resources


class Backlog:
    """Only a ready job overtakes, so one may wait for any earlier one without a deadlock."""

    def __init__(self) -> None:
        self._passes: deque[_Pass] = deque()

    def add(
        self,
        jobs: Sequence[Work[Done]],
        collect: Callable[[Iterator[Done]], None],
        resources: Resources,
    ) -> None:
        """`collect` gets the jobs' results on the calling thread, when their turn has come."""
        self._passes.append(_Pass(jobs, collect, resources))

    def then(self, jobs: Iterable[Work[Done]], resources: Resources) -> Iterator[Done]:
        """Finish the passes that wait, and yield the results of these jobs.

        Jobs that come as an iterator are taken as needed, and making them may itself take passes.
        """
        count = len(jobs) if isinstance(jobs, Sequence) else None
        if count is None:
            self.finish(resources)
        queue = deque(job for waiting in self._passes for job in waiting.jobs)
        earlier = (queue.popleft() for _ in range(len(queue)))  # a job holds on to whole pictures
        # Where passes overlap, a worker must be able to go on past a slow tile of another's.
        lead = min(len(queue), MOST_LEAD) if len(self._passes) > 1 else 0
        with closing(resources.executor.map(tallied, chain(earlier, jobs), lead)) as results:
            while self._passes:
                _collect(self._passes[0], results)
                self._passes.popleft()
            yield from booked(results, count, resources)

    def finish(self, resources: Resources) -> None:
        list(self.then([], resources))


def tallied(job: Work[Done]) -> tuple[Done, Tally]:
    tally = Tally()
    return job(tally), tally


def booked(
    results: Iterator[tuple[Done, Tally]], count: int | None, resources: Resources
) -> Iterator[Done]:
    """So many results, or all. Their tallies go to the run's, and the progress is told."""
    numbered = enumerate(islice(results, count), 1)
    while True:
        with resources.tally.timing(None):
            if (found := next(numbered, None)) is None:
                return
        finished, (result, tally) = found
        resources.tally.add(tally)
        if count:
            resources.progress(finished / count)
        yield result


def _collect(waiting: _Pass, results: Iterator[tuple[Any, Tally]]) -> None:
    with waiting.resources.tally.timing(None):
        waiting.collect(booked(results, len(waiting.jobs), waiting.resources))
