"""Reads a small copy of the whole frame, in which waves too long for a patch can be seen."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import cv2
import numpy as np

from ctflow import Image, Region, Scan

from ...kernels.arrays import Flags, Floats

LEAST_HALVINGS = 2
MOST_SIDE = 384  # samples
LEAST_SIDE = 24  # samples
LARGEST_FRAME = 2**27  # values; a larger frame is not worth reading once more
PIECE = 512  # pixels, the side of what is read at once
WHOLE = 0.999  # of the pixels under a sample must be known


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


def read_overviews(
    image: Scan[Image], valid: Scan[Image] | None, channels: range
) -> list[Overview | None]:
    frame, step = image.frame, 2**LEAST_HALVINGS
    while frame.region.area > (MOST_SIDE * step) ** 2:
        step *= 2
    too_small = min(frame.region.shape) < LEAST_SIDE * step
    if too_small or frame.region.area * frame.channels > LARGEST_FRAME:
        return [None] * len(channels)
    shape = len(channels), -(-frame.rows // step), -(-frame.columns // step)
    pixels, known = np.empty(shape, np.float32), np.empty(shape, bool)
    pieces = [
        Region(top, left, top + PIECE, left + PIECE)
        for top in range(0, frame.rows, PIECE)
        for left in range(0, frame.columns, PIECE)
    ]
    grown = [piece.grown(2 * step) & frame.region for piece in pieces]
    shrunk = image.crops(grown, partial(_shrink, channels, step), *filter(None, [valid]))
    for piece, read, parts in zip(pieces, grown, shrunk, strict=True):
        core, held = (Region(*(-(-edge // step) for edge in of)) for of in (piece & read, read))
        for whole, part in zip((pixels, known), parts, strict=True):
            whole[:, *core.slices] = part[:, *core.within(held)]
    known[:, :2] = known[:, -2:] = known[:, :, :2] = known[:, :, -2:] = False  # mirrored pixels
    pixels /= np.float32(frame.grey_level)
    return [Overview(*pair, step) for pair in zip(pixels, known, strict=True)]


def _shrink(channels: range, step: int, image: Image, *rest: Any) -> tuple[Floats, Flags]:
    *valid, _ = rest
    pixels = np.array([_halved(image[..., channel], step) for channel in channels])
    if not valid or valid[0].min() > 0:
        return pixels, np.ones(pixels.shape, bool)
    known = np.broadcast_to(valid[0], image.shape)
    return pixels, np.array([_halved(known[..., channel], step) > WHOLE for channel in channels])


def _halved(plane: Any, step: int) -> Floats:
    for _ in range(step.bit_length() - 1):
        plane = cv2.pyrDown(np.ascontiguousarray(plane))
    return plane
