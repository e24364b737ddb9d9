"""Measure a wave of known phase, by weighted least squares on the picture's gradients.

A picture's gradients are small except at its edges. So edges get little weight, and so do bands
that are too broad to have a gradient: there the amplitude is carried over from around them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

import cv2
import numpy as np

from ctflow import Region

from ..kernels.arrays import Complexes, Doubles, Flags, Floats
from .model import CELL, OPPONENT, carrier, centres, gain, mixed, spread
from .phase import Phase
from .thresholds import THRESHOLDS

NOISE = 1.0  # the least gradient that is expected of a picture, in grey levels a pixel
EDGE = 10.0  # a steeper one is an edge, whose errors do not average out
SAMPLES = 4  # independent ones in a cell, since neighbouring gradients are alike
SCALES = (16, 8, 4, 2, 1)  # the deviations of the blurs that an amplitude is built from, in cells
STRONG = 10.0  # the amplitude that is expected at the widest scale, in grey levels
CHANGE = 0.3  # the share by which it is expected to change from one scale to the next
FINEST = (0.42, 0.48)  # cycles a pixel: between these, a wave fades from what can be measured

Cells = TypeVar("Cells", Floats, Complexes)


@dataclass(frozen=True)
class Reading:
    """For each opponent channel and cell. The amplitude there is `score / precision`."""

    phase: Phase
    score: Complexes
    precision: Floats

    def turned(self, phase: Phase) -> "Reading":
        """As it would be for a phase that differs little within a cell."""
        change = (self.phase - phase).on_grid(*cell_centres(phase))
        turn = np.exp(2j * np.pi * change).astype(np.complex64)
        return Reading(phase, self.score * turn, self.precision)

    def amplitude(self, removed: Complexes | None = None) -> Complexes:
        """A broad estimate, then ever finer corrections, each as far as the reading supports it.

        Args:
            removed: The amplitude that was taken off the picture before it was read.
        """
        score = self.score if removed is None else self.score + self.precision * removed
        frequency = np.abs(self.phase.frequency(*cell_centres(self.phase))).astype(np.float32)
        cycles = CELL * np.hypot(*frequency)
        amplitude, variance = np.zeros_like(score), np.full_like(cycles, STRONG**2)
        for scale in SCALES:
            # Within less than a band, a change of amplitude cannot be told from the picture.
            trust = samples(scale) * np.minimum(1, 2 * scale * cycles) ** 2
            misfit = blurred(trust * (score - self.precision * amplitude), scale)
            precision = blurred(trust * self.precision, scale) + 1e-6
            beyond_doubt = (np.abs(misfit) ** 2 / precision - THRESHOLDS.coherence) / precision
            amplitude += misfit / (precision + 1 / np.maximum(variance, beyond_doubt))
            variance = CHANGE**2 * (np.abs(amplitude) ** 2).mean(axis=0) + 1e-4
        return amplitude * np.interp(frequency.max(axis=0), FINEST, (1, 0)).astype(np.float32)


class Gradients:
    """A picture's gradients as they would be on mid-grey, each times its inverse variance."""

    def __init__(self, planes: Floats, known: Flags, modulation: float) -> None:
        self.region = Region(0, 0, *known.shape)
        self.down, self.across = _on_mid_grey(planes, gain(planes, modulation))
        inner = cv2.erode(known.view(np.uint8), np.ones((3, 3)), borderValue=(0,))
        self.weight = np.empty_like(planes)
        for down, across, weight in zip(self.down, self.across, self.weight, strict=True):
            energy = cv2.blur((down * down + across * across) * inner, (5, 5))
            np.divide(inner, (NOISE**2 + energy) * (1 + energy / EDGE**2), out=weight)
            down *= weight
            across *= weight
        self.cell_weight = _cell_means(self.weight, np.ones(known.shape, np.float32))

    def read(self, phase: Phase) -> Reading:
        frequency = phase.frequency(*cell_centres(phase))
        slope = (np.sin(2 * np.pi * frequency) * (np.abs(frequency) < 0.5)).astype(np.float32)
        along = self.down * spread(slope[0], self.region)
        along += self.across * spread(slope[1], self.region)
        cosine, sine = carrier(phase, self.region)
        score = -2 * (_cell_means(along, sine) + 1j * _cell_means(along, cosine))
        return Reading(phase, score.astype(np.complex64), self.cell_weight * (slope**2).sum(axis=0))

    def share_of(self, layer: Floats, strength: Floats) -> float:
        """The multiple of a layer that best explains the picture's colours."""
        score, precision = 0.0, 1.0
        for its, own in zip(_on_mid_grey(layer, strength), (self.down, self.across), strict=True):
            score += float(np.vdot(its[1:], own[1:]))
            precision += float(np.vdot(its[1:] ** 2, self.weight[1:]))
        return score / precision


def cell_centres(phase: Phase) -> tuple[Doubles, Doubles]:
    return centres(phase.shape[0] // CELL, CELL), centres(phase.shape[1] // CELL, CELL)


def samples(scale: float) -> float:
    """The independent ones under a blur of so many cells."""
    return 4 * np.pi * scale**2 * SAMPLES


def blurred(cells: Cells, scale: float) -> Cells:
    """Each plane by a Gaussian, with nothing beyond the border."""
    parts = np.ascontiguousarray(cells).view(np.float32).reshape(*cells.shape, -1)
    size = (2 * round(2.5 * scale) + 1,) * 2
    planes = [cv2.GaussianBlur(part, size, scale, borderType=cv2.BORDER_CONSTANT) for part in parts]
    return np.stack(planes).view(cells.dtype).reshape(cells.shape)


def _on_mid_grey(planes: Floats, strength: Floats) -> Iterator[Floats]:
    """The opponent channels of the centred differences, down and then across."""
    differences = np.empty_like(planes)
    for dx, dy in (0, 1), (1, 0):
        for plane, difference in zip(planes, differences, strict=True):
            cv2.Sobel(plane, -1, dx, dy, difference, ksize=1, scale=0.5)
        differences /= strength
        yield mixed(OPPONENT, differences)


def _cell_means(planes: Floats, factor: Floats) -> Floats:
    columns = factor.shape[1]
    strips = planes.reshape(len(planes), -1, CELL, columns), factor.reshape(-1, CELL, columns)
    sums = np.einsum("cykx,ykx->cyx", *strips)
    return sums.reshape(*sums.shape[:2], -1, CELL) @ np.full(CELL, CELL**-2, np.float32)
