"""Fits steady waves that are so strong that they clip, from the pixels that do not.

Clipping makes a few waves look like a crowd of them, each with a strength that depends on the tone.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..clipping import WHITE, is_clipped
from ..model import Steady, Wave, detail_scale
from ..plane import Plane
from ..subtract_steady import plane_waves
from .detail import Detail
from .peaks import VISIBLE
from .sample import Sample

LEAST_CLIPPED, MOST_CLIPPED = 0.01, 0.75  # of the sample
MOST_WAVES = 6
LEAST_DUE_TO_WAVES = 0.9  # of the clipped pixels must be pushed outwards by the waves
MOST_VARIATION = 0.25  # of a phasor, in the median block; clipping itself makes some
MOST_PATCHES = 6


def fit_clipped(sample: Sample, peaks: Sequence[Wave]) -> Steady | None:
    pixels = sample.few.stack.pixels
    in_range = pixels.min() >= 0 and pixels.max() < 256
    if not (in_range and LEAST_CLIPPED < is_clipped(pixels).mean() < MOST_CLIPPED):
        return None
    if not (waves := _in_phase(sample, peaks[:MOST_WAVES])):
        return None
    layers = np.array([plane_waves(waves, patch) for patch in sample.few.patches])
    outwards = np.where(pixels > WHITE, layers > 0, layers < 0)
    if outwards[is_clipped(pixels)].mean() < LEAST_DUE_TO_WAVES:
        return None
    waves = [wave for wave in _refitted(sample, waves) if wave.amplitude > VISIBLE]
    return Steady(tuple(waves), clipped=True) if waves else None


def _in_phase(sample: Sample, peaks: Sequence[Wave]) -> list[Wave]:
    """The peaks that roughly keep one phasor over the frame, if the strongest does."""
    visible = [wave for wave in peaks if wave.clear and wave.amplitude > VISIBLE]
    if not visible:
        return []
    detail, waves = Detail(sample, visible), list[Wave]()
    for wave in visible:
        blocks = detail.blocks(wave)
        fit = blocks.search()
        errors = np.abs(blocks.relative(fit) - 1)[blocks.weights > 0]
        if errors.size and np.median(errors) < MOST_VARIATION:
            waves.append(detail.settled(wave, fit))
        elif not waves:
            break
    return waves


def _refitted(sample: Sample, waves: Sequence[Wave]) -> list[Wave]:
    """Least squares on the fine detail of the pixels that are not clipped."""
    units = [replace(wave, phasor=phasor) for wave in waves for phasor in (1, 1j)]
    scale, products = detail_scale(waves), np.zeros((len(units) + 1,) * 2)
    for patch in sample.patches[:: 1 + len(sample) // MOST_PATCHES]:
        trusted = patch.weights * ~is_clipped(patch.pixels)
        terms = [*(plane_waves([unit], patch) for unit in units), patch.pixels]
        rows = np.array(
            [Plane(term, patch.origin, trusted).detail(scale).ravel() for term in terms]
        )
        products += rows @ rows.T
    parts = np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=1e-5)[0]
    return [
        replace(wave, phasor=phasor, amplitude=abs(phasor))
        for wave, phasor in zip(waves, parts.view(complex).tolist(), strict=True)
    ]
