from typing import Annotated

from ctflow import Image, Range, Scan, node

from .model import Screens
from .search import find_screens


@node("screen.find")
def find(
    image: Scan[Image],
    valid: Scan[Image] | None = None,
    *,
    period: Annotated[float, Range(0, 10_000)] | None = None,
    finest: Annotated[float, Range(0, 10_000)] = 0.0,
) -> Screens:
    """Find the regions that are printed with a halftone screen, and each one's inks.

    Args:
        period: A hint, in pixels. Dots of about this period are believed on less evidence.
        finest: A screen with a shorter period, in pixels, is passed over.
    """
    return find_screens(image, valid, period, finest)
