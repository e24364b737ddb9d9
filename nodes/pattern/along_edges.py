"""Smoothing along edges, which evens out the jags that a screen's dots leave on them."""

import cv2
import numpy as np

from ..kernels.arrays import Floats
from ..kernels.compiled import kernel
from .gaussian import radius
from .plane import Plane

FLAT = np.float32(1e-2)  # squared Sobel slope, below which a place has no direction


def along_edges(plane: Plane, values: Floats, length: float) -> Floats:
    """The mean of each value and the two that lie up to `length` away along its edge.

    The direction is the structure tensor's, pooled over the same length.
    """
    across = cv2.Sobel(values, -1, 1, 0).astype(np.float32, copy=False)
    down = cv2.Sobel(values, -1, 0, 1).astype(np.float32, copy=False)
    down, mixed, across = (plane.mean(term, length) for term in (down**2, down * across, across**2))
    steps = _steps(down, mixed, across, np.float32(length))
    return _mean_of_three(np.pad(values, int(length) + 2, "edge"), *steps)


def along_edges_margin(length: float) -> int:
    return radius(length) + 1


@kernel
def _steps(
    down: Floats, mixed: Floats, across: Floats, length: np.float32
) -> tuple[Floats, Floats]:
    """The step along the edge, down and across. It shortens as the direction gets less clear."""
    rows, columns = np.empty_like(down), np.empty_like(down)
    for y in range(down.shape[0]):
        for x in range(down.shape[1]):
            cosine, sine = (
                across[y, x] - down[y, x],
                mixed[y, x] + mixed[y, x],
            )  # of twice the angle
            clarity = np.sqrt(cosine * cosine + sine * sine)
            scale = length * length * np.float32(0.5) / (across[y, x] + down[y, x] + FLAT)
            rows[y, x] = np.sqrt(abs(clarity + cosine) * scale)
            columns[y, x] = np.copysign(np.sqrt(abs(clarity - cosine) * scale), -sine)
    return rows, columns


@kernel
def _mean_of_three(padded: Floats, down: Floats, across: Floats) -> Floats:
    result = np.empty_like(down)
    border = (padded.shape[0] - down.shape[0]) // 2
    for y in range(down.shape[0]):
        for x in range(down.shape[1]):
            # Whole steps and fractions are kept apart, so the tile's place changes no rounding.
            rows, columns = np.floor(down[y, x]), np.floor(across[y, x])
            below, right = down[y, x] - rows, across[y, x] - columns
            row, column, total = y + border, x + border, padded[y + border, x + border]
            for side in (1, -1):
                i, j = np.uint32(row + side * int(rows)), np.uint32(column + side * int(columns))
                k, m = np.uint32(i + side), np.uint32(j + side)
                near = padded[i, j] + right * (padded[i, m] - padded[i, j])
                far = padded[k, j] + right * (padded[k, m] - padded[k, j])
                total += near + below * (far - near)
            result[y, x] = total * np.float32(1 / 3)
    return result
