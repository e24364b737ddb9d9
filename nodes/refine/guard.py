from typing import Annotated

import numpy as np

from ctflow import Frame, Image, Range, Signed, node

from ..kernels.colour import luminance
from ..kernels.diffusion import radius, smoothed

NEIGHBOURHOOD = 10.0  # pixels: the deviation of the blur over which the layers are compared
MISFIT_RATIO = 0.5  # the remainder's size over the texture's, at which half of it is kept
LEAST_POWER = 1e-6  # squared grey levels, so that flat ground divides by no zero


@node("refine.guard", margin=radius(NEIGHBOURHOOD))
def guard(
    cartoon: Image,
    flat: Image,
    texture: Signed,
    frame: Frame,
    *,
    noise: Annotated[float, Range(0, 1000)] = 0.0,
) -> Image:
    """Use a flatter cartoon only where the difference may be what is left of the texture.

    Such a misfit is stronger than the noise, but weaker than the texture beside it or confined to
    its outline. Anything else is the picture's own detail, and stays.

    Args:
        noise: The deviation of the picture's noise, in grey levels.
    """
    remainder = cartoon - flat
    left_over, taken = (
        luminance(np.square(layer / frame.grey_level)) + LEAST_POWER
        for layer in (remainder, texture)
    )
    above_noise = np.maximum(1 - noise**2 / smoothed(left_over, NEIGHBOURHOOD), 0)
    # In a mean of square roots, a few large values along an outline count for little.
    usual_size = np.square(smoothed(np.sqrt(np.sqrt(left_over)), NEIGHBOURHOOD))
    excess = usual_size / (MISFIT_RATIO * smoothed(np.sqrt(taken), NEIGHBOURHOOD))
    misfit = above_noise / (1 + np.square(np.square(np.minimum(excess, 100))))
    return cartoon - misfit[..., None] * remainder
