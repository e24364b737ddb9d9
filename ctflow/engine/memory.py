"""Says what work on a whole frame will take, and refuses what cannot fit."""

import ctypes
import logging
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from ..errors import DataError
from ..model.geometry import Frame

log = logging.getLogger("ctflow")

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
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def in_words(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"
