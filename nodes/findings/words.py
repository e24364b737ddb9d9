"""Says what was found, and where, as a person would."""

from ctflow import Frame, Record, Region

WHOLE = 0.7  # of a side; what spans more has no place along it
PLACES = (
    ("top left", "top", "top right"),
    ("left", "middle", "right"),
    ("bottom left", "bottom", "bottom right"),
)


def sentence(entry: Record, box: Region, frame: Frame) -> str:
    """As "four-ink screen, 150 lpi, top right"."""
    parts = [entry["kind"], place_of(box, frame)]
    if threads := entry.get("threads_per_cm"):
        parts.insert(1, "warp {warp:g} and weft {weft:g} threads/cm".format(**threads))
    elif "lines_per_inch" in entry and entry["kind"].endswith("screen"):
        parts.insert(1, f"{entry['lines_per_inch']:.0f} lpi")
    elif "period" in entry:
        parts.insert(1, f"period {entry['period']:.1f} px")
    return ", ".join(parts)


def place_of(box: Region, frame: Frame) -> str:
    down, across = (
        _third(box.top, box.bottom, frame.rows),
        _third(box.left, box.right, frame.columns),
    )
    if down is None and across is None:
        return "all over"
    return PLACES[1 if down is None else down][1 if across is None else across]


def _third(start: int, stop: int, length: int) -> int | None:
    return None if stop - start > WHOLE * length else min(3 * (start + stop) // (2 * length), 2)
