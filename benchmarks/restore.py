"""The error, harm, time and memory of `restore`.

python -m benchmarks.restore [--only PART ...] [--clean FOLDER]
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import pyvips

import ctflow

from . import pattern_scenes, print_scenes
from .accuracy import FIRST_SEED, mean_error, read_cases
from .measure import cost_of_ctflow, in_turn, machine, print_table, ratio, sample_data, timer
from .pattern_scenes import Array, Scene
from .peers import ximgproc

SAMPLES = "four_ink", "page", "halftone"
SCALES = 0.5, 0.7, 1, 1.3, 1.6, 2, 2.5, 3.2, 4, 5, 6.5, 8
HD = 1920, 1080
A3_AT_600_DPI = 7016, 9921

Rows = Iterator[Sequence[object]]


def blurred(picture: Array, scale: float) -> Array:
    return cv2.GaussianBlur(picture, (0, 0), scale)


def guided_blur(picture: Array, scale: float) -> Array:
    """A blur, and then two joint bilateral passes that it guides."""
    guide = blurred(picture, scale)
    for _ in range(2):
        settings = {"src": picture, "d": -1, "sigmaColor": 25, "sigmaSpace": 1.5 * scale}
        guide = ximgproc("jointBilateralFilter", guide, **settings).picture
    return guide


def errors() -> Rows:
    """Each rival has its best scale for each picture, chosen with the truth in hand."""

    def at_best(method: Callable[[Array, float], Array], cases: Sequence[Scene]) -> float:
        best = [min(mean_error(partial(method, scale=s), [case]) for s in SCALES) for case in cases]
        return float(np.mean(best))

    makers = print_scenes.FAMILIES
    families = {name: [make(FIRST_SEED + n) for n in range(3)] for name, make in makers.items()}
    if data := sample_data():
        families |= {f"sample {name}": read_cases(data / "truth", name) for name in SAMPLES}
    for name, scenes in families.items():
        cases = [
            (picture.astype(np.float32), truth.astype(np.float32)) for picture, truth in scenes
        ]
        ours = mean_error(lambda picture: ctflow.run("restore", picture)["restored"], cases)
        rivals = at_best(blurred, cases), at_best(guided_blur, cases)
        yield [name, *(f"{each:.2f}" for each in (mean_error(np.asarray, cases), *rivals, ours))]


def harm(folder: Path) -> Rows:
    files, changed, doubtful = sorted(folder.glob("*.*")), [], []
    for file in files:
        result = ctflow.run("restore", file)
        changed += [file.name] * bool(np.nan_to_num(result["texture"]).any())
        doubtful += [file.name] * bool(result["findings"]["doubtful"])
    yield [len(files), *(f"{len(names)} {' '.join(names)}" for names in (changed, doubtful))]


def times() -> Rows:
    pictures = {
        "clean": np.uint8(np.rint(pattern_scenes.photograph(6, colour=True, size=HD))),
        "four inks all over": np.uint8(print_scenes.four_ink(6, HD)[0]),
        "one ink all over": np.uint8(pattern_scenes.halftone(6, size=HD)[0])[..., None].repeat(
            3, 2
        ),
    }
    for name, picture in pictures.items():
        timers = {
            "peer": partial(lambda x: ximgproc("rollingGuidanceFilter", x).seconds, picture),
            "ours": timer(partial(ctflow.run, "restore", picture)),
        }
        seconds = in_turn(timers)
        yield [name, ratio(seconds["ours"], seconds["peer"])]


def memory() -> Rows:
    photograph = print_scenes.four_ink(6, (1600, 1200))[0]
    sheet = print_scenes.pasted(print_scenes.type_page(0, 1500, 1750), photograph, 40, 40)
    tile = pyvips.Image.new_from_array(np.uint8(sheet)).copy(interpretation="srgb")
    with tempfile.TemporaryDirectory() as folder:
        scan, out = Path(folder, "a3.tif"), Path(folder, "out.tif")
        tile.replicate(5, 7).crop(0, 0, *A3_AT_600_DPI).write_to_file(str(scan))
        cost = cost_of_ctflow("run", "restore", scan, "-o", out, "--no-cache")
    yield ["70% screened", f"{cost.megabytes:.0f}", f"{cost.seconds:.0f}"]


PARTS = {
    "errors": (errors, ["RMSE", "input", "Gaussian blur", "guided blur", "restore"]),
    "times": (times, ["1080p", "time over rolling guidance"]),
    "memory": (memory, ["A3 at 600 dpi", "peak MB", "seconds"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="*", choices=PARTS, default=list(PARTS))
    parser.add_argument("--clean", type=Path, help="a folder of pictures with nothing to remove")
    options = parser.parse_args()
    print(machine(), end="\n\n")
    for part, head in map(PARTS.__getitem__, options.only):
        print_table(head, part())
    if options.clean:
        print_table(["clean pictures", "changed", "doubtful"], harm(options.clean))


if __name__ == "__main__":
    main()
