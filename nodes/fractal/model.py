from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from ctflow import Frame, Image, Range, Scan, node

from ..kernels.arrays import Floats
from ..kernels.periodograms import sample_planes, starts
from .pursuit import Mixture, pursue
from .regions import FEWEST_PATCHES, Sorter, learn_kinds

Form = Literal["global", "local", "non-local"]

SMALLEST_PATCH = 16  # pixels; fewer cannot tell a fractal from white noise (Section 2.3)
CROPS = 16  # along each side of the frame
ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Model:
    """The kinds of texture in a frame. There are none if it is too small to tell."""

    form: Form
    size: int
    mixtures: list[Mixture]
    shares: list[float]
    """Of the frame, for each kind."""
    sorter: Sorter | None = None


@node("fractal.model")
def model(
    image: Scan[Image],
    valid: Scan[Image] | None = None,
    *,
    form: Form = "non-local",
    patch: Annotated[int, Range(SMALLEST_PATCH, 256)] = 96,
    kinds: Annotated[int, Range(1, 16)] = 4,
) -> Model:
    """Find the frame's waves and the fractional Brownian surface under them (Algorithm 2).

    Args:
        form: Which patches share their frequencies: all ('global'), those that overlap ('local'),
            or those of one kind of texture ('non-local').
        patch: The side in pixels. Periods up to half of it are found, and a smaller one follows a
            wavering pattern more closely.
        kinds: The most kinds of texture that the non-local form tells apart.
    """
    frame = image.frame
    size = min(patch, frame.rows, frame.columns) // 2 * 2
    if size < SMALLEST_PATCH:
        return Model(form, size, [], [])
    planes = sample_planes(image, valid, size, CROPS)
    count = min(kinds, len(planes) // (2 * FEWEST_PATCHES)) if form == "non-local" else 1
    sorter, groups = None, [planes]
    if count > 1:
        sorter, labels = learn_kinds(planes, count)
        groups = [planes[labels == kind] for kind in range(len(sorter.centres))]

    def mixture_of(group: Floats) -> Mixture:
        return pursue(group, looks(len(group), size, frame), ROUNDS)

    mixtures = list(image.each(mixture_of, groups))
    return Model(form, size, mixtures, [len(group) / len(planes) for group in groups], sorter)


def looks(count: int, size: int, frame: Frame) -> float:
    """How many independent patches so many neighbours are worth. Half a patch apart they are."""
    sides = frame.region.shape
    worth = np.prod([(1 + 1.8 * (side - size) / size) / len(starts(side, size)) for side in sides])
    return max(1.0, count * float(worth))
