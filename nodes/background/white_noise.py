from dataclasses import dataclass
from typing import Annotated

from ctflow import Range, node

from ..kernels.arrays import Doubles
from .model import Background, autocorrelation


@dataclass(frozen=True)
class WhiteNoise(Background):
    sigma: float | None = None

    def covariance(self, plane: Doubles, response: Doubles) -> Doubles:
        of_unit_noise = autocorrelation(response)
        if self.sigma is not None:
            return self.sigma**2 * of_unit_noise
        gain = of_unit_noise[0, 0]
        return of_unit_noise * (plane.var() / gain if gain else 0)


@node("background.white_noise")
def white_noise(*, sigma: Annotated[float, Range(0, 1000)] | None = None) -> Background:
    """Independent pixels. Any smoothness counts as likeness, so much is detected.

    Args:
        sigma: Their deviation in the luminance before any filter, in grey levels. If null, the
            filtered noise has the variance of the filtered window.
    """
    return WhiteNoise(sigma)
