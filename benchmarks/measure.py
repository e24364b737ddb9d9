"""Times rivals in turn, measures peak memory, and prints tables."""

import os
import platform
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

Timer = Callable[[], float]
"""Does the work once, and returns the seconds that it took."""


def timer(work: Callable[[], object]) -> Timer:
    def timed() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return timed


def in_turn(timers: Mapping[str, Timer], rounds: int = 7) -> dict[str, list[float]]:
    """Each rival's seconds, after a round to warm up. Taking turns shares out any disturbance."""
    seconds: dict[str, list[float]] = {name: [] for name in timers}
    for _ in range(rounds + 1):
        for name, timed in timers.items():
            seconds[name].append(timed())
    return {name: times[1:] for name, times in seconds.items()}


def ratio(ours: Sequence[float], theirs: Sequence[float]) -> str:
    """The median of the rounds' ratios, with the least and the greatest."""
    ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of resident memory."""


# A child's peak starts from its parent's size, so a small process stands between the two.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def cost_of(*words: object) -> Cost:
    """Run a command in a process of its own. Needs Linux or macOS."""
    command = [sys.executable, "-c", _WATCHER, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak / 1e6 * (1 if sys.platform == "darwin" else 1024))


def cost_of_ctflow(*arguments: object) -> Cost:
    return cost_of(sys.executable, "-m", "ctflow", *arguments)


def sample_data() -> Path | None:
    """The folder of sample pictures that CTFLOW_DATA names, if any."""
    return Path(folder) if (folder := os.environ.get("CTFLOW_DATA")) else None


def machine() -> str:
    processor = platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def print_table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, each row as soon as it is known."""
    print(f"| {' | '.join(head)} |\n|{'---|' * len(head)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
