"""Shares a few long tasks evenly among the workers, such as three channels between two."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

Each = Callable[..., Iterator[Any]]
"""Maps a function over some items, and may do so on several threads."""

Steps = Iterator[None]
"""A generator that yields where another task may have a turn."""


def take_turns(tasks: Iterable[Steps], each: Each) -> None:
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
