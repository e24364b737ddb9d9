from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ctflow import Frame, Image, Range, Scan, UsageError, node

from ..kernels.arrays import Floats
from ..kernels.periodograms import frequencies, periodograms, sample_planes
from .spread import (
    KernelSetting,
    check_size,
    gaussian_spread,
    given_spread,
    motion_spread,
    response,
)

USUAL_BLUR = 1.0  # pixels
LEAST_NOISE = 0.3  # grey levels: what rounding to 8 bits leaves
PATCH, SMALLEST_PATCH = 32, 4  # pixels
CROPS = 12  # along each side of the frame
QUIET_SHARE = 0.15  # of the bins


@dataclass(frozen=True, eq=False)
class Degradation:
    """What was done to the picture: a convolution, and then white noise."""

    spread: Floats
    noise: float
    """A deviation in grey levels."""

    @property
    def radius(self) -> int:
        return max(self.spread.shape) // 2


@node("deblur.degradation")
def degradation(
    image: Scan[Image],
    valid: Scan[Image] | None = None,
    *,
    blur: Annotated[float, Range(0, 32)] | None = None,
    motion: Annotated[float, Range(1, 200)] | None = None,
    angle: Annotated[float, Range(-360, 360)] = 0.0,
    kernel: KernelSetting = None,
    noise: Annotated[float, Range(0)] | None = None,
) -> Degradation:
    """Say how the picture was blurred, and find how noisy it is.

    Args:
        blur: A Gaussian's deviation in pixels. It is 1 if no motion or kernel is given either.
        motion: The length in pixels of a straight motion, in place of `blur`.
        angle: The motion's direction, in degrees anticlockwise from the horizontal.
        kernel: The picture of a blurred point, as a file or an array, in place of `blur`.
        noise: The noise's deviation in the input's own units. If null, it is estimated.
    """
    spread = chosen_spread(blur, motion, angle, kernel, image.frame)
    if noise is None:
        return Degradation(spread, max(estimate_noise(image, valid, spread), LEAST_NOISE))
    grey_level = image.frame.grey_level * image.frame.unit
    return Degradation(spread, max(noise / grey_level, LEAST_NOISE))


def chosen_spread(
    blur: float | None, motion: float | None, angle: float, kernel: KernelSetting, frame: Frame
) -> Floats:
    settings = {"blur": blur, "motion": motion, "kernel": kernel}
    given = [name for name, setting in settings.items() if setting is not None]
    if len(given) > 1:
        raise UsageError(f"{' and '.join(given)} each describe the blur. Give only one of them.")
    if kernel is not None:
        return given_spread(kernel, frame)
    if motion is not None:
        spread = motion_spread(motion, angle)
    else:
        spread = gaussian_spread(USUAL_BLUR if blur is None else blur)
    check_size(spread.shape, frame)
    return spread


def middle_channel(image: Image, grey_level: float) -> Floats:
    """Mixing the channels would average some of their noise away."""
    return image[..., image.shape[2] // 2] / np.float32(grey_level)


def estimate_noise(image: Scan[Image], valid: Scan[Image] | None, spread: Floats) -> float:
    """From the bins in which the blur leaves least of a picture whose amplitude falls as 1/f."""
    planes = sample_planes(image, valid, PATCH, CROPS, middle_channel)
    size = min(planes.shape[1:])
    if size < SMALLEST_PATCH:
        return 0.0
    left = np.abs(response(spread, size)) / np.maximum(frequencies(size), 1e-6)
    powers = periodograms(planes[:, :size, :size])[:, left <= np.quantile(left, QUIET_SHARE)]
    # Blank or clipped patches hold no noise, and say nothing of the noise in the others.
    noisy = powers[np.median(powers, axis=1) > (LEAST_NOISE / 10) ** 2]
    return float(np.sqrt(np.median(noisy) / np.log(2))) if len(noisy) else 0.0
