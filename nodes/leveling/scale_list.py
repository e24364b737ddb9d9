from typing import Annotated, NamedTuple

from ctflow import Range, node

from ..kernels.increasing import increasing


class Scales(NamedTuple):
    scale1: float
    scale2: float
    scale3: float
    scale4: float
    scale5: float
    scale6: float


LEVELS = len(Scales._fields)


@node("leveling.scale_list")
def scale_list(
    *, scales: Annotated[list[Annotated[float, Range(0.25, 64)]], increasing(least=1, most=LEVELS)]
) -> Scales:
    """Hand a scale to each marker of a hierarchy. Levels beyond the list repeat its last.

    Args:
        scales: σ₁ < σ₂ < ..., in pixels; six at most.
    """
    return Scales(*scales, *scales[-1:] * (LEVELS - len(scales)))
