import numpy as np

from ctflow import Frame, Image, node

from ..kernels.arrays import Floats
from ..kernels.colour import luminance
from ..kernels.compiled import kernel
from ..kernels.diffusion import Contrast, radius, smoothed

NEIGHBOURHOOD = 2.8  # pixels: the deviation of the blur over which an edge's direction is found
REACH = 2  # pixels along the edge, each way


@node("refine.along_edges", margin=1 + radius(NEIGHBOURHOOD))
def along_edges(cartoon: Image, frame: Frame, *, contrast: Contrast = 12.0) -> Image:
    """Even out the teeth that a texture leaves on an edge.

    Args:
        contrast: The texture's RMS, in grey levels. No pixel moves by more, so a clean edge stays.
    """
    down, across = tangents(luminance(cartoon, frame.grey_level))
    return _average_along(cartoon, down, across, np.float32(contrast * frame.grey_level))


def tangents(plane: Floats) -> tuple[Floats, Floats]:
    """The unit vector in which the plane changes least, from its structure tensor."""
    down, across = np.zeros_like(plane), np.zeros_like(plane)
    down[1:-1], across[:, 1:-1] = plane[2:] - plane[:-2], plane[:, 2:] - plane[:, :-2]
    sine = smoothed(2 * down * across, NEIGHBOURHOOD)
    cosine = smoothed(across * across - down * down, NEIGHBOURHOOD)
    normal = 0.5 * np.arctan2(sine, cosine)
    normal[np.isnan(normal)] = 0  # after an overflow; the kernel makes indices of it
    return np.cos(normal), -np.sin(normal)


@kernel
def _average_along(image: Image, down: Floats, across: Floats, limit: np.float32) -> Image:
    """The mean of bilinear samples, taken in opposite pairs so that a ramp stays as it is."""
    rows, columns, channels = image.shape
    values, result = image.reshape(-1), np.empty_like(image)
    below = np.uint64(columns * channels)
    beside = np.uint64(channels)
    places, weights = np.empty(2 * REACH, np.uint64), np.empty((2 * REACH, 2), np.float32)
    for y in range(rows):
        for x in range(columns):
            count = 0
            for distance in range(1, REACH + 1):
                if distance < min(y, x, rows - 1 - y, columns - 1 - x):
                    for side in (np.float32(-distance), np.float32(distance)):
                        dy, dx = side * down[y, x], side * across[y, x]
                        top, left = np.floor(dy), np.floor(dx)
                        places[count] = ((y + int(top)) * columns + x + int(left)) * channels
                        weights[count, 0], weights[count, 1] = dy - top, dx - left
                        count += 1
            for channel in range(channels):
                own = total = image[y, x, channel]
                for n in range(count):
                    at, right = places[n] + np.uint64(channel), weights[n, 1]
                    upper = values[at] + right * (values[at + beside] - values[at])
                    at += below
                    lower = values[at] + right * (values[at + beside] - values[at])
                    total += upper + weights[n, 0] * (lower - upper)
                mean = total / np.float32(count + 1)
                result[y, x, channel] = min(max(mean, own - limit), own + limit)
    return result
