"""Where tiles are computed."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from typing import Any, Protocol, TypeVar

from threadpoolctl import ThreadpoolController

from .memory import keep_freed_memory

Job = TypeVar("Job")
Done = TypeVar("Done")

_worker = threading.local()


class Executor(Protocol):
    workers: int

    def map(
        self, function: Callable[[Job], Done], jobs: Iterable[Job]
    ) -> Generator[Done, None, None]:
        """Results in the jobs' order, with a bounded number under way. Closing it stops them."""


class Abandoned(BaseException):
    """Ends a job whose result nobody waits for any more."""


def stop_if_abandoned() -> None:
    """A job calls this wherever it can break off."""
    abandoned = getattr(_worker, "abandoned", None)
    if abandoned and abandoned.is_set():
        raise Abandoned


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Inline:
    """Runs each job in the calling thread."""

    workers = 1

    def map(
        self, function: Callable[[Job], Done], jobs: Iterable[Job]
    ) -> Generator[Done, None, None]:
        yield from map(function, jobs)


class Threads:
    """A pool of threads. The calling thread only waits, so Ctrl-C reaches it at once."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        keep_freed_memory()
        self._pool = ThreadPoolExecutor(workers, "ctflow", _serial_openmp)
        self._unfinished: set[Future[Any]] = set()

    def map(
        self, function: Callable[[Job], Done], jobs: Iterable[Job]
    ) -> Generator[Done, None, None]:
        abandoned = threading.Event()
        queue: deque[Future[Done]] = deque()
        try:
            for job in jobs:
                queue.append(self._submit(partial(function, job), abandoned))
                if len(queue) >= 2 * self.workers:
                    yield _result(queue.popleft())
            while queue:
                yield _result(queue.popleft())
        finally:
            abandoned.set()
            for future in queue:
                future.cancel()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _submit(self, job: Callable[[], Done], abandoned: threading.Event) -> Future[Done]:
        def work() -> Done:
            _worker.pool, _worker.abandoned = self, abandoned
            return job()

        self._unfinished.add(future := self._pool.submit(work))
        future.add_done_callback(self._unfinished.discard)
        return future


def offer(job: Callable[[], Done]) -> Future[Done] | None:
    """Hand a part of the calling worker's job to another, if one has nothing to do.

    Whoever needs the result first tries to cancel it, so that no worker waits for a queued job.
    """
    pool = getattr(_worker, "pool", None)
    if pool and len(pool._unfinished) < pool.workers:
        with suppress(RuntimeError):  # the pool is closed, as the run has failed
            return pool._submit(job, _worker.abandoned)
    return None


def _result(future: Future[Done]) -> Done:
    while not future.done():
        with suppress(TimeoutError):  # on Windows an endless wait ignores Ctrl-C
            future.exception(timeout=0.1)
    return future.result()


class _SerialLibraries:
    """Keeps BLAS, OpenMP and OpenCV to one thread for as long as any run is under way."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._runs = 0
        self._undo = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._runs:
                self._undo.enter_context(_controller(len(sys.modules)).limit(limits=1))
                if opencv := sys.modules.get("cv2"):
                    self._undo.callback(opencv.setNumThreads, opencv.getNumThreads())
                    opencv.setNumThreads(1)
            self._runs += 1
        try:
            yield
        finally:
            with self._lock:
                self._runs -= 1
                if not self._runs:
                    self._undo.close()


@lru_cache(maxsize=1)
def _controller(modules_loaded: int) -> ThreadpoolController:
    """Finding the libraries takes milliseconds, so it is done again only after an import."""
    return ThreadpoolController()


def _serial_openmp() -> None:
    """OpenMP keeps its number of threads for each thread apart."""
    _controller(len(sys.modules)).limit(limits=1, user_api="openmp")


serial_libraries = _SerialLibraries()
