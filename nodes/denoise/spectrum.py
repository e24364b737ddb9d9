"""Stationary Gaussian noise of any spectrum, such as film grain or a camera's blotches."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..kernels.arrays import Doubles, Floats

SIDE = 32  # of the patches whose spectrum is held; noise is taken to be alike over half of it
FREQUENCY: Doubles = np.hypot(np.fft.fftfreq(SIDE)[:, None], np.fft.fftfreq(SIDE))


@cache
def cosine_basis(size: int) -> Floats:
    """The orthonormal DCT, a wave in each row.

    Across three channels it gives the opponent colours: brightness, red − blue and green − purple.
    """
    waves = np.cos(np.pi * np.outer(np.arange(size), np.arange(size) + 0.5) / size)
    return np.asarray(waves / np.linalg.norm(waves, axis=1, keepdims=True), np.float32)


@dataclass(frozen=True, eq=False)
class NoiseSpectrum:
    power: Doubles
    """(opponent colours, SIDE, SIDE) as by `fft2`. White noise has its variance in every bin."""

    @property
    def deviation(self) -> float:
        """In a channel, in grey levels."""
        return float(np.sqrt(self.power.mean()))

    @property
    def width(self) -> float:
        """Of a grain, in pixels: that of the autocorrelation at half its height."""
        covariance = np.fft.ifft2(self.power.sum(axis=0)).real
        profile = (covariance[0] + covariance[:, 0])[: SIDE // 2] / (2 * covariance[0, 0])
        falling = np.minimum.accumulate(profile)
        return 2 * float(np.interp(-0.5, -falling, np.arange(len(falling))))

    def with_deviation(self, deviation: float) -> "NoiseSpectrum":
        return NoiseSpectrum(self.power * (deviation / self.deviation) ** 2)

    def halved(self) -> "NoiseSpectrum":
        """That of the noise after `cv2.pyrDown`."""
        response = np.cos(np.pi * np.fft.fftfreq(SIDE)) ** 8
        covariance = np.fft.ifft2(self.power * np.outer(response, response)).real
        centred = np.fft.fftshift(covariance[:, ::2, ::2], axes=(1, 2))
        padded = np.pad(centred, ((0, 0), *2 * [(SIDE // 4, SIDE // 4)]))
        return NoiseSpectrum(np.abs(np.fft.fft2(padded)))
