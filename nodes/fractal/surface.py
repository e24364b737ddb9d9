"""Fits a fractional Brownian surface to a periodogram, passing over its peaks."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Flags, Floats, Integers
from ..kernels.periodograms import frequencies, hann_taps
from .brownian import Doubles, expected_power

HURSTS = np.arange(1, 100) / 100
EXACT_HURSTS = np.linspace(0.01, 0.99, 15)  # the others' spectra are interpolated
GRAINS = np.array([0, 0.25, 0.5, 1, 2, 4, 8, 16])  # white noise, over the outermost ring's power
GRAIN_PROOF = 2.0  # grain is believed only if it divides the misfit by this
FIRST_RING = 2  # those within hold the patch's mean and slope
FULL_RING = 6  # from here on a ring has bins enough for its median to pass over several peaks
LEAST_POWER = 1e-5  # squared grey levels; float rounding stays below it


class Surface(NamedTuple):
    hurst: float
    power: Doubles
    """The mean of each bin if there were no waves."""


def fit_surface(power: Floats, free: Flags, looks: float) -> Surface:
    """From the median of each ring's `free` bins, where `power` is the mean of `looks` spectra."""
    size = len(power)
    ring_of, radii = _ring_of(size), np.arange(FIRST_RING, size // 2 + 1)
    medians, counts = _ring_medians(np.where(free, power, np.inf))
    if np.count_nonzero(counts[radii]) < 3:
        medians, counts = _ring_medians(power)
    medians = np.maximum(np.where(counts, medians, 0), LEAST_POWER)
    medians /= (1 - 1 / (9 * looks)) ** 3  # a gamma law's median, after Wilson and Hilferty
    weights = counts[radii] / radii**1.5  # between equal shares for rings and for octaves
    weights /= weights.sum()
    shapes = _log_shapes(size)
    departures = np.log(medians[radii]) - shapes[..., radii]
    levels = departures @ weights
    misfits = departures**2 @ weights - levels**2
    misfits[1:] *= GRAIN_PROOF
    best = np.unravel_index(np.argmin(misfits), misfits.shape)
    profile = np.exp(levels[best] + shapes[best])
    # Real surfaces bulge above the law at the size of their grains, which is no wave.
    profile[FULL_RING:] = np.maximum(profile, medians)[FULL_RING:]
    return Surface(float(HURSTS[best[1]]), profile[ring_of])


@lru_cache(maxsize=8)
def _ring_of(size: int) -> Integers:
    return np.round(frequencies(size) * size).astype(np.int64)


@lru_cache(maxsize=8)
def _members(size: int) -> Integers:
    """(rings, most bins): each ring's places in the flat spectrum, filled up with −1."""
    ring_of = _ring_of(size).ravel()
    counts = np.bincount(ring_of)
    members = np.full((len(counts), counts.max()), -1)
    members[np.arange(counts.max()) < counts[:, None]] = np.argsort(ring_of)
    return members


def _ring_medians(power: Floats | Doubles) -> tuple[Doubles, Integers]:
    """Of the finite values, and how many these are."""
    rings = np.sort(np.append(power, np.inf)[_members(len(power))], axis=1)
    counts, each = np.isfinite(rings).sum(axis=1), np.arange(len(rings))
    return (rings[each, (counts - 1) // 2] + rings[each, counts // 2]) / 2, counts


@lru_cache(maxsize=8)
def _log_shapes(size: int) -> Doubles:
    """(grains, Hurst exponents, rings)."""
    exact = np.array([_ring_medians(expected_power(hann_taps(size), h))[0] for h in EXACT_HURSTS])
    logs = np.log(exact / exact[:, [size // 2]])
    shapes = np.column_stack([np.interp(HURSTS, EXACT_HURSTS, ring) for ring in logs.T])
    return np.log(np.exp(shapes) + GRAINS[:, None, None])
