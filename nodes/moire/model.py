"""Moiré as a sum of waves, each with a smooth phase and a slowly changing colour."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ctflow import Region

from ..findings.model import Finding
from ..kernels.arrays import Complexes, Doubles, Floats
from .phase import Phase

CELL = 8  # the side of the squares that have one amplitude each, in pixels of the overview
SPOT = 4  # and of those that have one sample of mottle each
MID_GREY = 128
OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]], np.float32)
"""From red, green and blue to luminance and two colours. Its inverse is its transpose."""
OPPONENT /= np.linalg.norm(OPPONENT, axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Wave:
    """The real part of amplitude × exp(2πi × phase)."""

    phase: Phase
    amplitude: Complexes
    """(3, rows, columns) of cells: the opponent channels, in grey levels on mid-grey."""


@dataclass(frozen=True, eq=False)
class Moire:
    """What `moire.find` saw. It is false if there is nothing to remove."""

    findings: list[Finding]
    """Their boxes do not overlap."""
    doubts: list[str]
    """Reasons for a person to look."""
    waves: tuple[Wave, ...] = ()
    modulation: float = 0.0
    """0 if the waves were added to the picture, and 1 if they multiply it."""
    reduction: int = 1
    """The pixels of the frame to one of the overview, along each axis."""
    mottle: Floats | None = None
    """(2, rows, columns) of spots: the false colour that is left without the waves."""

    def __bool__(self) -> bool:
        return bool(self.findings)

    def without(self, ids: Collection[str]) -> "Moire":
        """The same, but these findings stay in the picture."""
        return replace(self, findings=[each for each in self.findings if each.id not in ids])


def mixed(matrix: Floats, planes: Floats) -> Floats:
    return (matrix @ planes.reshape(len(planes), -1)).reshape(-1, *planes.shape[1:])


def centres(count: int, side: int = 1) -> Doubles:
    """Of so many pixels or cells in a row."""
    return (np.arange(count) + 0.5) * side


def carrier(phase: Phase, region: Region, reduction: int = 1) -> tuple[Floats, Floats]:
    """The cosine and sine of the phase."""
    rows, columns = region.top + centres(region.shape[0]), region.left + centres(region.shape[1])
    angle = phase.on_grid(rows / reduction, columns / reduction).astype(np.float32)
    angle *= 2 * np.pi
    return np.cos(angle), np.sin(angle)


def spread(cells: Floats, region: Region, side: int = CELL) -> Floats:
    """Interpolate a plane of cells to the pixels of a region."""
    top, left, bottom, right = (edge // side for edge in region)
    near = Region(top, left, bottom + 1, right + 1).grown(1) & Region(0, 0, *cells.shape)
    pixels = cv2.resize(cells[near.slices], None, fx=side, fy=side, interpolation=cv2.INTER_LINEAR)
    return np.asarray(pixels, np.float32)[region.within(Region(*(edge * side for edge in near)))]


def bands(waves: Iterable[Wave], region: Region, reduction: int = 1) -> Floats:
    """(3, rows, columns): the red, green and blue that the waves add to mid-grey."""
    total = np.zeros((3, *region.shape), np.float32)
    for wave in waves:
        cosine, sine = carrier(wave.phase, region, reduction)
        for plane, amplitude in zip(total, wave.amplitude, strict=True):
            for cells, factor in ((amplitude.real, cosine), (-amplitude.imag, sine)):
                cv2.accumulateProduct(spread(cells, region, CELL * reduction), factor, plane)
    return mixed(OPPONENT.T, total)


def gain(planes: Floats, modulation: float) -> Floats:
    """How much stronger the bands are on these samples than on mid-grey."""
    return np.maximum(planes, 0) * np.float32(modulation / MID_GREY) + np.float32(1 - modulation)


def cleaned(planes: Floats, added: Floats, modulation: float) -> Floats:
    """Solve planes = clean + added × gain(clean)."""
    swing = np.maximum(1 + added * (modulation / MID_GREY), 0.5)
    return planes - added * gain(planes, modulation) / swing
