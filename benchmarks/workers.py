"""What a second worker gains, beside what the machine allows."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .floor import bare_seconds_on
from .measure import ratio
from .subjects import splitter, subject

HEAD = ["two workers' speed-up", "at an even pace", "the bare FFTs'"]
LAP = 10  # rounds of one graph before the next has its turn


class Round(NamedTuple):
    """One worker's figure and two workers', for each column."""

    wall: Sequence[float]
    paced: Sequence[float]
    """The wall time over the workers' processor time."""
    bare: Sequence[float]


def speed_ups(names: Sequence[str], size: str, rounds: int) -> Iterator[list[str]]:
    """A shared machine's load drifts by the minute, so each graph's rounds span the whole run."""
    splits = {name: [splitter(name, subject(name, size)[0], n) for n in (1, 2)] for name in names}
    found: dict[str, list[Round]] = {name: [] for name in names}
    for done in range(0, rounds, LAP):
        for name in names:
            _round(splits[name])  # to warm up
            found[name] += (_round(splits[name]) for _ in range(min(LAP, rounds - done)))
    for name in names:
        columns = zip(*found[name], strict=True)
        yield [f"`{name}`", *(ratio(*zip(*pairs, strict=True)) for pairs in columns)]


def _round(splits: Sequence[Callable[[], object]]) -> Round:
    wall, paced = [], []
    for split in splits:
        start, worked = time.perf_counter(), _workers_seconds()
        split()
        wall.append(time.perf_counter() - start)
        paced.append(wall[-1] / (_workers_seconds() - worked))
    return Round(wall, paced, [bare_seconds_on(threads) for threads in (1, 2)])


def _workers_seconds() -> float:
    """The processor time of all threads but this one."""
    return time.process_time() - time.thread_time()
