import logging

from ctflow import Image, Scan, node

from .model import Pattern
from .search.fit import fit_channels
from .search.reading import COLOUR_CHANNELS, read_samples

log = logging.getLogger("ctflow")


@node("pattern.find")
def find(image: Scan[Image], valid: Scan[Image] | None = None) -> Pattern:
    """Find the periodic pattern of each channel, from a sample of the frame of bounded size."""
    samples = read_samples(image, valid)
    if image.frame.channels <= COLOUR_CHANNELS:
        channels = fit_channels(list(samples), image.each)
    else:
        channels = list(image.each(lambda band: fit_channels([band])[0], samples))
    if not any(channels):
        log.info("No periodic pattern was found, so the picture is left as it is.")
    return Pattern(tuple(channels))
