from typing import Annotated

import numpy as np

from ctflow import Frame, Image, Range, Signed, node

from ..kernels.colour import luminance
from ..kernels.diffusion import radius, smoothed

NEIGHBOURHOOD = 6.0  # pixels: the deviation of the blur over which powers are compared
MISFIT_RATIO = 0.8  # the remainder's power over the texture's, at which half of it is kept
LEAST_POWER = 1e-5  # squared grey levels, so that flat ground divides by no zero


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

    Such a misfit is weaker than the texture beside it, and stronger than the noise. Anything else
    is the picture's own detail, and stays.

    Args:
        noise: The deviation of the picture's noise, in grey levels.
    """
    remainder = cartoon - flat
    left_over, taken = (
        smoothed(luminance(np.square(layer / frame.grey_level)), NEIGHBOURHOOD) + LEAST_POWER
        for layer in (remainder, texture)
    )
    above_noise = np.maximum(1 - noise**2 / left_over, 0)
    misfit = above_noise / (1 + np.square(left_over / (MISFIT_RATIO * taken)))
    return cartoon - misfit[..., None] * remainder
