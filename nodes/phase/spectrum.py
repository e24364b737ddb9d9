"""Pictures from one spectrum's magnitude and another's phase (Section 2.1)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ctflow import Image

Spectrum = NDArray[np.inexact[Any]]

WORKING_COPIES = 10  # of the frame, in float32
ROUNDING = 1e-9  # a coefficient this far below the largest has no phase to speak of


def spectrum(image: Image) -> Spectrum:
    """Of each channel less its mean."""
    return np.fft.rfft2(image - image.mean(axis=(0, 1), dtype=np.float64), axes=(0, 1))


def phase_of(coefficients: Spectrum) -> Spectrum:
    """As numbers of modulus 1. A coefficient of zero gets the angle 0."""
    moduli = np.abs(coefficients)
    known = moduli > ROUNDING * moduli.max()
    return np.divide(coefficients, moduli, out=np.ones_like(coefficients), where=known)


def picture(coefficients: Spectrum, like: Image) -> Image:
    """The picture of this spectrum, with the mean and deviation of each of `like`'s channels."""
    waves = np.fft.irfft2(coefficients, like.shape[:2], axes=(0, 1))
    waves -= waves.mean(axis=(0, 1))
    waves /= np.maximum(waves.std(axis=(0, 1)), np.finfo(np.float64).tiny)
    mean, deviation = like.mean((0, 1), np.float64), like.std((0, 1), np.float64)
    return np.asarray(mean + deviation * waves, np.float32)
