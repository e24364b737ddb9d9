from typing import Annotated

import numpy as np

from ctflow import Law, NullModel, Range, Spectra, node

from ..kernels.arrays import Floats
from .laws import LEAST_NOISE, RiceLaw

STEEPEST = 4.0


@node("null_model.power_law", role=NullModel)
def power_law(
    spectra: Spectra, *, exponent: Annotated[float, Range(0, STEEPEST)] | None = None
) -> Law:
    """A patch is its coarse cartoon plus detail whose power falls as a power of the frequency.

    This is how natural pictures behave, so grain and irregular detail stay in the cartoon.

    Args:
        exponent: α in power ∝ frequency^−α. If null, it is fitted to each patch.
    """
    floor = np.float32(LEAST_NOISE**2) * spectra.window_energy[:, None, None]
    return RiceLaw.around(spectra, fit(spectra.power + floor, spectra, exponent))


def fit(power: Floats, spectra: Spectra, exponent: float | None) -> Floats:
    """Each patch's mean power, by least squares in logarithms, where a peak weighs little."""
    bins = spectra.bins
    weights = bins.copies * bins.tested / np.sum(bins.copies * bins.tested)
    octaves = np.log(np.maximum(bins.frequency, bins.frequency[0, 1]))
    octaves -= np.sum(weights * octaves)
    logs = np.log(power)
    # The logarithm of an exponential variable lies Euler's constant below that of its mean.
    level = np.einsum("nij,ij->n", logs, weights) + np.float32(np.euler_gamma)
    slope = np.einsum("nij,ij->n", logs, weights * octaves) / np.sum(weights * octaves**2)
    slope = np.clip(slope, -STEEPEST, 0) if exponent is None else np.full_like(slope, -exponent)
    return np.asarray(np.exp(level[:, None, None] + slope[:, None, None] * octaves), np.float32)
