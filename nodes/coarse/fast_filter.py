"""Buades, Le, Morel and Vese, "Cartoon+Texture Image Decomposition", IPOL, 2011."""

from math import ceil
from typing import Annotated

import numpy as np

from ctflow import CoarseCartoon, Frame, Image, Range, node

from ..kernels.arrays import Floats
from ..kernels.blur import blur, gaussian_taps
from ..kernels.compiled import kernel
from ..kernels.planes import merge_row, split_row

ORDER = 6  # the paper's text says 5, but its pseudo-code and its program apply G six times


def radius(scale: float) -> int:
    return 2 * ceil(scale)


@node(
    "coarse.fast_filter", role=CoarseCartoon, margin=lambda scale: (ORDER + 1) * radius(scale) + 1
)
def fast_filter(
    image: Image, frame: Frame, *, scale: Annotated[float, Range(0.25, 64)] = 2.0
) -> Image:
    """Blur wherever blurring makes the local total variation collapse, and keep the edges.

    Args:
        scale: σ, in pixels. Periods up to about 2.5 σ are removed. A period of exactly 2 pixels has
            no centred difference, and stays.
    """
    taps = gaussian_taps(scale, radius(scale))
    rows, columns, channels = image.shape
    before, after = np.zeros((2, rows, columns), np.float32)
    highs = np.empty((channels, rows, columns), np.float32)
    for channel, high in enumerate(highs):  # one plane stays in the processor's cache
        plane = image[..., channel].copy()
        np.subtract(plane, blur(plane, taps), out=high)
        for _ in range(ORDER - 1):
            high -= blur(high, taps)
        _add_variation(before, plane)
        _add_variation(after, np.subtract(plane, high, out=plane))
    floor = np.float32(channels * frame.grey_level)  # the paper has the channels' mean, not sum
    return _blend(image, highs, blur(before, taps), blur(after, taps), floor)


@kernel
def _add_variation(total: Floats, plane: Floats) -> None:
    """The norm of the centred difference, and nothing on the outermost pixels."""
    rows, columns = plane.shape
    for y in range(1, rows - 1):
        for x in range(1, columns - 1):
            down, across = plane[y + 1, x] - plane[y - 1, x], plane[y, x + 1] - plane[y, x - 1]
            total[y, x] += np.sqrt(down * down + across * across)


@kernel
def _blend(image: Image, highs: Floats, before: Floats, after: Floats, floor: np.float32) -> Image:
    """Take off none of `highs` where the variation falls by a quarter, and all where it halves."""
    rows, columns, channels = image.shape
    result = np.empty_like(image)
    shares, lines = np.empty(columns, np.float32), np.empty((channels, columns), np.float32)
    for y in range(rows):
        for x in range(columns):
            share = np.float32(3) - np.float32(4) * after[y, x] / max(before[y, x], floor)
            share = min(max(share, np.float32(0)), np.float32(1))
            shares[x] = share if before[y, x] > floor else np.float32(0)
        split_row(image[y], lines)
        for channel in range(channels):
            for x in range(columns):
                lines[channel, x] -= shares[x] * highs[channel, y, x]
        merge_row(lines, result[y])
    return result
