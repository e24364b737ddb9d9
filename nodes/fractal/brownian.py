"""Fractional Brownian motion in the plane: E (B(s) − B(t))² = |s − t|^2H.

The covariance is then (|s|^2H + |t|^2H − |s − t|^2H) / 2. The paper's Eq. 1 has a stray factor of 2
on the last term, with which B(t) would not differ from itself by zero.
"""

from math import ceil, hypot
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from ..kernels.arrays import Doubles, Floats

BYTES_PER_SAMPLE = 20  # of the torus, at the peak


def _strictly_inside(hurst: float) -> float:
    if not 0 < hurst < 1:
        raise ValueError(f"a Hurst exponent lies strictly between 0 and 1, and {hurst:g} does not.")
    return hurst


Hurst = Annotated[float, AfterValidator(_strictly_inside)]


def brownian_field(rows: int, columns: int, hurst: float, random: np.random.Generator) -> Doubles:
    """An exact sample, by Stein's intrinsic embedding (2002).

    A stationary field on a torus has the wanted increments but for a quadratic term, which a random
    plane makes up.
    """
    from scipy.fft import dctn, irfft2, rfft2

    diameter, shape = hypot(rows, columns), _torus(rows, columns, hurst)
    down, across = (np.arange(side // 2 + 1) for side in shape)
    covariance = np.zeros((len(down), len(across)))
    for y in down, shape[0] - down:
        for x in across, shape[1] - across:
            covariance += _stein(np.hypot(y[:, None], x) / diameter, hurst)
    amplitudes = np.sqrt(np.maximum(dctn(covariance, type=1), 0)).astype(np.float32)
    spectrum = rfft2(random.standard_normal(shape, np.float32))
    spectrum *= np.concatenate([amplitudes, amplitudes[-2:0:-1]])
    stationary = irfft2(spectrum, overwrite_x=True)[:rows, :columns]
    slopes = np.sqrt(2 * _coefficients(hurst)[1]) * random.standard_normal(2) / diameter
    plane = slopes[0] * np.arange(rows)[:, None] + slopes[1] * np.arange(columns)
    return (stationary + plane) * diameter**hurst / np.sqrt(2)


def bytes_for_field(rows: int, columns: int, hurst: float) -> int:
    height, width = _torus(rows, columns, hurst)
    return BYTES_PER_SAMPLE * height * width


def _support(hurst: float) -> int:
    """Stein's R, in diameters of the picture: the least for which his covariance is known valid."""
    return 1 if hurst <= 0.75 else 2


def _torus(rows: int, columns: int, hurst: float) -> tuple[int, int]:
    """Even sides, so long that no two of the picture's pixels feel each other round the back."""
    from scipy.fft import next_fast_len

    reach = _support(hurst) * hypot(rows, columns)
    height, width = (2 * next_fast_len(ceil((side + reach) / 2), True) for side in (rows, columns))
    return height, width


def _coefficients(hurst: float) -> tuple[float, float, float]:
    """Stein's c₀, c₂ and β."""
    tail = 0 if _support(hurst) == 1 else 2 * hurst * (1 - hurst) / 9
    quadratic = hurst - 2 * tail
    return 1 + tail - quadratic, quadratic, tail


def _stein(distance: Doubles, hurst: float) -> Doubles:
    constant, quadratic, tail = _coefficients(hurst)
    near = constant - distance ** (2 * hurst) + quadratic * distance**2
    far = tail * np.maximum(2 - distance, 0) ** 3 / np.maximum(distance, 1)
    return np.where(distance <= 1, near, far)


def expected_power(taps: Floats, hurst: float) -> Doubles:
    """The mean periodogram of a patch less its mean, through the window with these taps.

    Unlike the power law f^−(2H + 2), this holds the aliasing of the pixels and the window's leaks.
    A filter h of zero sum gives the power −½ ΣΣ h(s) h*(t) |s − t|^2H.
    """
    size = len(taps)
    window = np.outer(taps, taps).astype(np.float64)
    lags = np.fft.fftfreq(2 * size, 1 / (2 * size))
    variogram = np.hypot(lags[:, None], lags) ** (2 * hurst)
    padded = np.fft.rfft2(window, variogram.shape)
    direct = np.fft.rfft2(np.fft.irfft2(np.abs(padded) ** 2) * variogram)[::2, ::2].real
    smeared = np.fft.irfft2(padded * np.fft.rfft2(variogram))[:size, :size]
    mean = padded[::2, ::2] / window.sum()
    crossed = (mean.conj() * np.fft.rfft2(window * smeared)).real
    power = (crossed - (direct + np.abs(mean) ** 2 * direct[0, 0]) / 2) / np.sum(window**2)
    power[0, 0] = power[0, 1]  # it is zero, which has no logarithm
    return power
