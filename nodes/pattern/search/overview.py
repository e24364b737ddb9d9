"""A small copy of the whole frame, in which waves too long for a patch can be seen."""

from dataclasses import dataclass
from functools import reduce
from itertools import product
from operator import or_
from typing import Any

import cv2
import numpy as np

from ctflow import Frame, Image, Region

from ...kernels.arrays import Flags, Floats, Point

LEAST_HALVINGS = 2
USUAL_SIDE = 384  # samples, of a square as large; a frame that gives more is halved once more
MOST_SIDE = 768  # likewise for any further halving, which leaves longer waves to the patches
LEAST_SIDE = 24  # samples
LARGEST_FRAME = 2**27  # values; a larger frame is not worth reading once more
PIECE, PIECE_OF_MANY_BANDS = 768, 128  # pixels, the side of what is read at once
MANY_BANDS = 16
REACH = 2  # samples, of all the halvings together
WHOLE = 0.9  # of the pixels under a sample must be known


@dataclass(frozen=True, eq=False)
class Overview:
    """One channel, in grey levels. Sample (i, j) lies on the pixel (i × step, j × step)."""

    pixels: Floats
    known: Flags
    step: int

    def gain(self, frequency: Any) -> float:
        """How much of a wave is left after the halvings, each with the taps 1 4 6 4 1."""
        spacings = 2 ** np.arange(self.step.bit_length() - 1)
        return float(np.prod(np.cos(np.pi * np.outer(spacings, frequency)) ** 4))


def is_worth_reading(frame: Frame) -> bool:
    return frame.region.area * frame.channels <= LARGEST_FRAME


def pieces_of(frame: Frame) -> list[Region]:
    side = PIECE if frame.channels < MANY_BANDS else PIECE_OF_MANY_BANDS
    corners = product(range(0, frame.rows, side), range(0, frame.columns, side))
    return [Region(top, left, top + side, left + side) & frame.region for top, left in corners]


def box_of(flags: Flags, origin: Point = (0, 0), step: int = 1) -> Region:
    """The pixels of the flags that are set, if each flag stands for a square of this side."""
    x, y, wide, high = (step * n for n in cv2.boundingRect(flags.astype(np.uint8)))
    return Region(origin[0] + y, origin[1] + x, origin[0] + y + high, origin[1] + x + wide)


class Shrinker:
    """Makes the overviews of some channels from pieces of the frame, in any order."""

    def __init__(self, frame: Frame, channels: int, *, wanted: bool) -> None:
        self._frame, self._step = frame, 2**LEAST_HALVINGS
        if frame.region.area > (USUAL_SIDE * self._step) ** 2:
            self._step *= 2
        while frame.region.area > (MOST_SIDE * self._step) ** 2:
            self._step *= 2
        too_small = min(frame.region.shape) < LEAST_SIDE * self._step
        wanted = wanted and not too_small and is_worth_reading(frame)
        self.pieces = pieces_of(frame) if wanted else []
        """They cover the frame, or there are none."""
        shape = self._in_samples(frame.region).shape if wanted else (0, 0)
        self._pixels, self._known = np.empty((channels, *shape), np.float32), np.empty(shape, bool)
        self._boxes = list[Region]()

    @property
    def box(self) -> Region:
        """Around the pixels that are known."""
        return reduce(or_, self._boxes) if self._boxes else self._frame.region

    def needs(self, piece: Region) -> Region:
        """What `add` must be shown. It may also be shown more below and to the right."""
        return piece.grown(REACH * self._step) & self._frame.region

    def add(self, piece: Region, image: Image, known: Flags, shown: Region) -> None:
        core = self._in_samples(piece)
        inner = core.within(self._in_samples(shown))
        small = np.moveaxis(np.atleast_3d(_halved(image, self._step))[inner], 2, 0)
        self._pixels[:, *core.slices] = small / np.float32(self._frame.grey_level)
        whole = bool(known.all()) or _halved(known.astype(np.float32), self._step)[inner] > WHOLE
        self._known[core.slices] = whole
        if (box := shown if whole is True else box_of(known, shown[:2])).area:
            self._boxes.append(box)

    def overviews(self) -> list[Overview | None]:
        known = self._known
        known[:REACH] = known[-REACH:] = known[:, :REACH] = known[:, -REACH:] = False  # mirrored
        return [Overview(each, known, self._step) if known.size else None for each in self._pixels]

    def _in_samples(self, region: Region) -> Region:
        return Region(*(-(-edge // self._step) for edge in region))


def _halved(pixels: Any, step: int) -> Floats:
    for _ in range(step.bit_length() - 1):
        pixels = cv2.pyrDown(np.ascontiguousarray(pixels))
    return pixels
