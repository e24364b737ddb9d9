"""Separable smoothing, mirrored at the border with the edge sample repeated."""

from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


@lru_cache(256)
def gaussian_taps(deviation: float, radius: int) -> Floats:
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / deviation) ** 2)
    shared = np.asarray(taps / taps.sum(), np.float32)
    shared.flags.writeable = False
    return shared


def blur(array: Floats, taps: ArrayLike) -> Floats:
    """Filter the rows and the columns of a plane or of a picture with any number of channels."""
    if array.ndim == 3 and array.shape[2] > 4:  # OpenCV's limit on channels varies by version
        return np.dstack([blur(plane, taps) for plane in np.moveaxis(array, 2, 0)])
    taps = np.asarray(taps, np.float32)
    blurred = cv2.sepFilter2D(array, -1, taps, taps, borderType=cv2.BORDER_REFLECT)
    return np.asarray(blurred, np.float32).reshape(array.shape)
