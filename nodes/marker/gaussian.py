from typing import Annotated

from ctflow import Image, Range, node

from ..coarse import gaussian as coarse


@node("marker.gaussian", margin=coarse.radius)
def gaussian(image: Image, *, scale: Annotated[float, Range(0.25, 64)] = 4.0) -> Image:
    """A level of the Gaussian scale-space, M = f * G_σ.

    Args:
        scale: σ, in pixels.
    """
    return coarse.gaussian(image, scale=scale)
