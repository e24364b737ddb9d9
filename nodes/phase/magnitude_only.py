import numpy as np

from ctflow import Image, node

from .spectrum import WORKING_COPIES, picture, spectrum


@node("phase.magnitude_only", whole_frame=WORKING_COPIES)
def magnitude_only(image: Image) -> Image:
    """Keep the spectrum's magnitude, and let every wave have a crest at the frame's centre."""
    return np.fft.fftshift(picture(np.abs(spectrum(image)), like=image), axes=(0, 1))
