from typing import Annotated

import cv2
import numpy as np

from ctflow import Frame, Image, Range, Signed, node

from ..kernels.arrays import Floats
from ..kernels.colour import luminance
from ..kernels.diffusion import Scale, radius, smoothed

NEIGHBOURHOOD = 25  # pixels: the side of the box that, applied twice, pools each layer's size
MISFIT_RATIO = 0.5  # the remainder's size over the texture's, at which half of it is kept
SHADING = 1.8  # scales: the deviation of the blur that tells shading from ripples
LEAST_POWER = 1e-6  # squared grey levels, so that flat ground divides by no zero


def margin(scale: float) -> dict[str, int]:
    near = NEIGHBOURHOOD - 1
    far = near + radius(SHADING * scale)
    return {"cartoon": far, "flat": far, "texture": near}


@node("refine.guard", margin=margin)
def guard(
    cartoon: Image,
    flat: Image,
    texture: Signed,
    frame: Frame,
    *,
    scale: Scale = 2.0,
    noise: Annotated[float, Range(0, 1000)] = 0.0,
) -> Image:
    """Use a flatter cartoon only where the difference may be what is left of the texture.

    Such a misfit is stronger than the noise, but weaker than the texture beside it or confined to
    its outline. Anything else is the picture's own detail, and stays.

    Args:
        scale: The texture's, in pixels. What varies much more slowly is shading, and stays.
        noise: The deviation of the picture's noise, in grey levels.
    """
    remainder = cartoon - flat
    remainder -= smoothed(remainder, SHADING * scale)  # flattening bends a ramp where it ends
    left_over, taken = (
        luminance(np.square(layer / frame.grey_level)) + LEAST_POWER
        for layer in (remainder, texture)
    )
    above_noise = np.maximum(1 - noise**2 / _pooled(left_over), 0) if noise else np.float32(1)
    # In a mean of square roots, a few large values along an outline count for little.
    usual_size = np.square(_pooled(np.sqrt(np.sqrt(left_over))))
    excess = usual_size / (MISFIT_RATIO * _pooled(np.sqrt(taken)))
    misfit = above_noise / (1 + np.square(np.square(np.minimum(excess, 100))))
    return cartoon - misfit[..., None] * remainder


def _pooled(sizes: Floats) -> Floats:
    """The mean under a tent, whose cost does not grow with its width as a Gaussian's does."""
    box = NEIGHBOURHOOD, NEIGHBOURHOOD
    once = cv2.blur(sizes, box, borderType=cv2.BORDER_REFLECT)
    twice = cv2.blur(once, box, borderType=cv2.BORDER_REFLECT)
    return np.maximum(twice, LEAST_POWER, dtype=np.float32)  # a running sum may dip below its terms
