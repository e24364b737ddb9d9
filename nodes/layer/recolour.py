import numpy as np

from ctflow import Image, node

from ..kernels.arrays import Floats
from ..kernels.colour import luminance
from ..kernels.compiled import kernel


@node("layer.recolour", keep=False)
def recolour(image: Image, luma: Image) -> Image:
    """Give a picture another luminance, and leave its chroma as it is."""
    change = luminance(luma) - luminance(image)
    return _add_to_each(image.reshape(change.size, -1), change.ravel()).reshape(image.shape)


@kernel
def _add_to_each(pixels: Floats, change: Floats) -> Floats:
    result = np.empty_like(pixels)
    if pixels.shape[1] == 3:  # only a fixed stride vectorises
        source, target = pixels.reshape(-1), result.reshape(-1)
        for i in range(len(change)):
            for channel in range(3):
                target[3 * i + channel] = source[3 * i + channel] + change[i]
    else:
        for i in range(len(change)):
            for channel in range(pixels.shape[1]):
                result[i, channel] = pixels[i, channel] + change[i]
    return result
