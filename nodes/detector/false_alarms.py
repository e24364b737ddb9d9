from typing import Annotated

from ctflow import Detector, Frame, Law, Mask, Range, Spectra, node


@node("detector.false_alarms", role=Detector)
def false_alarms(
    spectra: Spectra, null_model: Law, frame: Frame, *, nfa: Annotated[float, Range(1e-30)] = 1.0
) -> Mask:
    """Bound the number of false alarms to expect in the whole frame: the a-contrario rule.

    Args:
        nfa: That number. A bin and its mirror image count as one.
    """
    tests = spectra.patches.grid.count(frame) * int(spectra.bins.tested.sum())
    return Mask.above(spectra, null_model, min(nfa / tests, 0.5))
