"""Per-patch values that were computed for a sample, and wait for the pass that needs them next.

In a small frame a sample holds much of the grid. It is then picked from whole batches, so that no
patch is computed twice.
"""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from ..graph.blueprint import Wire
from ..model.patches import Integers, Patches, PerPatch

Value = TypeVar("Value", bound=PerPatch)

MOST_PIXELS = 2**23  # of all the grid's patches; their spectra take about 35 MB
LEAST_SHARE = 0.25  # of the grid; a smaller sample is quicker to compute twice


class Spares:
    def __init__(self) -> None:
        self._batches: dict[tuple[Wire, bytes], PerPatch] = {}

    def put(self, wire: Wire, batch: PerPatch) -> None:
        self._batches[wire, batch.patches.corners.tobytes()] = batch

    def take(self, wire: Wire, patches: Patches) -> PerPatch | None:
        return self._batches.pop((wire, patches.corners.tobytes()), None) if self._batches else None


def worth_sparing(sample: Patches) -> bool:
    count = sample.grid.count(sample.frame)
    return len(sample) >= LEAST_SHARE * count and count * sample.grid.size**2 <= MOST_PIXELS


def divisible(batch: PerPatch) -> bool:
    """False for a class that joins its batches in a way of its own."""
    nested = [value for value in _fields(batch).values() if isinstance(value, PerPatch)]
    joiner = next(cls for cls in type(batch).__mro__ if "join" in vars(cls))
    return joiner is PerPatch and all(map(divisible, nested))


def parts_of(batches: Iterable[Value], sample: Patches) -> list[Value]:
    """Each batch's value for those of its patches that are in the sample."""
    grid, frame = sample.grid, sample.frame

    def cells(patches: Patches) -> tuple[Integers, ...]:
        return tuple((patches.corners.T + grid.size // 2) // grid.stride)

    wanted = np.zeros((len(grid.starts(frame.rows)), len(grid.starts(frame.columns))), bool)
    wanted[cells(sample)] = True
    return [_rows(batch, np.flatnonzero(wanted[cells(batch.patches)])) for batch in batches]


def _rows(batch: Value, chosen: Integers) -> Value:
    changes: dict[str, Any] = {"patches": batch.patches[chosen]}
    for name, value in _fields(batch).items():
        if isinstance(value, np.ndarray):
            changes[name] = value[chosen]
        elif isinstance(value, PerPatch):
            changes[name] = _rows(value, chosen)
    return replace(batch, **changes)


def _fields(batch: PerPatch) -> dict[str, Any]:
    return {field.name: getattr(batch, field.name) for field in fields(batch)}
