from ctflow import Image, Scan, node

from ..screen.search import find_screens
from .announce import announce
from .fit import fitted
from .judge import verdict_on
from .model import Channel, Pattern
from .null_model.ridges import ridges
from .peaks import read_peaks
from .search.reading import Reader

FINEST_SCREEN = 2.8  # pixels; finer dots are two plain waves, and may lie among others


@node("pattern.find", hold=False)
def find(image: Scan[Image], valid: Scan[Image] | None = None) -> Pattern:
    """Find the pattern in one step: screens, or else waves, with each search at its defaults."""
    if screens := find_screens(image, valid, finest=FINEST_SCREEN):
        return Pattern((Channel(),) * image.frame.channels, screens=screens)
    reader = Reader(image, valid, overviews=True)
    return announce(fitted(verdict_on(read_peaks(reader, ridges()), reader), reader))
