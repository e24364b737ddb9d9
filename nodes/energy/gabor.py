from typing import Annotated

from ctflow import Image, Range, Signed, node

from ..kernels.gabor import Gabor, radius
from ..kernels.teager import by_channel


@node("energy.gabor", margin=radius)
def gabor(
    image: Image, *, period: Annotated[float, Range(2.5, 64)] = 8.0, orientation: float = 0.0
) -> Signed:
    """One band of the Gabor bank. It passes its own wave whole, and nothing of a constant.

    Args:
        period: Of that wave, in pixels.
        orientation: Its direction in radians: 0 for upright stripes, π/2 for level ones.
    """
    return by_channel(Gabor(period, orientation).apply, image)
