from functools import lru_cache

import numpy as np

from ctflow import Law, NullModel, Spectra, node

from ..fractal.brownian import Hurst, expected_power
from ..kernels.arrays import Floats
from ..kernels.windows import window_taps
from .laws import LEAST_NOISE, RiceLaw

HURSTS = (0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.98)
GRAINS = (0, 1, 4, 16, 256)  # white noise, as multiples of the surface's power in its weakest bin
PEAK = 5.0  # times the fitted mean; chance passes it in 1 bin of 150
DOUBT = 5.0  # a fitted level is short by up to this over the root of the number of bins


@node("null_model.fractal", role=NullModel)
def fractal(spectra: Spectra, *, hurst: Hurst | None = None) -> Law:
    """A patch is its coarse cartoon plus a fractional Brownian surface and some white grain.

    Clouds, stone and terrain then stay in the cartoon, and a regular pattern on them comes off.

    Args:
        hurst: H, between 0 (rough) and 1 (smooth). If null, it is fitted to each patch.
    """
    bins, count = spectra.bins, len(spectra.patches)
    shapes = _log_shapes(spectra.patches.grid.size, hurst)
    weights = (bins.copies * bins.tested).ravel()
    floor = np.float32(LEAST_NOISE**2) * spectra.window_energy[:, None, None]
    logs = np.log(spectra.power + floor).reshape(count, -1)
    first = fit(logs, shapes, weights)
    mean = np.exp(fit(np.minimum(logs, first + np.float32(np.log(PEAK))), shapes, weights))
    mean *= np.float32(1 + DOUBT / np.sqrt(weights.sum()))
    return RiceLaw.around(spectra, mean.reshape(spectra.power.shape))


def fit(logs: Floats, shapes: Floats, weights: Floats) -> Floats:
    """For each row of log powers, the log mean of the nearest shape at its best level."""
    weights = weights / weights.sum()
    centred = shapes - (shapes @ weights)[:, None]
    distances = centred**2 @ weights - 2 * logs @ (centred * weights).T
    # The logarithm of an exponential variable lies Euler's constant below that of its mean.
    level = logs @ weights + np.float32(np.euler_gamma)
    return level[:, None] + centred[np.argmin(distances, axis=1)]


@lru_cache(maxsize=8)
def _log_shapes(size: int, hurst: float | None) -> Floats:
    """(shapes, bins): the spectra that the patches' window would show."""
    hursts = HURSTS if hurst is None else [hurst]
    powers = [expected_power(window_taps(size), value).ravel() for value in hursts]
    shapes = [power + grain * power.min() for power in powers for grain in GRAINS]
    return np.log(shapes).astype(np.float32)
