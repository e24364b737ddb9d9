"""Between a picture and its planes, which are (channels, rows, columns).

Work on one plane stays in the processor's cache, where a stride through the picture would not.
"""

import cv2
import numpy as np

from ctflow import Image

from .arrays import Floats


def planes_of(image: Image) -> Floats:
    """Always a copy."""
    return np.moveaxis(image, 2, 0).copy()


def picture_of(planes: Floats) -> Image:
    if 1 < len(planes) <= 4:  # OpenCV is the quicker, and its limit on channels varies by version
        return np.asarray(cv2.merge(list(planes)), np.float32)
    return np.ascontiguousarray(np.moveaxis(planes, 0, 2))
