from ctflow import Image, Scan, node

from .describe import announce
from .fit import fitted
from .judge import verdict_on
from .model import Pattern
from .null_model import ridges
from .peaks import read_peaks
from .search.reading import Reader


@node("pattern.find", hold=False)
def find(image: Scan[Image], valid: Scan[Image] | None = None) -> Pattern:
    """Find the pattern in one step: `pattern.peaks`, `.judge` and `.fit`, at their defaults."""
    reader = Reader(image, valid, overviews=True)
    return announce(fitted(verdict_on(read_peaks(reader, ridges()), reader), reader))
