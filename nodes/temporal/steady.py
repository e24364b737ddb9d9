from typing import Annotated

import numpy as np

from ctflow import Frame, Image, Range, Window, node

from ..kernels.blur import blur
from ..kernels.colour import luminance

REACH = 2  # pixels each way over which two frames are compared


@node("temporal.steady", window=lambda radius: radius, margin=REACH)
def steady(
    image: Window,
    cartoon: Window,
    frame: Frame,
    *,
    radius: Annotated[int, Range(1, 8)] = 1,
    noise: Annotated[float, Range(0.01, 100)] = 2.0,
) -> Image:
    """Average a cartoon over the frames around, wherever the picture stands still.

    Where a frame differs from this one by more than noise can, it has no weight, so nothing that
    moves leaves a ghost.

    Args:
        radius: How many frames before and after to use.
        noise: The deviation of the picture's noise, in grey levels.
    """
    box = np.full(2 * REACH + 1, 1 / (2 * REACH + 1))
    change, weights = np.zeros_like(cartoon.now), np.zeros(image.now.shape[:2], np.float32)
    for picture, other in zip(image.frames, cartoon.frames, strict=True):
        misfit = blur(luminance(np.square((picture - image.now) / frame.grey_level)), box)
        # Two still frames differ by 2σ² in the mean. The weight is 1 up to 3σ², and 0 from 5σ².
        weight = np.clip(2.5 - misfit / (2 * noise**2), 0, 1)
        change += weight[..., None] * (other - cartoon.now)
        weights += weight
    return cartoon.now + change / weights[..., None]
