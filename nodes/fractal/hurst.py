from typing import Annotated

import numpy as np

from ctflow import Image, Range, Record, Scan, Tile, node

from ..kernels.arrays import Doubles
from ..kernels.colour import luminance
from .variogram import FLAT, fit_line, squared_increments

LAGS = 4


@node("fractal.hurst")
def hurst(
    image: Scan[Image],
    valid: Scan[Image] | None = None,
    *,
    scales: Annotated[int, Range(3, 8)] = LAGS,
) -> Record:
    """Measure the roughness of the frame's luminance: `hurst`, and the `r_squared` of its fit.

    A fractal has an R² close to 1. Both are null for a picture that is flat or under 9 pixels long.

    Args:
        scales: How many of the lags 1, 2, 4, ... are used.
    """
    lags = [2**level for level in range(scales)]

    def sums(pixels: Image, *rest: Image | Tile) -> Doubles:
        plane, tile = luminance(pixels, image.frame.grey_level), rest[-1]
        assert isinstance(tile, Tile)
        known = np.ones_like(plane) if isinstance(rest[0], Tile) else rest[0][..., 0]
        pairs = (squared_increments(plane, known, lag) for lag in lags)
        return np.array([[part[tile.inner].sum(dtype=float) for part in pair] for pair in pairs])

    others = [] if valid is None else [valid]
    squares, counts = np.sum(list(image.map(sums, *others, margin=lags[-1])), axis=0).T
    taken = [lag for lag, count in zip(lags, counts, strict=True) if count]
    variances = squares[counts > 0] / counts[counts > 0]
    found: Record = {"hurst": None, "r_squared": None}
    if len(taken) >= 3 and variances.max() > FLAT:
        found = dict(zip(found, map(float, fit_line(variances, taken)), strict=True))
    grey_level = image.frame.grey_level * image.frame.unit
    return found | {"lags": taken, "variances": (variances * grey_level**2).tolist()}
