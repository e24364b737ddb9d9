"""Warm time, error and memory of the splitting graphs beside their peers, in one run."""

import argparse
import json
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from skimage.restoration import denoise_tv_chambolle

import ctflow
from ctflow_nodes.kernels.fourier import PatchTransform

from . import scenes
from .measure import (
    cost_of,
    cost_of_ctflow,
    in_turn,
    machine,
    print_table,
    ratio,
    sample_data,
    timer,
)
from .peers import peer_python, ximgproc

Array = NDArray[Any]

SIZES = {"720x576": (576, 720), "1080p": (1080, 1920), "24MP": (4000, 6000)}
GRAPHS = ["fast-filter", "dual-domain", "decompose", "remove-pattern", "flatten", "video"]
FILTERS = {
    "rolling guidance": "rollingGuidanceFilter",
    "bilateral texture": "bilateralTextureFilter",
}
YARDSTICK = "rolling guidance"
TOTAL_VARIATION = "total variation"


class Row(NamedTuple):
    seconds: list[float]
    error: float
    megabytes: float


def tiled(picture: Array, size: str) -> Array:
    rows, columns = SIZES[size]
    lacking = [
        (0, max(0, rows - picture.shape[0])),
        (0, max(0, columns - picture.shape[1])),
        (0, 0),
    ]
    return np.ascontiguousarray(np.pad(picture, lacking, mode="wrap")[:rows, :columns])


def subject(name: str, size: str) -> tuple[Array, Array]:
    """Shapes with stripes of their own; for `remove-pattern`, which would find none, one weave."""
    picture, truth = (tiled(layer, size) for layer in scenes.regions(0, channels=3))
    if name == "remove-pattern":
        y, x = np.ogrid[: truth.shape[0], : truth.shape[1]]
        warp, weft = np.cos(1.3 * x + np.sin(y / 70)), np.cos(1.1 * y + np.sin(x / 90))
        picture = np.round(truth + (9 * (warp + weft) + 5 * warp * weft)[..., None]).astype(
            np.uint8
        )
    return picture, truth


def splitter(name: str, picture: Array, workers: int | None = None) -> Callable[[], Any]:
    """Each call splits the picture once. `video` takes it as the next frame of a stream."""
    if name == "video":
        return partial(next, ctflow.load(name).stream(cycle([picture]), workers=workers))
    return partial(ctflow.run, name, picture, workers=workers)


def total_variation(picture: Array) -> Array:
    return 255 * denoise_tv_chambolle(picture / np.float32(255), channel_axis=2)


def peak_memory(name: str, picture: Array) -> float:
    """Of a new process that loads the array and splits it once."""
    python, call = sys.executable, f"import ctflow; ctflow.run({name!r}, x)"
    if name in FILTERS:
        python, call = peer_python(), f"import cv2; cv2.ximgproc.{FILTERS[name]}(x)"
    elif name == TOTAL_VARIATION:
        call = "from skimage.restoration import denoise_tv_chambolle as tv; "
        call += "tv(x / numpy.float32(255), channel_axis=2)"
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "x.npy"), picture)
        return cost_of(
            python, "-c", f"import numpy; x = numpy.load({str(file)!r}); {call}"
        ).megabytes


def compare(size: str, names: list[str], rounds: int) -> dict[str, Row]:
    cartoons: dict[str, Array] = {}

    def timed(name: str) -> Callable[[], float]:
        picture = subject(name, size)[0]
        split = splitter(name, picture) if name in GRAPHS else None

        def once() -> float:
            if name in FILTERS:
                cartoons[name], seconds = ximgproc(FILTERS[name], picture)
                return seconds
            start = time.perf_counter()
            cartoons[name] = split()["cartoon"] if split else total_variation(picture)
            return time.perf_counter() - start

        return once

    rows = {}
    for name, seconds in in_turn({name: timed(name) for name in names}, rounds).items():
        picture, truth = subject(name, size)
        error = np.sqrt(
            np.mean(np.square(cartoons.pop(name).astype(np.float32) - truth), dtype=float)
        )
        rows[name] = Row(seconds, float(error), peak_memory(name, picture))
    return rows


