"""From a layer's values to the 256 tones of a screen."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..model.values import Image

Bytes = NDArray[np.uint8]

MID_GREY = 128
LEAST_SPAN = 32  # tones; a picture that uses fewer is stretched
OVERSHOOT = 64  # tones beyond black or white that are cut off, not made room for
LARGEST_GAIN = 64
STRONG_TEXTURE = 100  # tones from mid-grey at which an amplified layer's strongest hundredth starts
GAINS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, LARGEST_GAIN)
_HEAT = (12, 14, 40), (52, 42, 120), (150, 52, 124), (232, 104, 72), (250, 190, 80), (255, 252, 220)


@dataclass(frozen=True)
class Tones:
    """Tone t stands for the value `black + t * step`."""

    black: float
    step: float

    @classmethod
    def of_picture(cls, low: float, high: float, usual: Self) -> Self:
        """The usual tones, unless values from low to high would be lost in them."""
        darkest, lightest = (low - usual.black) / usual.step, (high - usual.black) / usual.step
        fits = darkest >= -OVERSHOOT and lightest <= 255 + OVERSHOOT
        if low == high or (fits and lightest - darkest >= LEAST_SPAN):
            return usual
        return cls(low, (high - low) / 255)

    @classmethod
    def about_zero(cls, step: float) -> Self:
        return cls(-MID_GREY * step, step)

    @classmethod
    def holding(cls, peak: float, step: float) -> Self:
        """The finest tones about zero that cut nothing off: the step times a power of two."""
        needed = max(peak / (MID_GREY - 1) / step, 1 / LARGEST_GAIN)
        return cls.about_zero(step * 2.0 ** float(np.ceil(np.log2(needed))))

    def __call__(self, pixels: Image) -> Bytes:
        tones = (pixels.astype(np.float64) - self.black) / self.step
        return np.rint(tones.clip(0, 255)).astype(np.uint8)


def visible(pixels: NDArray[Any]) -> Image:
    """Finite, with one channel or three. Any other number of bands is shown as their mean."""
    pixels = np.atleast_3d(pixels)
    if not np.isfinite(pixels).all():
        pixels = np.nan_to_num(pixels, nan=0, posinf=0, neginf=0)
    return pixels if pixels.shape[2] in (1, 3) else pixels.mean(axis=2, keepdims=True)


def gain_for(layer: Image, step: float) -> int:
    """A round amplification at which a signed layer is plain to see, and little is cut off."""
    strong = float(np.percentile(np.abs(layer), 99)) / step
    return max((gain for gain in GAINS if gain * strong <= STRONG_TEXTURE), default=1)


def heat(shares: NDArray[Any]) -> Bytes:
    """Colours that grow steadily lighter from 0 to 1."""
    stops = np.linspace(0, 1, len(_HEAT))
    channels = [np.interp(shares, stops, channel) for channel in zip(*_HEAT, strict=True)]
    return np.stack(channels, axis=-1).round().astype(np.uint8)
