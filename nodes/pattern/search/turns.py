"""Shares a few long tasks evenly among the workers, such as three channels between two."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

Each = Callable[..., Iterator[Any]]
"""Maps a function over some items, and may do so on several threads."""

Found = TypeVar("Found")

Steps = Generator[None, None, Found]
"""Yields where another task may have a turn. Short steps let the workers end together."""


def take_turns(tasks: Iterable[Steps[None]], each: Each) -> None:
    """Run them all to their end. A worker stops only when every task that is left is in hand."""
    waiting = deque(tasks)

    def work(_: int) -> None:
        while True:
            try:
                task = waiting.popleft()
            except IndexError:
                return
            with suppress(StopIteration):
                next(task)
                waiting.append(task)

    list(each(work, range(len(waiting))))
