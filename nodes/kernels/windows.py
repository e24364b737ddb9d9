"""The windows that patches are seen through, and the parameters that place them."""

from functools import cache
from typing import Annotated

import numpy as np

from ctflow import Grid, Range

from .arrays import Floats

Size = Annotated[int, Range(8, 256)]
Stride = Annotated[int, Range(1, 128)] | None


def patch_grid(size: int, stride: int | None) -> Grid:
    return Grid(size, stride or size // 4)


@cache
def window_taps(size: int) -> Floats:
    """Sur's Gaussian of deviation α = L/5 along one axis, with its peak of 1 at `size // 2`."""
    return np.exp(-0.5 * ((np.arange(size) - size // 2) / (size / 5)) ** 2).astype(np.float32)


@cache
def window(size: int) -> Floats:
    return np.outer(window_taps(size), window_taps(size)).astype(np.float32)


@cache
def sine_taps(size: int) -> Floats:
    """Half a period of a sine. Its peak in the spectrum is narrow, and it falls to zero."""
    return np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)


@cache
def sine_window(size: int) -> Floats:
    return np.outer(sine_taps(size), sine_taps(size)).astype(np.float32)
