"""Per-patch values that were computed for a sample, and wait for the pass that needs them next.

In a small frame a sample holds much of the grid. It is then picked from whole batches, so that no
patch is computed twice.
"""

from dataclasses import fields, replace
from typing import TypeVar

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


def part_of(batch: Value, wanted: Patches) -> Value:
    """The batch's value for those of its patches that are wanted."""
    pitch = (batch.patches.frame.columns + batch.patches.grid.size, 1)
    return _rows(
        batch, np.flatnonzero(np.isin(batch.patches.corners @ pitch, wanted.corners @ pitch))
    )


def _rows(batch: Value, chosen: Integers) -> Value:
    values = {field.name: getattr(batch, field.name) for field in fields(batch)}
    arrays = {
        name: value[chosen] for name, value in values.items() if isinstance(value, np.ndarray)
    }
    nested = {
        name: _rows(value, chosen) for name, value in values.items() if isinstance(value, PerPatch)
    }
    return replace(batch, patches=batch.patches[chosen], **arrays, **nested)
