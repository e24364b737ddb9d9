"""Algorithm 2 on a set of patches: fit the surface, find the waves above it, and go round again."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv

from ..kernels.arrays import Doubles, Flags, Floats
from ..kernels.periodograms import frequencies, periodograms
from .surface import Surface, fit_surface
from .waves import Waves

MOST_WAVES = 128
NEW_WAVES = 48  # in one round
FALSE_ALARMS = 0.1  # to expect in a round, on a surface without waves
DOMINANCE = 3.0  # times the surface's power; real surfaces stray from the law by less
SIDE_LOBES = 1e-3  # a peak this far below the strongest waits until that has been taken out
# These are in cycles a patch.
SLOWEST = 1.9
CLOSEST = 0.7
MAIN_LOBE = 2.0
HANN_BANDWIDTH = 1.5**2  # in bins


class Mixture(NamedTuple):
    waves: Waves
    surface: Surface


def pursue(planes: Floats, looks: float, rounds: int) -> Mixture:
    """The waves that the patches share. They are worth `looks` independent patches."""
    size = planes.shape[-1]
    waves = Waves(size, np.empty((0, 2)), np.empty(0), np.empty(0))
    rest = planes
    for turn in range(rounds):
        power = periodograms(rest).mean(axis=0)
        surface = fit_surface(power, _away_from(waves), looks)
        peaks, heights = _new_peaks(power, surface, looks, waves)
        if not len(peaks) and (not len(waves) or turn > 1):
            break
        places = np.concatenate([waves.frequencies, peaks])
        magnitudes = np.concatenate([waves.magnitudes, np.sqrt(heights * HANN_BANDWIDTH) / size])
        waves = Waves(size, places, magnitudes, _noise_at(places, surface))
        if turn < rounds - 1:
            waves, rest = _refined(waves, planes)
    return Mixture(waves, surface)


def _refined(waves: Waves, planes: Floats) -> tuple[Waves, Floats]:
    """Truer frequencies, without those that the others explain, and what they leave."""
    found = waves.coefficients(planes)
    places = waves.frequencies + waves.corrections(found, planes - waves.patches(found))
    magnitudes = np.sqrt(np.mean(np.abs(found) ** 2, axis=0, dtype=float))
    kept = (magnitudes**2 > waves.noise) & (np.hypot(*places.T) > SLOWEST - 0.5)
    waves = replace(
        waves, frequencies=places[kept], magnitudes=magnitudes[kept], noise=waves.noise[kept]
    )
    return waves, planes - waves.patches(waves.coefficients(planes))


def _new_peaks(
    power: Floats, surface: Surface, looks: float, known: Waves
) -> tuple[Doubles, Doubles]:
    """Their frequencies and powers, the strongest first."""
    size = len(power)
    # The few real bins have half the degrees of freedom, but half the false alarms are spare.
    chance = gammainccinv(looks, FALSE_ALARMS / power.size) / looks
    standing = (power > max(chance, DOMINANCE) * surface.power) & (
        frequencies(size) * size > SLOWEST
    )
    standing[size // 2 + 1 :, [0, -1]] = False  # mirror images
    bins = np.argwhere(standing)
    around = _at(power, bins[:, None, None] + np.moveaxis(np.mgrid[-1:2, -1:2], 0, -1))
    highest = around[:, 1, 1] >= around.max(axis=(1, 2))
    bins, around = bins[highest], np.sqrt(around[highest], dtype=float)
    places = bins + np.column_stack([_offset(around[:, :, 1]), _offset(around[:, 1, :])])
    places[:, 0] = (places[:, 0] + size / 2) % size - size / 2
    fresh = distances(places, known.frequencies, size).min(axis=1, initial=np.inf) > CLOSEST
    places, heights = places[fresh], around[fresh, 1, 1] ** 2
    order = np.argsort(-heights, kind="stable")[: min(NEW_WAVES, MOST_WAVES - len(known))]
    order = order[heights[order] > SIDE_LOBES * heights.max(initial=0)]
    return places[order], heights[order]


def _offset(amplitudes: Doubles) -> Doubles:
    """Of a wave from the middle one of three bins. This is exact for Hann's window."""
    before, middle, after = amplitudes.T
    return 2 * (after - before) / (before + 2 * middle + after)


def _at(half: Floats | Doubles, bins: np.ndarray) -> Doubles:
    """Read a half spectrum anywhere in the plane. The last axis of `bins` is down and across."""
    size = len(half)
    down, across = bins[..., 0] % size, bins[..., 1] % size
    mirrored = across > size // 2
    return half[np.where(mirrored, -down, down), np.where(mirrored, size - across, across)]


def distances(some: Doubles, others: Doubles, size: int) -> Doubles:
    """(some, others): between frequencies, which alias and equal their own mirror images."""
    gaps = np.stack([some[:, None] - others, some[:, None] + others])
    return np.linalg.norm((gaps + size / 2) % size - size / 2, axis=-1).min(axis=0)


def _noise_at(places: Doubles, surface: Surface) -> Doubles:
    power = _at(surface.power, np.round(places).astype(int))
    return power * HANN_BANDWIDTH / len(surface.power) ** 2


def _away_from(waves: Waves) -> Flags:
    """The bins from which taking out the waves has taken none of the surface."""
    size, reach = waves.size, int(MAIN_LOBE)
    steps = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    bins = np.round(waves.frequencies)[:, None] + steps
    near = bins[np.linalg.norm(bins - waves.frequencies[:, None], axis=-1) < MAIN_LOBE].astype(int)
    free = np.ones((size, size), bool)
    free[tuple(near.T % size)] = free[tuple(-near.T % size)] = False
    return free[:, : size // 2 + 1]
