"""The `video` graph's error and steadiness, and its memory as a clip grows."""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

import ctflow

from . import scenes
from .measure import cost_of_ctflow, machine, print_table
from .peers import ximgproc

Array = NDArray[Any]

MOTIONS = {"still": (0, 0), "slow pan": (0, 1), "fast pan": (2, 5)}  # pixels a frame
FRAMES, SIDE, NOISE, SEEDS = 12, 448, 2.0, 6


def rms(values: Any) -> float:
    return float(np.sqrt(np.mean(np.square(values, dtype=float))))


def shot(seed: int, motion: tuple[int, int]) -> tuple[list[Array], list[Array]]:
    """Noisy frames, and their cartoons without noise."""
    picture, truth = scenes.regions(seed, channels=1 + 2 * (seed % 2))
    random = np.random.default_rng(seed)
    views = [np.s_[y : y + SIDE, x : x + SIDE] for y, x in np.outer(range(FRAMES), motion)]
    noisy = [picture[view] + random.normal(0, NOISE, picture[view].shape) for view in views]
    return [np.round(f).clip(0, 255).astype(np.uint8) for f in noisy], [truth[v] for v in views]


def change(frames: Sequence[Array], motion: tuple[int, int]) -> float:
    """From frame to frame, with the motion taken out."""
    stack, (down, across) = np.array(frames, np.float32), motion
    return rms(stack[1:, : SIDE - down, : SIDE - across] - stack[:-1, down:, across:])


def steadiness() -> Iterator[list[str]]:
    graph = ctflow.load("video")
    for name, motion in MOTIONS.items():
        changes, errors = [], []
        for seed in range(SEEDS):
            frames, truths = shot(seed, motion)
            ours = [result["cartoon"] for result in graph.stream(frames)]
            theirs = [ximgproc("rollingGuidanceFilter", frame).picture for frame in frames]
            changes.append(change(ours, motion) / change(frames, motion))
            errors.append(
                rms(np.subtract(ours, truths)) / rms(np.subtract(theirs, truths, dtype=float))
            )
        yield [
            name,
            *(f"{np.mean(each):.2f} (worst {max(each):.2f})" for each in (changes, errors)),
        ]


def write_clip(file: Path, frames: int, rows: int, columns: int) -> Path:
    picture = np.tile(scenes.regions(0, channels=3)[0], (rows // 512 + 1, columns // 512 + 2, 1))
    with av.open(str(file), "w") as container:
        stream = container.add_stream("libx264", 25, options={"preset": "ultrafast", "crf": "16"})
        stream.codec_context.height, stream.codec_context.width = rows, columns
        for number in range(frames):
            view = np.ascontiguousarray(picture[:rows, number % 512 :][:, :columns])
            container.mux(stream.encode(av.VideoFrame.from_ndarray(view)))
        container.mux(stream.encode())
    return file


def memory() -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        peaks = []
        for frames in 2, 60, 600:  # the first only has the kernels compiled
            clip = write_clip(Path(folder, "in.mp4"), frames, 1080, 1920)
            peaks.append(
                cost_of_ctflow(
                    "run", "video", clip, "-o", Path(folder, "out.mp4"), "--no-cache"
                ).megabytes
            )
        yield [f"{peaks[1]:.0f}", f"{peaks[2]:.0f}", f"{peaks[2] / peaks[1]:.2f}"]


PARTS = {
    "steadiness": (steadiness, ["shot", "change over the input's", "RMSE over rolling guidance's"]),
    "memory": (memory, ["1080p: peak MB, 60 frames", "600 frames", "growth"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    print(machine(), end="\n\n")
    for name in parser.parse_args().only:
        part, head = PARTS[name]
        print_table(head, part())


if __name__ == "__main__":
    main()
