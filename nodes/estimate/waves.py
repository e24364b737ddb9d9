from collections.abc import Iterator
from math import ceil, log, log2, sqrt
from typing import Annotated, NamedTuple

import numpy as np

from ctflow import Image, Range, Scan, node

from ..kernels.arrays import Floats
from ..kernels.diffusion import Contrast, Scale, span_for
from ..kernels.ridges import ridge_power
from ..kernels.windows import Size
from .sample import Stack, cycles, survey

SIZE = 96  # smaller patches take a photograph's shapes for long periods
CYCLES = cycles(SIZE)
FINEST = np.flatnonzero(CYCLES > SIZE / 3)
RINGS = np.rint(CYCLES.ravel() / 2).astype(int)
RING_MEANS = np.eye(RINGS.max() + 1, dtype=np.float32)[RINGS] / np.bincount(RINGS).astype("f4")
FEWEST_CYCLES = 4
ROUNDING = 1 / 12  # the variance of rounding to grey levels, which no picture is trusted to lack
SURE_PEAK = 30.0  # times its ridge and its ring
RING_WEIGHT = 2.5
QUORUM = 0.15  # the share of the patches that must hold a peak before their period is believed
LONG_QUORUM = 0.05  # the same for longer periods, once the first sample has hinted at them
HINTING_PERIOD = 16  # pixels
USUAL_PERIOD = 8.0  # pixels, without a quorum
PERIOD_PER_SCALE = 3.5
PERIODS_PER_PATCH = 2.5  # at least; the size is a power of two, whose transforms are quickest
LEAST_PATCH, LARGEST_PATCH = 32, 256
LEAST_SCALE = 1.5
LEAST_CONTRAST = 4.0  # grey levels: a small texture that the sample missed is still taken


class Waves(NamedTuple):
    scale: float
    patch: int
    contrast: float
    noise: float
    span: int
    """Of the diffusion that suits the scale."""
    wide_patch: int
    """Twice the patch. It tells a wave from an edge better, and follows a fold less well."""


class Finding(NamedTuple):
    peaks: Floats
    """The power of the bins that are surely peaks, and zero for the rest."""
    noise_power: float


@node("estimate.waves")
def waves(
    image: Scan[Image],
    valid: Scan[Image] | None = None,
    *,
    scale: Scale | None = None,
    patch: Size | None = None,
    contrast: Contrast | None = None,
    noise: Annotated[float, Range(0, 1000)] | None = None,
) -> Waves:
    """Find the settings for a periodic texture from the peaks in a sample of the frame's patches.

    Periods up to 48 pixels are found. A setting that is given is passed on, and the others
    follow from it.

    Args:
        scale: In pixels: the blur that wipes out the texture's longer periods.
        patch: The size in pixels of a patch that holds three or more of those periods.
        contrast: The texture's RMS, in grey levels.
        noise: The deviation of the white noise, in grey levels.
    """
    findings = survey(image, valid, look, SIZE)
    peaks = [finding.peaks for finding in findings if finding.peaks.any()]
    period = long_period(peaks) if len(peaks) > QUORUM * len(findings) else None
    if period is None or period > HINTING_PERIOD:
        reduced = survey(image, valid, look_at_next_octave, SIZE, reduction=2)
        long_peaks = [found for found in reduced if found.any()]
        if len(long_peaks) > (LONG_QUORUM if period else QUORUM) * len(reduced):
            period, peaks = 2 * long_period(long_peaks), peaks + long_peaks
    if scale is None:
        scale = max((period or USUAL_PERIOD) / PERIOD_PER_SCALE, LEAST_SCALE)
    if patch is None:
        patch = 2 ** ceil(log2(scale * PERIOD_PER_SCALE * PERIODS_PER_PATCH))
        patch = min(max(patch, LEAST_PATCH), LARGEST_PATCH)
    if contrast is None:
        amplitudes = np.array([amplitude(found) for found in peaks])
        contrast = _quantile(amplitudes, 0.75, amplitudes) if peaks else 0
        contrast = min(max(contrast, LEAST_CONTRAST), 1000)
    if noise is None:  # the quieter patches have the least else in their finest bins
        powers = [finding.noise_power for finding in findings] or [ROUNDING]
        noise = min(sqrt(np.quantile(powers, 0.25)), 1000)
    return Waves(scale, patch, contrast, noise, span_for(scale), min(2 * patch, LARGEST_PATCH))


def look(stack: Stack) -> Iterator[Finding]:
    power = stack.power() + np.float32(ROUNDING)
    finest = np.sort(power.reshape(len(power), -1).take(FINEST, axis=1))
    # The median of an exponential variable is ln 2 of its mean.
    noise_powers = finest[:, len(FINEST) // 2] / log(2)
    return map(Finding, _sure_peaks(power), noise_powers.tolist())


def look_at_next_octave(stack: Stack) -> Floats:
    """The peaks in half-size patches whose periods are too long for a full-size one."""
    return _sure_peaks(stack.power() + np.float32(ROUNDING)) * (CYCLES < 2 * FEWEST_CYCLES)


def _sure_peaks(power: Floats) -> Floats:
    """The bins that stand far above their ridge, and above the geometric mean of their ring."""
    rings = np.exp(np.log(power).reshape(len(power), -1) @ RING_MEANS)
    usual = ridge_power(power) + RING_WEIGHT * rings.take(RINGS, axis=1).reshape(power.shape)
    return power * ((power > SURE_PEAK * usual) & (CYCLES >= FEWEST_CYCLES))


def amplitude(peaks: Floats) -> float:
    """The RMS of the waves that these peaks stand for."""
    return sqrt(2 * peaks.sum()) / SIZE


def long_period(peaks: list[Floats]) -> float:
    """The period that only a tenth of the waves exceed, each patch counting by its amplitude."""
    weights = np.sum([found / amplitude(found) for found in peaks], axis=0)
    return SIZE / _quantile(CYCLES.ravel(), 0.1, weights.ravel())


def _quantile(values: Floats, share: float, weights: Floats) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))
