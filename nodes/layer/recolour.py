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
    result = pixels.copy()
    for i in range(len(pixels)):
        for channel in range(pixels.shape[1]):
            result[i, channel] += change[i]
    return result
