from typing import Annotated

import numpy as np

from ctflow import Frame, Image, Range, Signed, node

from ..energy.maximum import maximum
from ..kernels.teager import PERIODS, Periods, margin
from .energy import sign


@node("marker.root_energy", margin=margin)
def root_energy(
    image: Image,
    frame: Frame,
    *,
    gain: Annotated[float, Range(0, 10)] = 0.1,
    periods: Periods = PERIODS,
) -> Signed:
    """The root of a signed layer's texture energy, with its sign: gain × sign(r) √Ψ_mat(r).

    Args:
        gain: The root is about amplitude × frequency. At a gain of 1 it reaches the crests of fine
            waves, and the leveling then leaves none of them to the texture.
        periods: Those of the Gabor bank's rings, in pixels.
    """
    root = np.sqrt(maximum(image / np.float32(frame.grey_level), periods=periods))
    return sign(image, frame.grey_level) * np.float32(gain * frame.grey_level) * root
