"""One thing that was laid over the picture, whichever node found it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from ctflow import Region


@dataclass(frozen=True)
class Finding:
    id: str
    """Its family and a number from 1, as `screen-2`. The same picture gives the same ids."""
    kind: str
    """In plain words, as `four-ink screen`."""
    box: Region
    """Nothing outside it is changed for this finding."""
    strength: float
    """The RMS of the pattern, in grey levels."""
    period: float | None = None
    """In pixels."""
    angle: float | None = None
    """Across the crests, in degrees anticlockwise from the x axis, from 0 to 180."""
    threads: tuple[float, float] | None = None
    """Of a weave: the pixels from one upright thread to the next, and from one level thread."""


class Found(Protocol):
    """What a search for screens, moiré or waves gives."""

    @property
    def findings(self) -> Sequence[Finding]: ...

    @property
    def doubts(self) -> Sequence[str]: ...


Ids: TypeAlias = str | list[str] | None
"""Of findings, as a user gives them: a list, or text with commas between them."""


def listed(ids: Ids) -> list[str]:
    return ids.replace(",", " ").split() if isinstance(ids, str) else ids or []
