"""What a background node gives."""

from abc import ABC, abstractmethod

from ..kernels.arrays import Doubles


class Background(ABC):
    """A stationary Gaussian field U = f * W (Definition 4), fitted to a window of the picture."""

    @abstractmethod
    def covariance(self, plane: Doubles, response: Doubles) -> Doubles:
        """Γ of the filtered field: periodic, in the plane's shape, with offset 0 first.

        Args:
            plane: The window's luminance in grey levels, filtered and less its mean.
            response: What the filter makes of one unit pixel, in the same shape.
        """


def autocorrelation(plane: Doubles) -> Doubles:
    """f * f̌, periodic."""
    from scipy.fft import irfft2, rfft2

    return irfft2(abs(rfft2(plane)) ** 2, plane.shape)
