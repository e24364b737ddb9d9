"""Messages and progress, on standard error. Names are printed as they are, never as markup."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 1.0  # a shorter run shows no bar
LINE_SECONDS = 10.0  # between lines, where standard error is a file or a pipe


def say(message: str) -> None:
    """Print a line in which a file name's control characters cannot act on the terminal."""
    print("".join(c if c.isprintable() else repr(c)[1:-1] for c in message), file=sys.stderr)


class Messages(logging.Handler):
    """Prints each of the log's messages once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = "warning: " * (record.levelno >= logging.WARNING) + record.getMessage()
        if message not in self._said:
            self._said.add(message)
            say(message)


@contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell how much is done, from 0 to 1."""
    if sys.stderr.isatty():
        with _bar(title) as show:
            yield _at_intervals(show, first=QUIET_SECONDS, then=0.0)
    else:
        yield _at_intervals(_lines(title), first=LINE_SECONDS, then=LINE_SECONDS)


def _at_intervals(
    show: Callable[[float], None], first: float, then: float
) -> Callable[[float], None]:
    due, most = time.monotonic() + first, 0.0

    def tell(done: float) -> None:
        nonlocal due, most
        most = max(most, done)
        if time.monotonic() >= due and 0 < most < 1:
            due = time.monotonic() + then
            show(most)

    return tell


def _lines(title: str) -> Callable[[float], None]:
    start = time.monotonic()

    def show(done: float) -> None:
        minutes, seconds = divmod(round((time.monotonic() - start) * (1 - done) / done), 60)
        say(f"{title}: {done:.0%}, about {minutes}:{seconds:02} left")

    return show


@contextmanager
def _bar(title: str) -> Iterator[Callable[[float], None]]:
    from rich import progress as rich
    from rich.console import Console

    bar = rich.Progress(
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.TaskProgressColumn(),
        rich.TimeRemainingColumn(),
        rich.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(title, total=1.0)

    def show(done: float) -> None:
        bar.start()
        bar.update(task, completed=done)

    try:
        yield show
    finally:
        bar.stop()
