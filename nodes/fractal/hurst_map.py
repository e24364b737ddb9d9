from math import ceil
from typing import Annotated, NamedTuple

import numpy as np

from ctflow import Frame, Image, Range, node

from ..kernels.blur import blur, gaussian_taps
from ..kernels.colour import luminance
from .variogram import fit_line, squared_increments

LAGS = (1, 2, 4)


class Maps(NamedTuple):
    hurst: Image
    r_squared: Image


def radius(scale: float) -> int:
    return ceil(3 * scale)


@node("fractal.hurst_map", margin=lambda scale: radius(scale) + LAGS[-1])
def hurst_map(
    image: Image,
    frame: Frame,
    valid: Image | None = None,
    *,
    scale: Annotated[float, Range(2, 64)] = 8.0,
) -> Maps:
    """H round each pixel and the R² of its fit, both from 0 to 1. They are 0 where all is flat.

    Args:
        scale: The deviation in pixels of the Gaussian that increments are averaged in. Below 4
            there are too few to tell a fractal from white noise (Section 2.3).
    """
    plane, taps = luminance(image, frame.grey_level), gaussian_taps(scale, radius(scale))
    known = np.ones_like(plane) if valid is None else valid[..., 0]
    variances = []
    for lag in LAGS:
        squares, counts = squared_increments(plane, known, lag)
        variances.append(blur(squares, taps) / np.maximum(blur(counts, taps), 1e-12))
    return Maps(
        *(part[..., None].astype(np.float32) for part in fit_line(np.dstack(variances), LAGS))
    )
