from math import ceil
from typing import Annotated

from ctflow import CoarseCartoon, Image, Range, node

from ..kernels.blur import blur, gaussian_taps


def radius(scale: float) -> int:
    return ceil(4 * scale)


@node("coarse.gaussian", role=CoarseCartoon, margin=radius)
def gaussian(image: Image, *, scale: Annotated[float, Range(0.25, 64)] = 2.0) -> Image:
    """Blur everything, edges too.

    Args:
        scale: The Gaussian's deviation in pixels.
    """
    return blur(image, gaussian_taps(scale, radius(scale)))
