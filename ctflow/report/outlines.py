"""The boxes that a page draws around a graph's findings."""

from itertools import islice
from typing import Any

FINDINGS = "findings"  # the name of the output that lists them
MOST_OUTLINES = 200
LONGEST_LABEL = 120  # characters
EDGES = "left", "top", "right", "bottom"


def outlines_of(record: Any) -> list[dict[str, Any]]:
    """One for each entry of its `patterns` that has a box. Any other record has none."""
    match record:
        case {"patterns": list(patterns)}:
            return list(islice(filter(None, map(_outline, patterns)), MOST_OUTLINES))
    return []


def _outline(pattern: Any) -> dict[str, Any] | None:
    match pattern:
        case {"id": str(name), "kind": str(kind), "box": [int(), int(), int(), int()] as box}:
            words = str(pattern.get("words", kind)) + " (left in)" * bool(pattern.get("skipped"))
            labels = {"id": name[:LONGEST_LABEL], "words": words[:LONGEST_LABEL]}
            return labels | dict(zip(EDGES, box, strict=True))
    return None
