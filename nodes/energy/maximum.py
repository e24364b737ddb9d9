from ctflow import Image, node

from ..kernels.teager import PERIODS, Periods, by_channel, margin, maximum_energy


@node("energy.maximum", margin=margin)
def maximum(image: Image, *, periods: Periods = PERIODS) -> Image:
    """Ψ_mat, the maximum average Teager energy over a Gabor bank, in the picture's units squared.

    Args:
        periods: Those of the bank's rings, in pixels. Each ring has eight orientations.
    """
    return by_channel(lambda plane: maximum_energy(plane, periods), image)