def floor(name: str, picture: Array) -> float:
    """Processor seconds inside the patch FFTs, which no tuning round them can remove."""
    spent = []

    def clocked(execute: Callable[[PatchTransform], None]) -> Callable[[PatchTransform], None]:
        def run(transform: PatchTransform) -> None:
            start = time.thread_time()
            execute(transform)
            spent.append(time.thread_time() - start)

        return run

    forward, inverse = clocked(PatchTransform.forward), clocked(PatchTransform.inverse)
    with mock.patch.multiple(PatchTransform, forward=forward, inverse=inverse):
        splitter(name, picture, workers=1)()
    return sum(spent)


def anatomy(name: str, picture: Array, rounds: int) -> list[str]:
    """With one worker the wall time is the nodes' time plus that of planning and scheduling."""
    one, two = splitter(name, picture, workers=1), splitter(name, picture, workers=2)
    runs: list[Any] = []
    seconds = in_turn({"one": timer(lambda: runs.append(one().nodes)), "two": timer(two)}, rounds)
    inside = [sum(count["seconds"] for count in nodes.values()) for nodes in runs[1:]]
    outside = statistics.median(1 - a / b for a, b in zip(inside, seconds["one"], strict=True))
    shares = {node: count["seconds"] / inside[-1] for node, count in runs[-1].items()}
    largest = sorted(shares, key=shares.__getitem__, reverse=True)
    return [
        f"`{name}`",
        ratio(seconds["one"], seconds["two"]),
        f"{outside:.1%}",
        f"{floor(name, picture) / statistics.median(seconds['one']):.0%}",
        ", ".join(f"{node} {shares[node]:.0%}" for node in largest if shares[node] >= 0.05),
    ]


def start_up(rounds: int) -> Iterator[list[str]]:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed ctflow has its .pyc files
    bare = sys.executable, "-c", "import numba, cv2, scipy.special, pyfftw"
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(subject("", "720x576")[0][:256, :256]).save(file := Path(folder, "in.png"))

        def command(name: str) -> float:
            return cost_of_ctflow("run", name, file, "-o", f"{folder}/", "--no-cache").seconds

        timers = {name: partial(command, name) for name in GRAPHS}
        seconds = in_turn({"bare": lambda: cost_of(*bare).seconds, **timers}, rounds)
    for name in GRAPHS:
        yield [f"`{name}`", ratio(seconds[name], seconds["bare"])]


def on_barbara(file: Path, rounds: int) -> Iterator[list[str]]:
    picture = np.asarray(Image.open(file))
    timers = {name: timer(splitter(name, picture)) for name in GRAPHS[:-1]}
    seconds = in_turn({"": lambda: ximgproc(FILTERS[YARDSTICK], picture).seconds, **timers}, rounds)
    for name in timers:
        yield [f"`{name}`", ratio(seconds[name], seconds[""])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = [*SIZES, "barbara", "anatomy", "start-up"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--rounds", type=int, default=7, help="24MP takes at most 2")
    parser.add_argument("--points", type=Path, help="a JSON file for 1080p's times and errors")
    options = parser.parse_args()
    print(machine(), end="\n\n")
    for size in (size for size in SIZES if size in options.only):
        # At 24 megapixels the two slow peers take minutes and gigabytes, and tell nothing new.
        peers = [YARDSTICK] if size == "24MP" else [*FILTERS, TOTAL_VARIATION]
        rows = compare(
            size, peers + GRAPHS, min(options.rounds, 2) if size == "24MP" else options.rounds
        )
        print_table(
            [size, "time over rolling guidance", "seconds", "RMSE", "peak MB"],
            (
                [
                    name,
                    ratio(row.seconds, rows[YARDSTICK].seconds),
                    f"{statistics.median(row.seconds):.3f}",
                    f"{row.error:.2f}",
                    f"{row.megabytes:.0f}",
                ]
                for name, row in rows.items()
            ),
        )
        if size == "1080p" and options.points:
            options.points.write_text(
                json.dumps({name: row._asdict() for name, row in rows.items()})
            )
    if "barbara" in options.only and (data := sample_data()):
        file = data / "classic" / "barbara_colour_720x576.png"
        print_table(["Barbara", "time over rolling guidance"], on_barbara(file, options.rounds))
    if "anatomy" in options.only:
        head = ["1080p", "two workers' speed-up", "outside the nodes", "in FFTs", "time by node"]
        print_table(head, (anatomy(n, subject(n, "1080p")[0], options.rounds) for n in GRAPHS))
    if "start-up" in options.only:
        print_table(["256x256", "whole command over bare imports"], start_up(options.rounds))


if __name__ == "__main__":
    main()
