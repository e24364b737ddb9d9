"""Ends the command on Ctrl-C or SIGTERM: soon, tidily, and without a traceback."""

import _thread
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130  # the shell's code for Ctrl-C
REPEAT_SECONDS = 0.1
GRACE_SECONDS = 10  # for clearing up

_interrupted = False


@contextmanager
def interruptible() -> Iterator[None]:
    """In the block a signal raises KeyboardInterrupt. After it, a signal ends the process at once.

    Libraries may turn that exception into another, so whatever follows a signal counts as one.
    """
    _handle(_interrupt)
    try:
        yield
    finally:
        if _interrupted:
            _stop()
        _handle(lambda number, frame: os._exit(INTERRUPTED))


def _handle(handler: Callable[[int, object], None]) -> None:
    signal.signal(signal.SIGTERM, handler)
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as it is for a job in the background
        signal.signal(signal.SIGINT, handler)


def _interrupt(number: int, frame: object) -> None:
    global _interrupted
    if not _interrupted:
        _interrupted = True
        sys.excepthook = sys.unraisablehook = threading.excepthook = _ignore
        # `threading` would take locks that the interrupted code may hold.
        _thread.start_new_thread(_insist, (signal.Signals(number),))
    elif sys.exception():  # it is clearing up
        return
    raise KeyboardInterrupt


def _insist(number: signal.Signals) -> None:
    """The exception is lost if it is raised in a finalizer, or in a callback from C."""
    for _ in range(round(GRACE_SECONDS / REPEAT_SECONDS)):
        time.sleep(REPEAT_SECONDS)
        _thread.interrupt_main(number)
    os._exit(INTERRUPTED)


def _ignore(*arguments: object) -> None:
    pass


def _stop() -> None:
    """An orderly exit would wait for workers that are deep in a kernel."""
    _handle(_ignore)
    with suppress(OSError):
        print("Stopped. No output was left half-written.", file=sys.stderr, flush=True)
        sys.stdout.flush()
    os._exit(INTERRUPTED)
