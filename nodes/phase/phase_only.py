from ctflow import Image, node

from .spectrum import WORKING_COPIES, phase_of, picture, spectrum


@node("phase.phase_only", whole_frame=WORKING_COPIES)
def phase_only(image: Image) -> Image:
    """Keep the spectrum's phase under a flat magnitude, at the picture's mean and contrast."""
    return picture(phase_of(spectrum(image)), like=image)
