from typing import Annotated

from ctflow import Detector, Law, Mask, Range, Spectra, node


@node("detector.bonferroni", role=Detector)
def bonferroni(
    spectra: Spectra, null_model: Law, *, epsilon: Annotated[float, Range(1e-30, 1)] = 0.05
) -> Mask:
    """Bound the chance of any false alarm in a patch (Sur, Eq. 21).

    Args:
        epsilon: ε, that chance. More takes more texture, and more of the edges with it.
    """
    return Mask.above(spectra, null_model, epsilon / spectra.patches.grid.size**2)
