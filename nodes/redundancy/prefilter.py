"""The linear filter h that may go before the search (Section 5.3.3)."""

from typing import Annotated, Literal, TypeAlias

import cv2
import numpy as np
from pydantic import AfterValidator

from ..kernels.arrays import Doubles

LAPLACIAN = [[0, 0.25, 0], [0.25, -1, 0.25], [0, 0.25, 0]]
FINEST = 1.0  # pixels: the blur that takes off noise, and lets a match be placed between pixels
COARSEST = 0.25  # of the patch: the blur that is taken for shading


def _rectangular(taps: list[list[float]]) -> list[list[float]]:
    if len({len(row) for row in taps}) != 1 or not np.any(taps):
        raise ValueError("a filter's rows must be of one length, and not all zero.")
    return taps


Prefilter: TypeAlias = (
    Literal["none", "laplacian", "band"]
    | Annotated[list[list[float]], AfterValidator(_rectangular)]
)


def filtered(plane: Doubles, prefilter: Prefilter, patch_size: int) -> Doubles:
    """Mirrored at the border, where a periodic filter would draw a false edge."""
    if prefilter == "none":
        return plane
    if prefilter == "band":
        coarsest = max(2 * FINEST, COARSEST * patch_size)
        return _blurred(plane, FINEST) - _blurred(plane, coarsest)
    taps = np.array(LAPLACIAN if prefilter == "laplacian" else prefilter, float)
    return np.asarray(cv2.filter2D(plane, -1, taps, borderType=cv2.BORDER_REFLECT), float)


def _blurred(plane: Doubles, deviation: float) -> Doubles:
    side = 2 * round(3 * deviation) + 1
    blurred = cv2.GaussianBlur(plane, (side, side), deviation, borderType=cv2.BORDER_REFLECT)
    return np.asarray(blurred, float)
