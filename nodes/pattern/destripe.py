import cv2
import numpy as np

from ctflow import Image, Tile, node

from ..kernels.arrays import Floats
from .model import Channel, Lines, Pattern
from .plane import Plane, take_off

# Boxes, as (length along a line, number of lines).
ACROSS, ACROSS_IF_BROAD = (1, 13), (1, 31)
ALONG = (131, 1)
SHORT_RUN = (25, 1)
NEARBY = (25, 5)

# In deviations of the offsets.
ROUGH = 0.7  # a place with this much detail counts half
EDGE = 3.0  # a run that stands out further is the picture's own

LEAST_WEIGHT = 1e-6


def _mean(values: Floats, weights: Floats, box: tuple[int, int]) -> Floats:
    total = cv2.blur(values * weights, box, borderType=cv2.BORDER_CONSTANT)
    weight = cv2.blur(weights, box, borderType=cv2.BORDER_CONSTANT)
    return np.asarray(total / np.maximum(weight, LEAST_WEIGHT), np.float32)


def row_offsets(pixels: Floats, known: Floats, lines: Lines) -> Floats:
    """What a long run of a row has over the rows around it, read where the picture is smooth."""
    deviation, across = lines.deviation, ACROSS_IF_BROAD if lines.broad else ACROSS
    detail = pixels - _mean(_mean(pixels, known, across), known, across)
    run = _mean(detail, known, SHORT_RUN)
    roughness = _mean((detail - run) ** 2, known, NEARBY) / np.float32((ROUGH * deviation) ** 2)
    edginess = np.square(np.square(run / np.float32(EDGE * deviation)))
    weights: Floats = known * np.reciprocal((1 + roughness) * (1 + edginess))
    detail = np.clip(detail, -EDGE * deviation, EDGE * deviation)
    return _mean(_mean(detail, weights, ALONG), known, ALONG)


def line_layer(plane: Plane, lines: Lines) -> Floats:
    if lines.upright:
        return plane.masked(row_offsets(plane.pixels.T.copy(), plane.weights.T.copy(), lines).T)
    return plane.masked(row_offsets(plane.pixels, plane.weights, lines))


def _margin(channel: Channel) -> int:
    return 2 * (ALONG[0] // 2) + SHORT_RUN[0] // 2 + NEARBY[0] // 2 if channel.lines else 0


@node("pattern.destripe", margin=lambda pattern: pattern.widest(_margin), keep=False)
def destripe(image: Image, pattern: Pattern, tile: Tile, valid: Image | None = None) -> Image:
    """Take off the irregular offsets that a sensor gives to each row or column."""
    return take_off(image, valid, tile, [found.lines for found in pattern.channels], line_layer)
