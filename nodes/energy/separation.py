from typing import NamedTuple

import numpy as np

from ctflow import Frame, Image, node

from ..kernels.teager import PERIODS, Periods, by_channel, margin, separate


class Modulation(NamedTuple):
    amplitude: Image
    frequency: Image
    orientation: Image


@node("energy.separation", margin=margin)
def separation(image: Image, frame: Frame, *, periods: Periods = PERIODS) -> Modulation:
    """The strongest wave a cos φ at each pixel of each channel (Eq. 18), by energy separation.

    The amplitude a is in the picture's units, and the frequency ‖∇φ‖ in radians a pixel. The
    orientation of ∇φ goes from 0, to the right, by π/2, downwards, to π. Where the picture is flat
    all three are 0.

    Args:
        periods: Those of the Gabor bank's rings, in pixels. Each ring has eight orientations.
    """
    grey_level = np.float32(frame.grey_level)
    maps = by_channel(lambda plane: separate(plane, periods), image / grey_level)
    amplitude, frequency, orientation = maps
    return Modulation(amplitude * grey_level, frequency, orientation)
