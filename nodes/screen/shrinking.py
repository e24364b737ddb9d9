"""Coarse screens are worked on in a reduced picture, whose pixels are anchored in the frame."""

import numpy as np

from ctflow import Region

from ..kernels.arrays import Floats

LONGEST_PERIOD = 10.5  # pixels; the network has seen no coarser screen


def step_for(period: float) -> int:
    """The side of the squares that are averaged, so that the network knows the period."""
    return int(np.ceil(period / LONGEST_PERIOD))


def aligned(region: Region, step: int) -> Region:
    """The smallest region around it whose edges are multiples of the step."""
    top, left, bottom, right = region
    return Region(
        top - top % step, left - left % step, bottom + -bottom % step, right + -right % step
    )


def reduced(region: Region, step: int) -> Region:
    """The reduced pixels that cover it."""
    return Region(*(edge // step for edge in aligned(region, step)))


def enlarged(region: Region, step: int) -> Region:
    return Region(*(edge * step for edge in region))


def shrunk(pixels: Floats, step: int) -> Floats:
    """The means of squares. Those at the bottom and the right are filled out by mirroring."""
    if step == 1:
        return pixels
    rows, columns, _ = pixels.shape
    if rows % step or columns % step:
        pixels = np.pad(pixels, ((0, -rows % step), (0, -columns % step), (0, 0)), "symmetric")
    lines = sum((pixels[n::step] for n in range(1, step)), pixels[::step])
    return sum((lines[:, n::step] for n in range(1, step)), lines[:, ::step]) / np.float32(step**2)
