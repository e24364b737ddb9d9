import numpy as np

from ctflow import Frame, Image, Signed, node

from ..energy.maximum import maximum
from ..kernels.teager import PERIODS, Periods, margin

WHITE = 255  # grey levels
ROUNDING = 0.01  # grey levels; a smaller value has no sign that could be trusted


def sign(layer: Image, grey_level: float) -> Signed:
    return np.sign(layer) * (np.abs(layer) > ROUNDING * grey_level)


@node("marker.energy", margin=margin)
def energy(image: Image, frame: Frame, *, periods: Periods = PERIODS) -> Signed:
    """The texture energy of a signed layer r, with its sign: sign(r) Ψ_mat(r), as in Eq. 22.

    The energy is that of a picture whose white is 1, so the marker is in the layer's own units.

    Args:
        periods: Those of the Gabor bank's rings, in pixels.
    """
    white = np.float32(WHITE * frame.grey_level)
    return sign(image, frame.grey_level) * white * maximum(image / white, periods=periods)
