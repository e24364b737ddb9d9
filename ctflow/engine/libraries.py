"""Keeps the libraries' own threads from multiplying with the workers."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController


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


def serial_openmp() -> None:
    """OpenMP keeps its number of threads for each thread apart."""
    for library in _controller(len(sys.modules)).select(user_api="openmp").lib_controllers:
        library.set_num_threads(1)


serial_libraries = _SerialLibraries()
