from ctflow import CoarseCartoon, Frame, Image, node

from ..kernels.vese_osher import COPIES
from ..layer import vese_osher as model


@node("coarse.vese_osher", role=CoarseCartoon, whole_frame=COPIES + 1)
def vese_osher(
    image: Image,
    frame: Frame,
    *,
    fidelity: model.Fidelity = 20.0,
    texture_cost: model.TextureCost = 0.1,
) -> Image:
    """The cartoon of Vese and Osher's model, as `layer.vese_osher` finds it.

    Args:
        fidelity: λ. The larger, the more contrast the cartoon keeps.
        texture_cost: μ. Waves with periods up to about 2π / √μ pixels are removed.
    """
    return model.vese_osher(image, frame, fidelity=fidelity, texture_cost=texture_cost).cartoon
