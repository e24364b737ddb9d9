import logging

from ctflow import Image, Scan, node

from .model import Channel, Pattern
from .search.fit import fit_channels
from .search.sample import read_samples

log = logging.getLogger("ctflow")


@node("pattern.find")
def find(image: Scan[Image], valid: Scan[Image] | None = None) -> Pattern:
    """Find the periodic pattern of each channel, from a sample of the frame of bounded size."""
    channels: list[Channel] = []
    for samples in read_samples(image, valid):
        channels += fit_channels(samples)
    if not any(channels):
        log.info("No periodic pattern was found, so the picture is left as it is.")
    return Pattern(tuple(channels))
