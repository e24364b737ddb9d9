"""The blotches that a camera's noise reduction makes of strong moiré, and that no wave explains."""

import cv2
import numpy as np

from ..kernels.arrays import Flags, Floats
from .model import CELL, OPPONENT, SPOT, mixed

REACH = 4.0  # the deviation of the smoothing, in spots
LUMINANCE = 0.5  # how much a step of luminance counts as an edge, beside one of colour
CONTRAST = 1.5  # a step of colour that is larger than so much of the moiré is an edge
APART = 1000  # grey levels, which keep the gaps out of every mean


def mottle(planes: Floats, known: Flags, strength: Floats) -> Floats:
    """The colours less their bilateral filter, for each spot, as far as the moiré is strong there.

    Args:
        planes: The picture without the waves.
        strength: The amplitude of the waves in each cell, in grey levels.
    """
    strong = float(np.quantile(strength, 0.98)) + 1e-3
    spots = np.dstack([_shrunk(plane) for plane in mixed(OPPONENT, planes)])
    gaps = _shrunk((~known).astype(np.float32)) > 0
    spots[..., 0] = np.where(gaps, -APART, LUMINANCE * spots[..., 0])
    smooth = cv2.bilateralFilter(spots, round(4 * REACH) + 1, CONTRAST * strong, REACH)
    share = cv2.resize(np.minimum(2 * strength / strong, 1), None, fx=CELL / SPOT, fy=CELL / SPOT)
    return np.moveaxis(spots - smooth, 2, 0)[1:] * share * ~gaps


def _shrunk(plane: Floats) -> Floats:
    spots = cv2.resize(plane, None, fx=1 / SPOT, fy=1 / SPOT, interpolation=cv2.INTER_AREA)
    return np.asarray(spots, np.float32)
