"""Fits a fractional Brownian surface to a periodogram, passing over its peaks."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Doubles, Flags, Floats, Integers
from ..kernels.periodograms import frequencies, hann_taps
from .brownian import expected_power

HURSTS = np.arange(1, 100) / 100
EXACT_HURSTS = np.linspace(0.01, 0.99, 15)  # the others' spectra are interpolated
GRAINS = np.array([0, 0.25, 0.5, 1, 2, 4, 8, 16])  # white noise, over the outermost ring's power
GRAIN_PROOF = 2.0  # grain is believed only if it divides the misfit by this
PEAK = 5.0  # times the fitted power
REFITS = 2
FIRST_RING = 4  # those within have too few bins to tell a wave from the surface
FULL_RING = 8  # from here on a ring has bins enough for its median to pass over several peaks
LEAST_POWER = 1e-5  # squared grey levels; float rounding stays below it


class Surface(NamedTuple):
    hurst: float
    power: Doubles
    """The mean of each bin if there were no waves."""


def fit_surface(power: Floats, free: Flags, looks: float) -> Surface:
    """From the `free` bins of `power`, which is the mean of `looks` independent spectra."""
    size = len(power)
    ring_of = _ring_of(size)
    means, counts = _ring_means(power, free, looks)
    hurst, profile = _fit_rings(means, counts, size)
    # A few slow waves can fill the inner rings, and lift the fit until they pass for surface.
    for _ in range(REFITS):
        calm = free & (power < PEAK * profile[ring_of])
        hurst, profile = _fit_rings(*_ring_means(power, calm, looks), size)
    # Real surfaces bulge above the law at the size of their grains, which is no wave.
    profile[FULL_RING:] = np.maximum(profile, means)[FULL_RING:]
    return Surface(hurst, profile[ring_of])


def _ring_means(power: Floats, chosen: Flags, looks: float) -> tuple[Doubles, Integers]:
    """By way of the medians of the chosen bins, or of all if too few rings have any."""
    medians, counts = _ring_medians(np.where(chosen, power, np.inf))
    if np.count_nonzero(counts[FIRST_RING : len(power) // 2 + 1]) < 3:
        medians, counts = _ring_medians(power)
    median_of_gamma = (1 - 1 / (9 * looks)) ** 3  # after Wilson and Hilferty
    return np.maximum(np.where(counts, medians, 0) / median_of_gamma, LEAST_POWER), counts


def _fit_rings(means: Doubles, counts: Integers, size: int) -> tuple[float, Doubles]:
    """H and each ring's fitted power, by least squares in logarithms."""
    radii, shapes = np.arange(FIRST_RING, size // 2 + 1), _log_shapes(size)
    weights = counts[radii] / radii  # a whole ring has one share, however long it is
    weights /= weights.sum()
    departures = np.log(means[radii]) - shapes[..., radii]
    levels = departures @ weights
    misfits = departures**2 @ weights - levels**2
    misfits[1:] *= GRAIN_PROOF
    best = np.unravel_index(np.argmin(misfits), misfits.shape)
    return float(HURSTS[best[1]]), np.exp(levels[best] + shapes[best])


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
