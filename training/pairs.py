"""Makes the training set: `python -m training.pairs PHOTOGRAPHS pairs.npy`."""

import argparse
from pathlib import Path

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ctflow_nodes.screen.carriers import carriers_of
from ctflow_nodes.screen.inks import inks_in, plates_of

from .artwork import Bytes, Floats, blur, read_photographs
from .press import Sheet, sheet

SIDE = 224
PATCH = 128
PLANES = 15  # the scan, eight carriers, the truth, and where there are dots
VISIBLE = 1.5 / 255
MISSED = 0.06  # the chance that an ink is hidden from the network, which must do without it


def planes_of(made: Sheet, rng: np.random.Generator) -> Bytes:
    """The carriers are read from the scan as the product reads them, with the same mistakes."""
    scan = np.rint(made.scan.clip(0, 1) * 255)
    windows = sliding_window_view(scan, (PATCH, PATCH, 3))[:: PATCH * 3 // 8, :: PATCH * 3 // 8]
    inks = inks_in(windows.reshape(-1, PATCH, PATCH, 3))
    plates = plates_of(inks, scan.mean(axis=(0, 1))) if inks else ()
    told = {plate: ink for plate, ink in zip(plates, inks, strict=True) if rng.random() > MISSED}
    truth = made.truth * 255 + rng.uniform(-0.5, 0.5, (SIDE, SIDE, 1))  # dithered
    carriers = np.moveaxis(carriers_of(scan, (0, 0), told), 0, 2) * 127 + 128
    planes = np.dstack([scan, carriers, truth, 255 * _dotted(made.dots)])
    return np.rint(planes).clip(0, 255).astype(np.uint8)


def _dotted(dots: Floats) -> Floats:
    """Where there are dots, and between them."""
    visible = (blur(np.abs(dots).max(axis=2), 0.7) > 2 * VISIBLE).astype(np.float32)
    return np.asarray(cv2.morphologyEx(visible, cv2.MORPH_CLOSE, np.ones((11, 11))), np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photographs", type=Path, help="a folder of PNG files")
    parser.add_argument("pairs", type=Path)
    parser.add_argument("--count", type=int, default=4000)
    arguments = parser.parse_args()
    photographs, shape = read_photographs(arguments.photographs), (SIDE, SIDE, PLANES)
    pairs = np.lib.format.open_memmap(arguments.pairs, "w+", np.uint8, (arguments.count, *shape))
    for seed in range(arguments.count):
        rng = np.random.default_rng(seed)
        pairs[seed] = planes_of(sheet(rng, photographs, SIDE), rng)
    pairs.flush()


if __name__ == "__main__":
    main()
