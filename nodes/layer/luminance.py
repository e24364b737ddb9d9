from ctflow import Image, node

from ..kernels import colour


@node("layer.luminance")
def luminance(image: Image) -> Image:
    """One channel: Rec. 601 luma of three channels, and the mean of any other number."""
    return colour.luminance(image)[..., None]
