"""Sur, "A non-local dual-domain approach to cartoon and texture decomposition", 2019."""

from typing import Annotated

import numpy as np

from ctflow import Index, Law, NullModel, Range, Spectra, Survey, node

from ..kernels.arrays import Floats, Integers
from ..kernels.compiled import kernel
from .laws import LEAST_NOISE, NormalLaw

NOISE_BAND = 0.5  # H, in cycles a pixel: the spectrum's corners lie above it


def sample_noise(index: Index) -> Floats:
    """The summand of Eq. 17 for each patch of the sample, averaged over the band."""
    sample = index.sample
    band = (sample.bins.copies * (sample.bins.frequency > NOISE_BAND)).ravel()
    band /= band.sum()
    count = len(sample.patches)
    return sample.power.reshape(count, -1) @ band - sample.cartoon_power.reshape(count, -1) @ band


@node("null_model.non_local", role=NullModel)
def non_local(
    spectra: Spectra,
    index: Index,
    noises: Annotated[Floats, Survey(sample_noise)],
    *,
    neighbours: Annotated[int, Range(1, 256)] = 20,
) -> Law:
    """A patch is noise on a cartoon like those of the patches most like it (Sur, Eq. 14 to 19).

    Args:
        neighbours: N, the number of patches that each estimate is taken over.
    """
    found, distances = index.nearest(spectra, neighbours)
    cartoons = index.sample.cartoon_power
    floors = spectra.window_energy * np.float32(LEAST_NOISE**2)
    mean, deviation = np.empty((2, len(found), cartoons[0].size), np.float32)
    _moments(cartoons.reshape(len(cartoons), -1), noises, floors, found, distances, mean, deviation)
    return NormalLaw(mean.reshape(spectra.power.shape), deviation.reshape(spectra.power.shape))


@kernel
def _weights(distances: Floats, weights: Floats) -> None:
    """Eq. 16, summing to 1. Where most distances are zero, only those neighbours count."""
    count = len(distances)
    median = max((distances[(count - 1) // 2] + distances[count // 2]) / 2, 1e-6)
    for k in range(count):
        weights[k] = np.exp(-((distances[k] / median) ** 2))
    weights /= weights.sum()


@kernel
def _moments(
    cartoons: Floats,
    noises: Floats,
    floors: Floats,
    found: Integers,
    distances: Floats,
    means: Floats,
    deviations: Floats,
) -> None:
    count = found.shape[1]
    weights = np.zeros(count + 3, np.float32)  # four at a time, so a few may be left without weight
    neighbours = np.zeros(count + 3, np.int64)
    for n in range(len(found)):
        _weights(distances[n], weights[:count])
        mean, spread, noise = means[n], deviations[n], np.float32(0)
        for k in range(count):
            neighbours[k] = found[n, k]
            noise += weights[k] * noises[found[n, k]]  # Eq. 17
        # Moments about the nearest neighbour lose nothing to cancellation, and take one sweep.
        nearest = cartoons[found[n, 0]]
        mean[:], spread[:] = 0, 0
        for k in range(1, count, 4):
            _add_four(cartoons, neighbours[k:], weights[k:], nearest, mean, spread)
        noise = max(noise, floors[n])
        for i in range(len(mean)):
            variance = max(spread[i] - mean[i] * mean[i], np.float32(0))  # Eq. 15
            mean[i] += nearest[i] + noise  # Eq. 14, 18
            variance += noise * (np.float32(2) * noise + np.float32(4) * mean[i])  # Eq. 19
            spread[i] = np.sqrt(variance)


@kernel
def _add_four(
    cartoons: Floats,
    which: Integers,
    weights: Floats,
    centre: Floats,
    sums: Floats,
    squares: Floats,
) -> None:
    first, second = cartoons[which[0]], cartoons[which[1]]
    third, fourth = cartoons[which[2]], cartoons[which[3]]
    p, q, r, s = weights[0], weights[1], weights[2], weights[3]
    for i in range(len(sums)):
        a, b = first[i] - centre[i], second[i] - centre[i]
        c, d = third[i] - centre[i], fourth[i] - centre[i]
        sums[i] += p * a + q * b + r * c + s * d
        squares[i] += p * a * a + q * b * b + r * c * c + s * d * d
