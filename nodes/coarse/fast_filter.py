"""Buades, Le, Morel and Vese, "Cartoon+Texture Image Decomposition", IPOL, 2011."""

from math import ceil
from typing import Annotated

import numpy as np

from ctflow import CoarseCartoon, Frame, Image, Range, node

from ..kernels.arrays import Floats
from ..kernels.blur import blur, gaussian_taps
from ..kernels.compiled import kernel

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
    high = image - blur(image, taps)
    for _ in range(ORDER - 1):
        high -= blur(high, taps)
    before = blur(_variation(image), taps)
    after = blur(_variation(image - high), taps)
    return _blend(image, high, before, after, np.float32(frame.grey_level))


@kernel
def _variation(image: Image) -> Floats:
    """The channels' mean norm of the centred difference, and zero on the outermost pixels."""
    rows, columns, channels = image.shape
    lines = image.reshape(rows, columns * channels)
    result = np.zeros((rows, columns), np.float32)
    norms = np.empty(max(0, columns - 2) * channels, np.float32)
    for y in range(1, rows - 1):
        above, below = lines[y - 1, channels:], lines[y + 1, channels:]
        left, right = lines[y], lines[y, 2 * channels :]
        for i in range(len(norms)):
            down, across = below[i] - above[i], right[i] - left[i]
            norms[i] = np.sqrt(down * down + across * across) * np.float32(1 / channels)
        line = result[y, 1:]
        for channel in range(channels):
            for x in range(columns - 2):
                line[x] += norms[np.uint64(x * channels + channel)]
    return result


@kernel
def _blend(image: Image, high: Image, before: Floats, after: Floats, floor: np.float32) -> Image:
    """Take off none of `high` where the variation falls by a quarter, and all where it halves."""
    rows, columns, channels = image.shape
    result = np.empty_like(image)
    shares = np.empty(columns, np.float32)
    for y in range(rows):
        for x in range(columns):
            share = np.float32(3) - np.float32(4) * after[y, x] / max(before[y, x], floor)
            share = min(max(share, np.float32(0)), np.float32(1))
            shares[x] = share if before[y, x] > floor else np.float32(0)
        for channel in range(channels):
            for x in range(columns):
                result[y, x, channel] = image[y, x, channel] - shares[x] * high[y, x, channel]
    return result
