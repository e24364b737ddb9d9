"""Counts each node's tiles and time."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter


@dataclass
class Count:
    computed: int = 0
    cached: int = 0
    seconds: float = 0.0
    """Summed over the workers, without the time of the nodes that it waited for."""


class Tally:
    """Belongs to one thread. A job fills one of its own, which is then added to the run's."""

    def __init__(self) -> None:
        self.counts: defaultdict[str, Count] = defaultdict(Count)
        self._timed = 0.0

    @contextmanager
    def timing(self, node: str | None) -> Iterator[None]:
        """Book the block's time to the node, less whatever is timed inside it."""
        start, before = perf_counter(), self._timed
        try:
            yield
        finally:
            spent = perf_counter() - start
            if node is not None:
                self.counts[node].seconds += spent - (self._timed - before)
            self._timed = before + spent

    def add(self, other: "Tally") -> None:
        for node, count in other.counts.items():
            self.counts[node].computed += count.computed
            self.counts[node].cached += count.cached
            self.counts[node].seconds += count.seconds
