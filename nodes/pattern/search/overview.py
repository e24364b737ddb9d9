"""Reads a small copy of the whole frame, in which waves too long for a patch can be seen."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import cv2
import numpy as np

from ctflow import Image, Region, Scan, Tile

from ...kernels.arrays import Flags, Floats
from ...kernels.crops import crops_with_gaps

LEAST_HALVINGS = 2
MOST_SIDE = 384  # samples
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


def read_overviews(
    image: Scan[Image], valid: Scan[Image] | None, channels: range
) -> list[Overview | None]:
    frame, step = image.frame, 2**LEAST_HALVINGS
    while frame.region.area > (MOST_SIDE * step) ** 2:
        step *= 2
    too_small = min(frame.region.shape) < LEAST_SIDE * step
    if too_small or frame.region.area * frame.channels > LARGEST_FRAME:
        return [None] * len(channels)
    shape = -(-frame.rows // step), -(-frame.columns // step)
    pixels, known = np.empty((len(channels), *shape), np.float32), np.empty(shape, bool)
    side = PIECE if frame.channels < MANY_BANDS else PIECE_OF_MANY_BANDS
    pieces = [
        Region(top, left, top + side, left + side) & frame.region
        for top in range(0, frame.rows, side)
        for left in range(0, frame.columns, side)
    ]
    grown = [piece.grown(REACH * step) & frame.region for piece in pieces]
    parts = crops_with_gaps(image, valid, grown, partial(_shrink, channels, step))
    for piece, read, (small, whole) in zip(pieces, grown, parts, strict=True):
        core, held = _in_samples(piece, step), _in_samples(read, step)
        pixels[:, *core.slices] = small[:, *core.within(held)]
        known[core.slices] = whole[core.within(held)]
    known[:REACH] = known[-REACH:] = known[:, :REACH] = known[:, -REACH:] = False  # mirrored pixels
    return [Overview(plane / np.float32(frame.grey_level), known, step) for plane in pixels]


def _in_samples(region: Region, step: int) -> Region:
    return Region(*(-(-edge // step) for edge in region))


def _shrink(
    channels: range, step: int, image: Image, known: Flags, _: Tile
) -> tuple[Floats, Flags]:
    small = _halved(image[..., channels.start : channels.stop], step)
    pixels = np.moveaxis(np.atleast_3d(small), 2, 0)
    if known.all():
        return pixels, np.ones(pixels.shape[1:], bool)
    return pixels, _halved(known.astype(np.float32), step) > WHOLE


def _halved(pixels: Any, step: int) -> Floats:
    for _ in range(step.bit_length() - 1):
        pixels = cv2.pyrDown(np.ascontiguousarray(pixels))
    return pixels
