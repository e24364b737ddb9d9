"""Threshold NL-means: De Bortoli, Desolneux, Galerne and Leclaire (2019), Section 4."""

from typing import Annotated, Literal

import numpy as np

from ctflow import Frame, Image, Range, Survey, Tile, node

from ..kernels.arrays import Doubles
from ..kernels.quadratic_form import QuadraticForm
from .averaging import FULL_WEIGHT, average_alike, half_of_offsets
from .border import mirrored
from .noise_level import LEAST_NOISE, noise_level

STRONG_NOISE = 15  # grey levels; above it a larger patch is needed to tell like from unlike
STRONG_COLOUR_NOISE = 25
FAINTEST = np.log(2 * FULL_WEIGHT)  # the exponent at which a weight rounds to zero
CURVE_STEPS = 4096


def patch_size(patch: int | None, deviation: float, frame: Frame) -> int:
    if patch is not None:
        return patch
    if frame.channels >= 3:
        return 5 if deviation > STRONG_COLOUR_NOISE else 3
    return 7 if deviation > STRONG_NOISE else 5


def margin(patch: int | None, radius: int, deviation: float, frame: Frame) -> int:
    return radius + patch_size(patch, deviation, frame) - 1


def white_noise_distances(size: int, radius: int, channels: int) -> QuadraticForm:
    """The law of the distance between patches of unit white noise, for `half_of_offsets`.

    The covariance of Proposition 5 is 2 Id less the adjacency of pixels an offset apart. These
    form chains, so the traces of its powers need only the number of links, and no eigenvalues.
    """
    pixels = channels * size**2
    overlap = np.maximum(size - np.abs(half_of_offsets(radius)), 0)
    links = channels * overlap.prod(axis=1).astype(float)
    mean = np.full(len(links), 2.0 * pixels)
    return QuadraticForm(mean, 2 * (4 * pixels + 2 * links), 8 * (8 * pixels + 12 * links))


def thresholds(size: int, radius: int, channels: int, rejected: float) -> Doubles:
    """a(t) of Proposition 3."""
    return white_noise_distances(size, radius, channels).quantile(1 - rejected)


@node("denoise.nl_means", margin=margin)
def nl_means(
    image: Image,
    tile: Tile,
    deviation: Annotated[float, Survey(noise_level)],
    valid: Image | None = None,
    *,
    sigma: Annotated[float, Range(0, 1000)] | None = None,
    patch: Annotated[int, Range(2, 16)] | None = None,
    radius: Annotated[int, Range(1, 20)] = 10,
    rejected: Annotated[float, Range(1e-9, 0.5)] = 0.03,
    weights: Literal["threshold", "exponential"] = "threshold",
    decay: Annotated[float, Range(0.1, 10)] = 1.0,
) -> Image:
    """Average each patch with those nearby that differ from it by no more than noise would.

    Args:
        sigma: The deviation of the noise in each channel, in grey levels. If null, it is estimated
            for the frame, outside the gaps that `valid` marks.
        patch: The side of a patch. If null, it is 5, or 7 in strong noise, and 2 less in colour.
        radius: c, the longest offset along either axis.
        rejected: NFA / |T|, the share of patches that the threshold turns down in pure noise.
            Less smooths more.
        weights: 'exponential' gives the classic weights of Eq. 4.3 in place of the threshold.
        decay: For those, h over σ and the root of the number of samples in a patch.
    """
    if deviation < LEAST_NOISE:
        return image
    frame = tile.frame
    size = patch_size(patch, deviation, frame)
    channels = image.shape[2]
    limits = thresholds(size, radius, channels, rejected).astype(np.float32)
    curve = np.empty(0, np.uint8)
    if weights == "exponential":
        limits[:] = FAINTEST * decay**2 * channels * size**2
        exponents = np.linspace(0, FAINTEST, CURVE_STEPS)
        curve = np.rint(FULL_WEIGHT * np.exp(-exponents)).astype(np.uint8)
        curve[-1] = 0

    # In units of σ, no square overflows or vanishes, whatever the picture's own units.
    unit = np.float32(deviation * frame.grey_level)
    padded = mirrored(image, tile, tile.core.grown(radius + size - 1)) / unit
    result = image.copy()
    result[tile.inner] = unit * average_alike(padded, size, radius, limits, curve)
    return result
