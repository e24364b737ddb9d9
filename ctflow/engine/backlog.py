"""Queues passes one behind another, so that no worker idles while a pass's last tile is done."""

import operator
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, TypeVar

from .executors import Executor

Done = TypeVar("Done")


class Backlog:
    """Jobs start in order, so one may wait for any earlier one without a deadlock."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._passes: deque[tuple[Sequence[Callable[[], Any]], Callable[[Any], None]]] = deque()

    def add(
        self, jobs: Sequence[Callable[[], Done]], collect: Callable[[Iterator[Done]], None]
    ) -> None:
        """`collect` runs on the calling thread, and takes one result for each job."""
        self._passes.append((jobs, collect))

    def then(self, jobs: Iterable[Callable[[], Done]]) -> Generator[Done, None, None]:
        """Finish the passes that wait, and yield the results of these jobs."""
        queue = deque(job for waiting, _ in self._passes for job in waiting)
        queue.extend(jobs)
        one_by_one = (queue.popleft() for _ in range(len(queue)))  # a job holds whole pictures
        with closing(self._executor.map(operator.call, one_by_one)) as results:
            while self._passes:
                self._passes[0][1](results)
                self._passes.popleft()
            yield from results

    def finish(self) -> None:
        list(self.then([]))
