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

_THREAD_HEAP = 64 * 2**20  # bytes; glibc chains such heaps for a thread that needs more
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3
_SETTINGS = {"MALLOC_TRIM_THRESHOLD_", "MALLOC_TOP_PAD_", "MALLOC_MMAP_THRESHOLD_"}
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
    log.info("%s.", message, extra={"general": True})


def return_freed_memory() -> None:
    """glibc keeps the holes in each thread's heap, where no other thread can use them."""
    _call_glibc("malloc_trim", 0)


@cache
def keep_freed_memory() -> None:
    """Have the allocator reuse tiles' buffers, where fresh pages would cost a third of the time.

    The thresholds are those that glibc works up to by itself. Without the padding it would still
    unmap a worker's second heap after each tile. A user's own settings stand, but not the one that
    Dask starts its workers with.
    """
    chosen = _SETTINGS & os.environ.keys()
    if "distributed" in sys.modules:
        chosen -= {"MALLOC_TRIM_THRESHOLD_"}
    if not chosen and "glibc.malloc" not in os.environ.get("GLIBC_TUNABLES", ""):
        _call_glibc("mallopt", _M_MMAP_THRESHOLD, _THREAD_HEAP // 2)
        _call_glibc("mallopt", _M_TRIM_THRESHOLD, _THREAD_HEAP)
        _call_glibc("mallopt", _M_TOP_PAD, _THREAD_HEAP)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def in_words(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"
