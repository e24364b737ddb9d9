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
from ..thresholds import THRESHOLDS
from .detail import Detail
from .sample import Sample

MOST_WAVES = 6
MOST_PATCHES = 6


def fit_clipped(sample: Sample, peaks: Sequence[Wave]) -> Steady | None:
    pixels = sample.few.stack.pixels
    in_range = pixels.min() >= 0 and pixels.max() < 256
    least, most = THRESHOLDS.clipped
    if not (in_range and least < is_clipped(pixels).mean() < most):
        return None
    if not (waves := _in_phase(sample, peaks[:MOST_WAVES])):
        return None
    layers = np.array([plane_waves(waves, patch) for patch in sample.few.patches])
    outwards = np.where(pixels > WHITE, layers > 0, layers < 0)
    if outwards[is_clipped(pixels)].mean() < THRESHOLDS.clipped_by_waves:
        return None
    waves = [wave for wave in _refitted(sample, waves) if wave.amplitude > THRESHOLDS.visible]
    return Steady(tuple(waves), clipped=True) if waves else None


def _in_phase(sample: Sample, peaks: Sequence[Wave]) -> list[Wave]:
    """The peaks that roughly keep one phasor over the frame, if the strongest does."""
    visible = [wave for wave in peaks if wave.clear and wave.amplitude > THRESHOLDS.visible]
    if not visible:
        return []
    detail, waves = Detail(sample, visible), list[Wave]()
    for wave in visible:
        blocks = detail.blocks(wave)
        fit = blocks.search()
        errors = np.abs(blocks.relative(fit) - 1)[blocks.weights > 0]
        if errors.size and np.median(errors) < THRESHOLDS.clipped_variation:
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
