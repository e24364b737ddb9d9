from typing import Annotated, NamedTuple

from ctflow import Range, node

from ..kernels.increasing import increasing


class Scales(NamedTuple):
    fine: float
    coarse: float
    detail: float


@node("leveling.scale_pair")
def scale_pair(
    *, scales: Annotated[list[Annotated[float, Range(0.5, 64)]], increasing(least=2, most=2)]
) -> Scales:
    """Hand σ₁, σ₂ and σ₃ = σ₁ / 2 to the three markers of Eq. 20.

    Args:
        scales: σ₁ < σ₂, in pixels.
    """
    fine, coarse = scales
    return Scales(fine, coarse, fine / 2)
