"""Edge-aware diffusion with an exact reach.

Each link between neighbouring pixels has a resistance, which is high at an edge. Pixels 1, 2, 4,
... `span` apart exchange value through the resistances between them, in series. This stands in for
a weighted least-squares solve, whose reach has no bound. It keeps the picture's mean.
"""

from math import ceil, log2
from typing import Annotated

import numpy as np

from ctflow import Image, Range

from .arrays import Floats
from .blur import blur, gaussian_taps
from .compiled import kernel

Scale = Annotated[float, Range(0.25, 64)]
Contrast = Annotated[float, Range(0.01, 1000)]
Span = Annotated[int, Range(1, 256)]
Share = Annotated[float, Range(0.01, 100)]

HUE_WEIGHT = 4.0  # texture is mostly shading, so a change of hue is better proof of an edge
OPEN_CIRCUIT = 1e9  # nothing measurable flows through it, and its square is still a float32
SPAN_PER_SCALE = 2.0
LEAST_SPAN = 8  # less leaves ripples where a wave ends, and the slow mottling of a real wall


def span_for(scale: float) -> int:
    """The span that wipes out what a Gaussian blur of this deviation does."""
    return max(LEAST_SPAN, 2 ** round(log2(SPAN_PER_SCALE * scale)))


def radius(deviation: float) -> int:
    return ceil(2.5 * deviation)


def smoothed(array: Floats, deviation: float) -> Floats:
    return blur(array, gaussian_taps(deviation, radius(deviation))) if deviation else array


def reach(span: int, trend: float = 0) -> int:
    return 3 * span - 2 + radius(trend)


def diffuse(image: Image, guide: Image, contrast: float, span: int, trend: float = 0) -> Image:
    """Smooth the picture, but not across the guide's steps that are well above `contrast`.

    With a trend, a step counts only as far as those within that many pixels agree with it: the
    steps of a texture cancel, and those of an edge add up. This is the idea of relative total
    variation (Xu, Yan, Xia and Jia, 2012).
    """
    rows, columns, channels = image.shape
    steps = [2**level for level in range(span.bit_length())]
    guides = _planes(guide)
    trends = _planes(smoothed(guide, trend)) if trend else guides
    conductances = {}
    for axis, pitch in enumerate((columns, 1)):
        resistance = _resistance(guides, trends, pitch, np.float32(1 / contrast))
        resistance.reshape(rows, columns).swapaxes(0, axis)[-1] = OPEN_CIRCUIT
        for step in steps:
            conductances[axis, step] = _conductance(resistance, np.float32(step))
            resistance[: -step * pitch] += resistance[step * pitch :]
    planes = guides if guide is image else _planes(image)
    # The way down clears what the long steps scattered, and changing the axes' order avoids a bias.
    for turn, step in enumerate(steps + steps[-2::-1]):
        for axis in (1, 0) if turn % 2 else (0, 1):
            if step < image.shape[axis]:
                _exchange(planes, conductances[axis, step], step if axis else step * columns)
    return _interleaved(planes).reshape(rows, columns, channels)


def _planes(image: Image) -> Floats:
    """A copy as (channels, pixels), in which a neighbour lies at a fixed offset."""
    return image.reshape(-1, image.shape[2]).T.copy()


@kernel
def _interleaved(planes: Floats) -> Floats:
    channels, count = planes.shape
    pixels = np.empty((count, channels), np.float32)
    for channel in range(channels):
        for i in range(count):
            pixels[i, channel] = planes[channel, i]
    return pixels


@kernel
def _resistance(guides: Floats, trends: Floats, offset: int, gain: np.float32) -> Floats:
    """Step × trend of the link from each pixel to the one `offset` on, in squared contrasts."""
    channels, count = guides.shape
    block = 1024  # keeps the three sums in the first-level cache
    resistance = np.zeros(count, np.float32)
    sums = np.empty((3, block), np.float32)
    steps, slopes, products = sums[0], sums[1], sums[2]
    share = np.float32(1 / channels)
    for start in range(0, count - offset, block):
        links = min(block, count - offset - start)
        sums[:] = 0
        for channel in range(channels):
            guide, next_guide = guides[channel, start:], guides[channel, start + offset :]
            trend, next_trend = trends[channel, start:], trends[channel, start + offset :]
            for i in range(links):
                step, slope = gain * (next_guide[i] - guide[i]), gain * (next_trend[i] - trend[i])
                steps[i] += share * step
                slopes[i] += share * slope
                products[i] += share * step * slope
        part = resistance[start:]
        for i in range(links):
            shading = steps[i] * slopes[i]
            total = shading + np.float32(HUE_WEIGHT) * (products[i] - shading)
            part[i] = min(max(total, np.float32(0)), np.float32(OPEN_CIRCUIT))
    return resistance


@kernel
def _conductance(resistance: Floats, step: np.float32) -> Floats:
    """At most a third, with which a pixel and its two partners come to their mean."""
    conductance = np.empty_like(resistance)
    for i in range(len(resistance)):
        load = step * resistance[i]
        divisor = np.float32(3) + load * (np.float32(3) + np.float32(0.3) * load)
        conductance[i] = np.float32(1) / divisor
    return conductance


@kernel
def _exchange(planes: Floats, conductance: Floats, offset: int) -> None:
    """Let the values that are `offset` apart even out, in place."""
    count = len(conductance)
    outflow = np.empty(count + offset, np.float32)
    outflow[:offset] = 0
    outflow[count:] = 0
    inflow = outflow[offset:]
    for channel in range(len(planes)):
        plane, ahead = planes[channel], planes[channel, offset:]
        for i in range(count - offset):
            inflow[i] = conductance[i] * (ahead[i] - plane[i])
        for i in range(count):
            plane[i] += inflow[i] - outflow[i]
