import numpy as np

from ctflow import node

from ...kernels.arrays import Floats
from ..background import Background, Coherence, Roughness


class Ridges(Background):
    def level(self, rings: Floats) -> Floats:
        one_side, opposite = np.split(rings, 2, axis=1)
        return np.asarray(np.max(one_side + opposite, axis=1) / 2)


@node("pattern.null_model.ridges")
def ridges(*, roughness: Roughness = 0.29, coherence: Coherence = 1.4) -> Background:
    """The picture has straight edges, so a peak is measured from the highest ridge through it.

    Args:
        roughness: The deviation, in nats, of a picture's own log spectrum about that level.
        coherence: How many times its standard error a phasor strays, since edges are long.
    """
    return Ridges(roughness, coherence)
