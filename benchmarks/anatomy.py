"""Where one graph's time goes, and what a second worker gains."""

import multiprocessing
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from typing import Any
from unittest import mock

from ctflow.engine import sweep
from ctflow.engine.canvas import Canvas

from .floor import bare_seconds, count_transforms
from .measure import in_turn, ratio, timer
from .subjects import splitter, subject

HEAD = [
    "two workers' speed-up",
    "two processes'",
    "scheduling",
    "copying",
    "in FFTs",
    "time by node",
]
COPIES = [(sweep, "frozen"), (Canvas, "paste")]


def anatomy(name: str, size: str, rounds: int) -> list[str]:
    """With one worker, the wall time that no node and no copy takes is that of scheduling."""
    split, transforms = _alone(name, size), count_transforms(_alone(name, size))
    scheduling, copying, transforming = [], [], []
    with ExitStack() as patches:
        copies = _clock(patches, COPIES)
        for _ in range(rounds + 1):
            copies.clear()
            start = time.perf_counter()
            result = split()
            wall = time.perf_counter() - start
            shares = {node: count["seconds"] / wall for node, count in result.nodes.items()}
            del result
            copying.append(sum(copies) / wall)
            transforming.append(bare_seconds(transforms) / wall)
            scheduling.append(1 - sum(shares.values()) - copying[-1])
    largest = sorted(shares, key=shares.__getitem__, reverse=True)
    return [
        f"`{name}`",
        *speed_ups(name, size, rounds),
        *(f"{statistics.median(each[1:]):.1%}" for each in (scheduling, copying, transforming)),
        ", ".join(f"{node} {shares[node]:.0%}" for node in largest if shares[node] >= 0.05),
    ]


def speed_ups(name: str, size: str, rounds: int) -> list[str]:
    """Of two workers, and of two processes that share nothing, which is what the machine allows."""
    pool = partial(ProcessPoolExecutor, 1, multiprocessing.get_context("spawn"))
    with pool() as first, pool() as second:

        def side_by_side() -> None:
            for job in [each.submit(_split_alone, name, size) for each in (first, second)]:
                job.result()

        two = splitter(name, subject(name, size)[0], workers=2)
        works = {"one": _alone(name, size), "two": two, "apart": side_by_side}
        seconds = in_turn({key: timer(work) for key, work in works.items()}, rounds)
    twice = [2 * each for each in seconds["one"]]
    return [ratio(seconds["one"], seconds["two"]), ratio(twice, seconds["apart"])]


@cache
def _alone(name: str, size: str) -> Callable[[], Any]:
    return splitter(name, subject(name, size)[0], workers=1)


def _split_alone(name: str, size: str) -> None:
    _alone(name, size)()


def _clock(patches: ExitStack, functions: Sequence[tuple[object, str]]) -> list[float]:
    """A list that gets the seconds of each call, for as long as the patches last."""
    spent: list[float] = []

    def clocked(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = function(*arguments)
            spent.append(time.perf_counter() - start)
            return result

        return call

    for owner, name in functions:
        patches.enter_context(mock.patch.object(owner, name, clocked(getattr(owner, name))))
    return spent
