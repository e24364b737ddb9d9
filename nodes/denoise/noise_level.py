"""The deviation of white noise, from the directions in patch space that hold nothing else."""

from math import ceil, sqrt

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ctflow import Frame, Image, Region, Scan

from ..kernels.arrays import Flags, Floats
from ..kernels.crops import crops_with_gaps

LEAST_NOISE = 1e-3  # grey levels; a picture with less is left as it is
CROP = 64  # pixels
CROPS_PER_SIDE = 8
PATCH = 6
MOST_PATCHES = 30_000
LEAST_PATCHES = 4 * PATCH**2  # with fewer, the eigenvalues say more of the sample than of the noise
QUIET = 2.0  # times the noise's variance, which noise alone passes in about one patch of 1,000
MOST_CLIPPED = 5  # samples of a patch
BLANK = 4  # pixels: the side of a square that is blank, and not clipped by chance
BESIDE_BLANK = 33  # and that of the square round it
TEXTURE_DIRECTIONS = 4
ROUNDS = 2


def noise_level(image: Scan[Image], valid: Scan[Image] | None, sigma: float | None) -> float:
    """In grey levels: `sigma` if it is given, and 0 for a picture too small or flat to tell."""
    if sigma is not None:
        return sigma
    frame = image.frame
    crops = sample_crops(frame, CROP)
    samples = frame.channels * sum(crop.area for crop in crops)
    stride = ceil(sqrt(samples / MOST_PATCHES))

    parts = crops_with_gaps(
        image, valid, crops, lambda pixels, known, _: _cut(pixels, known, stride)
    )
    patches = np.concatenate(list(parts))
    return deviation_in(patches / np.float32(frame.grey_level))


def deviation_in(patches: Floats) -> float:
    """From rows of patches with zero mean. Busy ones are left out, as texture passes for noise."""
    if len(patches) < LEAST_PATCHES:
        return 0.0
    variance, directions = _noise_floor(patches)
    for _ in range(ROUNDS):
        # A strong, regular texture fills a few directions, and makes no patch busy.
        rest = patches @ directions[:, :-TEXTURE_DIRECTIONS]
        quiet = np.einsum("ij,ij->i", rest, rest) < QUIET * variance * rest.shape[1]
        if quiet.sum() < max(LEAST_PATCHES, len(patches) // 10):
            break
        variance, directions = _noise_floor(patches[quiet])
    return float(np.sqrt(variance))


def _noise_floor(patches: Floats) -> tuple[float, Floats]:
    """The noise's variance, and the principal directions as columns, the weakest first.

    It is the mean of the smallest eigenvalues, as many as lie evenly about it (Chen et al., 2015).
    """
    values, directions = np.linalg.eigh((patches.T @ patches).astype(float) / len(patches))
    values = values[1:]  # the first is that of the means, which are gone
    while len(values) > 2 and values.mean() > np.median(values):
        values = values[:-1]
    return max(float(values.mean()), 0.0), directions[:, 1:].astype(np.float32)


def sample_crops(frame: Frame, side: int) -> list[Region]:
    """Squares from all over the frame, which overlap no more than they must."""

    def starts(length: int) -> list[int]:
        count = min(CROPS_PER_SIDE, -(-length // side))
        return [max(0, length - side) * i // max(1, count - 1) for i in range(count)]

    return [
        Region(top, left, top + side, left + side) & frame.region
        for top in starts(frame.rows)
        for left in starts(frame.columns)
    ]


def _cut(pixels: Image, known: Flags, stride: int) -> Floats:
    """Each channel's patches less their means, but for those in which noise cannot show."""
    if min(pixels.shape[:2]) < PATCH:
        return np.empty((0, PATCH**2), np.float32)

    def rows_of(picture: Image) -> Floats:
        views = sliding_window_view(picture, (PATCH, PATCH), axis=(0, 1))
        return views[::stride, ::stride].reshape(-1, PATCH**2)

    # Clipping piles samples up on the least or the greatest value, and a blank margin does too.
    flaws = ((pixels == pixels.min()) | (pixels == pixels.max())).astype(np.float32)
    # Marks close to blank paper are print, as noise would lie on the paper too.
    blank = cv2.erode(flaws.min(axis=2), np.ones((BLANK, BLANK), np.uint8))
    flaws[cv2.dilate(blank, np.ones((BESIDE_BLANK, BESIDE_BLANK), np.uint8)) > 0] = 1
    flaws[~known] = MOST_CLIPPED + 1
    ones = np.ones(PATCH**2, np.float32)
    patches = rows_of(pixels)[rows_of(flaws) @ ones <= MOST_CLIPPED]
    return patches - (patches @ ones / PATCH**2)[:, None]
