"""The `levelings` graph against one leveling by scikit-image, and how its time grows."""

import argparse
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial

import cv2
import numpy as np
from skimage import data
from skimage.morphology import reconstruction

import ctflow
from ctflow_nodes.kernels.arrays import Floats
from ctflow_nodes.leveling.exact import exact

from .measure import Timer, in_turn, machine, print_table, ratio, timer

Clock = Callable[[Callable[[], object]], Timer]

SMALL, LARGE = 512, 1619  # sides of squares, one with ten times the other's pixels


def cpu_timer(work: Callable[[], object]) -> Timer:
    def timed() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return timed


def photograph(rows: int, columns: int) -> Floats:
    """Mirrored copies, so that a larger picture has as much detail to a pixel."""
    camera = data.camera().astype(np.float32)
    return np.pad(camera, ((0, rows - 512), (0, columns - 512)), "symmetric")


def spiral(rows: int, columns: int) -> Floats:
    """One corridor that winds to the centre and darkens all the way. Sweeps get nowhere in it."""
    y, x = np.mgrid[:rows, :columns] - np.array([rows, columns])[:, None, None] / 2
    pitch = 8  # pixels from turn to turn
    turns = np.hypot(y, x) / pitch - np.arctan2(y, x) / (2 * np.pi)
    along = np.floor(turns) + np.arctan2(y, x) / (2 * np.pi)
    inside = (turns % 1 < 0.5) & (along * pitch < min(rows, columns) / 2 - pitch)
    return np.where(inside, 100 + 100 * along / along[inside].max(), 0).astype(np.float32)


def by_reconstruction(picture: Floats, marker: Floats) -> Floats:
    raised = reconstruction(np.minimum(marker, picture), picture, "dilation")
    return reconstruction(np.maximum(marker, raised), raised, "erosion")


def graph_on(picture: Floats, workers: int | None) -> Callable[[], object]:
    return partial(ctflow.run, "levelings", picture, workers=workers)


def from_one_end(picture: Floats) -> Callable[[], object]:
    """One leveling whose marker is the brightest pixel alone, so that it must go the whole way."""
    marker = np.where(picture == picture.max(), picture, np.float32(0))
    return partial(exact, picture[..., None], marker[..., None])


def row(name: str, seconds: dict[str, list[float]]) -> list[str]:
    medians = [f"{1000 * statistics.median(times):.1f} ms" for times in seconds.values()]
    return [name, *medians, ratio(*seconds.values())]


def against_the_peer(clock: Clock, workers: int | None) -> Iterator[list[str]]:
    for rows, columns in (512, 512), (1080, 1920):
        picture = photograph(rows, columns)
        peer = partial(by_reconstruction, picture, cv2.GaussianBlur(picture, (0, 0), 4))
        timers = {"ours": clock(graph_on(picture, workers)), "theirs": clock(peer)}
        yield row(f"{columns}×{rows}", in_turn(timers, rounds=5))


def growth(clock: Clock, workers: int | None) -> Iterator[list[str]]:
    graph = partial(graph_on, workers=workers)
    for name, make, work in [
        ("`levelings`, photograph", photograph, graph),
        ("`levelings`, spiral", spiral, graph),
        ("one leveling from the spiral's end", spiral, from_one_end),
    ]:
        timers = {str(side): clock(work(make(side, side))) for side in (LARGE, SMALL)}
        yield row(name, in_turn(timers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu", action="store_true", help="measure CPU time, on one thread")
    clock, workers = (cpu_timer, 1) if parser.parse_args().cpu else (timer, None)
    if workers:
        cv2.setNumThreads(workers)
    print(f"{machine()}\n")
    head = ["grey picture", "`levelings`", "two reconstructions", "ratio"]
    print_table(head, against_the_peer(clock, workers))
    print_table(["work", f"{LARGE}²", f"{SMALL}²", "ratio"], growth(clock, workers))


if __name__ == "__main__":
    main()
