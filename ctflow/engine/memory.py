"""Says what work on a whole frame will take, refuses what cannot fit, and steers the allocator."""

import ctypes
import logging
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from ..errors import DataError
from ..model.geometry import Frame

log = logging.getLogger("ctflow")

_LARGEST_REUSED = 31 * 2**20
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def picture_bytes(frame: Frame) -> int:
    return 4 * frame.region.area * frame.channels


def available_bytes() -> int:
    limits = [int(psutil.virtual_memory().available)]
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min(limits)


def announce(what: str, copies: float, frame: Frame, mend: str) -> None:
    needed, available = copies * picture_bytes(frame), available_bytes()
    message = f"{what} needs the whole frame: about {in_words(needed)} of memory"
    if needed > available:
        raise DataError(f"{message}, and {in_words(available)} are free. {mend}")
    log.info("%s.", message)


def return_freed_memory() -> None:
    """glibc keeps the holes in each thread's heap, where no other thread can use them."""
    _call_glibc("malloc_trim", 0)


@cache
def keep_freed_memory() -> None:
    """Have the allocator reuse tiles' buffers, where fresh pages would cost a third of the time.

    glibc keeps twice as much as the largest block that it has freed, for blocks of up to 32 MiB.
    Dask's workers are started with that rule turned off, and are given the same limits outright.
    """
    bytes(_LARGEST_REUSED)
    if "MALLOC_TRIM_THRESHOLD_" in os.environ and "distributed" in sys.modules:
        _call_glibc("mallopt", _M_MMAP_THRESHOLD, _LARGEST_REUSED)
        _call_glibc("mallopt", _M_TRIM_THRESHOLD, 2 * _LARGEST_REUSED)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def in_words(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"
