"""A soft threshold."""

import numpy as np

from .arrays import Floats


def ramp(values: Floats, low: float, high: float) -> Floats:
    """0 up to `low`, 1 from `high`, and linear between."""
    shares = (values - np.float32(low)) * np.float32(1 / (high - low))
    return np.clip(shares, 0, 1, out=shares)
