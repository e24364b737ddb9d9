"""Worker threads, which sleep between runs: new ones take a millisecond or two to get going."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from .libraries import serial_openmp

MOST_RESTING = 2  # pools, so that trying many numbers of workers leaves no crowd behind

_resting: dict[int, "Pool"] = {}  # by size, the latest last


class Pool(ThreadPoolExecutor):
    def __init__(self, size: int) -> None:
        super().__init__(size, "ctflow", _prepare_worker)
        self._size, self._made_in = size, _surroundings()

    @classmethod
    def of(cls, size: int) -> "Pool":
        """One that no other run is using."""
        pool = _resting.pop(size, None)
        return pool if pool and pool._made_in == _surroundings() else cls(size)

    def rest(self) -> None:
        """Leave it, with no work in it, to a later run. The threads of one that is dropped end."""
        _resting[self._size] = self
        for size in list(_resting)[:-MOST_RESTING]:
            _resting.pop(size, None)


def _dismiss() -> None:
    """Python warns of a fork in a process that has threads."""
    while _resting:
        _resting.popitem()[1].shutdown()


if sys.platform != "win32":
    os.register_at_fork(before=_dismiss)


def _surroundings() -> object:
    """Threads do not follow a fork or a change of cores, and an import may bring another OpenMP."""
    cores = os.sched_getaffinity(0) if sys.platform == "linux" else None
    return os.getpid(), cores, len(sys.modules)


def _prepare_worker() -> None:
    """A batch thread that wakes does not push aside the caller, which may have more to hand out."""
    serial_openmp()
    if sys.platform == "linux":
        with suppress(OSError):
            if os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
