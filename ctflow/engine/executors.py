"""Where tiles are computed."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic, Protocol, TypeVar

from .crew import Crew
from .memory import keep_freed_memory

Job = TypeVar("Job")
Done = TypeVar("Done")


@dataclass(frozen=True)
class Gated(Generic[Done]):
    """A job that needs the work of earlier ones. Until it is ready, later ones may overtake it."""

    work: Callable[..., Done]
    ready: Callable[[], bool]

    def __call__(self, *arguments: object) -> Done:
        return self.work(*arguments)


class Executor(Protocol):
    workers: int

    def map(
        self, function: Callable[[Job], Done], jobs: Iterable[Job], lead: int = 0
    ) -> Generator[Done, None, None]:
        """Results in the jobs' order. Closing it stops them.

        Two jobs for each worker are under way, and `lead` more.
        """


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Inline:
    """Runs each job in the calling thread."""

    workers = 1

    def map(
        self, function: Callable[[Job], Done], jobs: Iterable[Job], lead: int = 0
    ) -> Generator[Done, None, None]:
        yield from map(function, jobs)


class Threads:
    """A pool of threads. The calling thread only waits, so Ctrl-C reaches it at once."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        keep_freed_memory()
        self._crew = Crew(workers)

    def map(
        self, function: Callable[[Job], Done], jobs: Iterable[Job], lead: int = 0
    ) -> Generator[Done, None, None]:
        abandoned = threading.Event()
        queue: deque[Future[Done]] = deque()
        try:
            for job in jobs:
                ready = job.ready if isinstance(job, Gated) else None
                queue.append(self._crew.submit(partial(function, job), abandoned, ready))
                if len(queue) >= 2 * self.workers + lead:
                    yield self._first(queue, lead)
            while queue:
                yield self._first(queue, lead)
        finally:
            abandoned.set()
            for future in queue:
                future.cancel()
            self._crew.wake()  # to drop those, which hold on to whole pictures

    def close(self) -> None:
        self._crew.close()

    def _first(self, queue: deque[Future[Done]], lead: int) -> Done:
        """Each waking takes a core from a worker, so with a lead it waits for several results."""
        awaited = queue[max(0, min(lead // 2, len(queue) - 1 - self.workers))]
        while not queue[0].done():
            with suppress(TimeoutError):  # on Windows an endless wait ignores Ctrl-C
                awaited.exception(timeout=0.1)
            awaited = queue[0]
        return queue.popleft().result()
