from typing import Annotated

from ctflow import CoarseCartoon, Image, Range, node

from ..kernels.leveling import COPIES, Neighbours, level
from .gaussian import gaussian


@node("coarse.leveling", role=CoarseCartoon, whole_frame=COPIES + 2)
def leveling(
    image: Image, *, scale: Annotated[float, Range(0.25, 64)] = 2.0, neighbours: Neighbours = 4
) -> Image:
    """Flatten what a blur loses, and move no edge: Maragos and Evangelopoulos's cartoon (Eq. 20).

    Args:
        scale: σ₁, the deviation in pixels of the first Gaussian marker. The second has twice that.
        neighbours: 4 or 8. A stripe that runs into an edge survives in part, and more so with 8.
    """
    fine = level(image, gaussian(image, scale=scale), neighbours)
    return level(fine, gaussian(image, scale=2 * scale), neighbours)
