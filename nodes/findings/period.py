import re
from typing import Annotated

from pydantic import AfterValidator

from ctflow import Frame, Image, Scan, UsageError, node

HINT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(px|lpi|)\s*", re.IGNORECASE)
SHORTEST, LONGEST = 1, 10_000  # pixels


def _checked(hint: float | str | None) -> float | str | None:
    if hint is not None and not ((parts := HINT.fullmatch(str(hint))) and float(parts[1])):
        raise ValueError(f"{hint!r} is no period. Give pixels, as 5.3, or a ruling, as 150lpi.")
    return hint


@node("findings.period")
def period(
    image: Scan[Image],
    *,
    period: Annotated[float | str | None, AfterValidator(_checked)] = None,
) -> float | None:
    """Turn a user's hint into a period in pixels.

    Args:
        period: In pixels, as 5.3, or in lines per inch, as 150lpi.
    """
    if not (parts := HINT.fullmatch(str(period))):
        return None
    number = float(parts[1])
    pixels = _dpi_of(image.frame, parts[0]) / number if parts[2].lower() == "lpi" else number
    if not SHORTEST <= pixels <= LONGEST:
        raise UsageError(
            f"period={period} is {pixels:.3g} pixels here, and must be {SHORTEST} to {LONGEST}."
        )
    return pixels


def _dpi_of(frame: Frame, hint: str) -> float:
    if not frame.dpi:
        raise UsageError(
            f"period={hint} needs the scan's resolution, which this picture does not state. "
            "Give the period in pixels: the scan's dots per inch over the screen's lines per inch."
        )
    return frame.dpi
