import cv2
import numpy as np

from ctflow import Image, Tile, node

from ..kernels.arrays import Floats
from .model import Channel, Lines, Pattern
from .plane import Plane, take_off

# Boxes, as (length along a line, number of lines).
ACROSS = (1, 31)
ALONG = (105, 1)
SHORT_RUN = (25, 1)
NEARBY = (25, 5)

ROUGH = 0.2  # of the banding's amplitude; a place with this much detail counts half
LEAST_WEIGHT = 1e-6


def _mean(values: Floats, weights: Floats, box: tuple[int, int]) -> Floats:
    total = cv2.blur(values * weights, box, borderType=cv2.BORDER_CONSTANT)
    weight = cv2.blur(weights, box, borderType=cv2.BORDER_CONSTANT)
    return np.asarray(total / np.maximum(weight, LEAST_WEIGHT), np.float32)


def row_offsets(pixels: Floats, known: Floats, amplitude: float) -> Floats:
    """What a long run of a row has over the rows around it, read where the picture is smooth."""
    detail = pixels - _mean(_mean(pixels, known, ACROSS), known, ACROSS)
    roughness = _mean((detail - _mean(detail, known, SHORT_RUN)) ** 2, known, NEARBY)
    weights: Floats = known * np.reciprocal(1 + roughness / np.float32((ROUGH * amplitude) ** 2))
    return _mean(_mean(detail, weights, ALONG), known, ALONG)


def line_layer(plane: Plane, lines: Lines) -> Floats:
    if lines.upright:
        return row_offsets(plane.pixels.T.copy(), plane.weights.T.copy(), lines.amplitude).T
    return row_offsets(plane.pixels, plane.weights, lines.amplitude)


def _margin(channel: Channel) -> int:
    return 2 * (ALONG[0] // 2) + SHORT_RUN[0] // 2 + NEARBY[0] // 2 if channel.lines else 0


@node("pattern.destripe", margin=lambda pattern: pattern.widest(_margin), keep=False)
def destripe(image: Image, pattern: Pattern, tile: Tile, valid: Image | None = None) -> Image:
    """Take off the irregular offsets of rows or columns that come with a sensor's banding."""
    return take_off(image, valid, tile, [found.lines for found in pattern.channels], line_layer)
