"""Where one graph's time goes, and what a second worker gains."""

import statistics
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

from ctflow.engine import sweep
from ctflow.engine.canvas import Canvas

from .floor import bare_seconds, bare_seconds_on, count_transforms
from .measure import Timer, in_turn, ratio, timer
from .subjects import splitter, subject

HEAD = [
    "two workers' speed-up",
    "at an even pace",
    "the bare FFTs'",
    "scheduling",
    "copying",
    "in FFTs",
    "time by node",
]
COPIES = [(sweep, "frozen"), (Canvas, "paste")]


def anatomy(name: str, size: str, rounds: int) -> list[str]:
    """With one worker, the wall time that no node and no copy takes is that of scheduling."""
    split = splitter(name, subject(name, size)[0], workers=1)
    transforms = count_transforms(split)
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
    """Of two workers; the same if the processor kept its pace; and that of the bare transforms."""
    worked: dict[int, list[float]] = {1: [], 2: []}

    def timed(workers: int) -> Timer:
        split = splitter(name, subject(name, size)[0], workers)

        def work() -> None:
            before = _workers_seconds()
            split()
            worked[workers].append(_workers_seconds() - before)

        return timer(work)

    bare = {"bare one": partial(bare_seconds_on, 1), "bare two": partial(bare_seconds_on, 2)}
    seconds = in_turn({"one": timed(1), "two": timed(2), **bare}, rounds)
    one, two = (
        np.divide(seconds[key], worked[n][1:]).tolist() for n, key in ((1, "one"), (2, "two"))
    )
    return [
        ratio(seconds["one"], seconds["two"]),
        ratio(one, two),
        ratio(seconds["bare one"], seconds["bare two"]),
    ]


def _workers_seconds() -> float:
    """The processor time of all threads but this one."""
    return time.process_time() - time.thread_time()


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
