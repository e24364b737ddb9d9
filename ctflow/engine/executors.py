"""Where tiles are computed."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Generic, NamedTuple, Protocol, TypeVar

from .crew import Crew
from .memory import keep_freed_memory

Job = TypeVar("Job")
Done = TypeVar("Done")

LONGEST_WAIT = 0.25  # seconds; progress is told after it, and on Windows Ctrl-C is seen only then


@dataclass(frozen=True)
class Gated(Generic[Done]):
    """A job that needs the work of earlier ones. Until it is ready, later ones may overtake it."""

    work: Callable[..., Done]
    ready: Callable[[], bool]

    def __call__(self, *arguments: object) -> Done:
        return self.work(*arguments)


class Pace(NamedTuple):
    """How far the workers may run ahead of whoever takes their results."""

    lead: int = 0
    """So many jobs are under way, besides two for each worker."""
    patient: bool = False
    """The results make no work, so the last of them may all come at once."""


BRISK = Pace()


class Executor(Protocol):
    workers: int

    def map(
        self, function: Callable[[Job], Done], jobs: Iterable[Job], pace: Pace = BRISK
    ) -> Generator[Done, None, None]:
        """Results in the jobs' order. Closing it stops them."""


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Inline:
    """Runs each job in the calling thread."""

    workers = 1

    def map(
        self, function: Callable[[Job], Done], jobs: Iterable[Job], pace: Pace = BRISK
    ) -> Generator[Done, None, None]:
        yield from map(function, jobs)


class Threads:
    """A pool of threads. The calling thread only waits, so Ctrl-C reaches it at once."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        keep_freed_memory()
        self._crew = Crew(workers)

    def map(
        self, function: Callable[[Job], Done], jobs: Iterable[Job], pace: Pace = BRISK
    ) -> Generator[Done, None, None]:
        abandoned = threading.Event()
        queue: deque[Future[Done]] = deque()
        try:
            for job in jobs:
                ready = job.ready if isinstance(job, Gated) else None
                queue.append(self._crew.submit(partial(function, job), abandoned, ready))
                if len(queue) >= 2 * self.workers + pace.lead:
                    yield _first(queue, pace.lead // 2)
            while queue:
                spare = max(0, min(pace.lead // 2, len(queue) - 1 - self.workers))
                yield _first(queue, len(queue) if pace.patient else spare)
        finally:
            abandoned.set()
            for future in queue:
                future.cancel()
            self._crew.wake()  # to drop those, which hold on to whole pictures

    def close(self) -> None:
        self._crew.close()


def _first(queue: deque[Future[Done]], others: int) -> Done:
    """Each waking takes a core from a worker, so it waits a while for some other results too."""
    while not queue[0].done():
        wait(list(islice(queue, 1 + others)), LONGEST_WAIT, FIRST_EXCEPTION)
        others = 0
    return queue.popleft().result()  # under a name, it would close a cycle with a fault's traceback
