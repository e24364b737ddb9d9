"""From channels to one plane."""

import numpy as np

from ctflow import Image

from .arrays import Floats
from .compiled import kernel


def luminance(image: Image, grey_level: float = 1.0) -> Floats:
    """A plane in grey levels: Rec. 601 luma of three channels, the mean of any other number."""
    channels = image.shape[2]
    pixels = image.reshape(-1)
    if channels == 3:
        plane = _luma(pixels, np.float32(1 / grey_level))
    elif channels == 1:
        plane = pixels * np.float32(1 / grey_level)
    else:
        plane = image.sum(axis=2) * np.float32(1 / (channels * grey_level))
    return plane.reshape(image.shape[:2])


@kernel
def _luma(pixels: Floats, gain: np.float32) -> Floats:
    red, green, blue = gain * np.float32(0.299), gain * np.float32(0.587), gain * np.float32(0.114)
    plane = np.empty(len(pixels) // 3, np.float32)
    for i in range(len(plane)):
        plane[i] = red * pixels[3 * i] + green * pixels[3 * i + 1] + blue * pixels[3 * i + 2]
    return plane
