from typing import Annotated

import numpy as np

from ctflow import Detector, Law, Mask, Range, Spectra, node


@node("detector.false_discovery", role=Detector)
def false_discovery(
    spectra: Spectra, null_model: Law, *, rate: Annotated[float, Range(1e-30, 0.5)] = 0.01
) -> Mask:
    """Bound the share of false ones among a patch's detections (Benjamini and Hochberg, 1995).

    A patch with much texture is tested more leniently than one with little.

    Args:
        rate: That share.
    """
    tests = int(spectra.bins.tested.sum())
    # The rule wants the largest k for which k bins pass at rate × k / tests. Counting down from
    # k = tests reaches it, and needs only thresholds of the law.
    counts = np.full((len(spectra.patches), 1, 1), tests)
    while True:
        mask = Mask.above(spectra, null_model, rate * counts / tests)
        passed = np.clip(mask.detected.sum(axis=(1, 2), keepdims=True), 1, counts)
        if np.array_equal(passed, counts):
            return mask
        counts = passed
