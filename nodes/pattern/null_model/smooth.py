import numpy as np

from ctflow import node

from ...kernels.arrays import Floats
from ..background import Background, Coherence, Roughness


class Smooth(Background):
    def level(self, rings: Floats) -> Floats:
        return np.asarray(np.median(rings, axis=1))


@node("pattern.null_model.smooth")
def smooth(*, roughness: Roughness = 0.15, coherence: Coherence = 1.0) -> Background:
    """The picture is noise with a smooth spectrum, as a micrograph or a star field nearly is.

    It finds fainter patterns there, and raises false alarms where there are straight edges.

    Args:
        roughness: The deviation, in nats, of a picture's own log spectrum about its local median.
        coherence: How many times its standard error a phasor strays.
    """
    return Smooth(roughness, coherence)
