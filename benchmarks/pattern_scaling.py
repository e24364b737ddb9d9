"""How much longer `remove-pattern` takes on 20 megapixels than on 2, for each kind of pattern."""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import ctflow

from .measure import in_turn, machine, print_table, ratio
from .pattern_scenes import Array, photograph

SIZES = {"small": (1732, 1155), "large": (5477, 3651)}  # columns and rows

Overlay = Callable[[Array, Array], Array]
"""From each pixel's row and column."""


def _bands(y: Array, x: Array, period: float, covered: float = 1) -> Array:
    return 8 * np.cos(2 * np.pi * (y + 0.1 * x) / period) * (x < covered * x.size)


def _weave(y: Array, x: Array, covered: float = 1) -> Array:
    threads = np.cos(1.3 * x + np.sin(y / 70)) + np.cos(1.1 * y + np.sin(x / 90))
    return 9 * threads * (x < covered * x.size)


OVERLAYS: dict[str, Overlay] = {
    "none": lambda y, x: 0 * (y + x),
    "period 7": partial(_bands, period=7),
    "period 30": partial(_bands, period=30),
    "period 60": partial(_bands, period=60),
    "period 150": partial(_bands, period=150),
    "period 7, on half": partial(_bands, period=7, covered=0.5),
    "period 60, on nine tenths": partial(_bands, period=60, covered=0.9),
    "period 150, on nine tenths": partial(_bands, period=150, covered=0.9),
    "weave": _weave,
    "weave, on half": partial(_weave, covered=0.5),
}


def scene(overlay: Overlay, size: tuple[int, int]) -> Array:
    y, x = np.ogrid[: size[1], : size[0]]
    return np.rint(photograph(6, True, size) + overlay(y, x)[..., None]).astype(np.uint8)


def seconds_for(picture: Array, clock: Callable[[], float]) -> float:
    start = clock()
    ctflow.run("remove-pattern", picture, outputs=["cartoon"])
    return clock() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu", action="store_true", help="count processor time, not wall time")
    parser.add_argument("--rounds", type=int, default=3)
    chosen = parser.parse_args()
    clock = time.process_time if chosen.cpu else time.perf_counter

    def row(name: str) -> list[str]:
        pictures = {key: scene(OVERLAYS[name], size) for key, size in SIZES.items()}
        timers = {key: partial(seconds_for, picture, clock) for key, picture in pictures.items()}
        small, large = in_turn(timers, chosen.rounds).values()
        return [name, f"{min(small):.3f}", f"{min(large):.3f}", ratio(large, small)]

    print(machine(), end="\n\n")
    print_table(["pattern", "2 MP, s", "20 MP, s", "ratio"], map(row, OVERLAYS))


if __name__ == "__main__":
    main()
