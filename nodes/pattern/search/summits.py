"""Picks the peaks of a spectrum that stand above what the null model expects."""

import math
from functools import cache

import cv2
import numpy as np

from ...kernels.arrays import Flags, Floats, Frequency, Integers
from ...kernels.hann import bin_radius
from ..background import LOG_DEVIATION, Background
from ..model import Wave
from ..thresholds import THRESHOLDS
from .sample import Sample

LEAST_CYCLES = 2.9  # in a patch; slower waves cannot be told from its mean
RING_RADIUS = 4  # bins from a peak, where the spectrum around it is read
RING_POINTS = 32
MOST_FAINT = 4
STRONG_QUANTILE = 0.75  # of the patches; a wave's amplitude is not that of its bare places


def find_peaks(sample: Sample, null_model: Background) -> list[Wave]:
    """The clear ones and a few faint ones, strongest first."""
    if not sample:
        return []
    spectrum = sample.spectrum
    level = spectrum.level
    rows, columns = _summits(level)
    if not len(rows):
        return []
    prominences = level[rows, columns] - null_model.level(_rings(level, rows, columns))
    raised = prominences > THRESHOLDS.faint
    rows, columns, prominences = rows[raised], columns[raised], prominences[raised]
    powers = np.sort(spectrum.powers[:, rows, columns], axis=0)
    amplitudes = np.sqrt(powers[round(STRONG_QUANTILE * (len(powers) - 1))])
    error = LOG_DEVIATION / math.sqrt(len(powers))
    nats, errors = THRESHOLDS.clear
    clear = (prominences > nats + errors * error) & (amplitudes > THRESHOLDS.measurable)
    visible = amplitudes > THRESHOLDS.visible
    faint = sorted(np.flatnonzero(visible & ~clear), key=lambda n: -prominences[n])
    waves = [
        Wave(
            _between_bins(level, rows[n], columns[n]),
            amplitude=float(amplitudes[n]),
            significance=float(prominences[n] / error),
            prominence=float(prominences[n]),
            clear=bool(clear[n]),
        )
        for n in [*np.flatnonzero(clear), *faint[:MOST_FAINT]]
    ]
    return sorted(waves, key=lambda wave: -wave.amplitude)


def _summits(level: Floats) -> tuple[Integers, Integers]:
    """The local maxima, without their mirror images."""
    size = len(level)
    wrapped = cv2.copyMakeBorder(level, 1, 1, 1, 1, cv2.BORDER_WRAP)
    summits = level == cv2.dilate(wrapped, np.ones((3, 3), np.uint8))[1:-1, 1:-1]
    rows, columns = np.divmod(np.flatnonzero(summits & _searched(size)), size)
    return rows, columns


@cache
def _searched(size: int) -> Flags:
    searched, half = bin_radius(size) > LEAST_CYCLES, size // 2
    searched[:, half + 1 :] = searched[half + 1 :, ::half] = False
    return searched


def _rings(level: Floats, rows: Integers, columns: Integers) -> Floats:
    """For each bin, the level at points on a ring around it."""
    turns = np.arange(RING_POINTS) * 2 * np.pi / RING_POINTS
    distance = np.minimum(RING_RADIUS, bin_radius(len(level))[rows, columns, None] / 2)
    down = (rows[:, None] + distance * np.sin(turns)).astype(np.float32)
    across = (columns[:, None] + distance * np.cos(turns)).astype(np.float32)
    ring = cv2.remap(level, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
    return np.asarray(ring, np.float32)


def _between_bins(level: Floats, row: int, column: int) -> Frequency:
    size = len(level)
    down = row + _vertex(level[:, column], row)
    across = column + _vertex(level[row], column)
    return float((down / size + 0.5) % 1 - 0.5), float(across / size)


def _vertex(ring: Floats, place: int) -> float:
    """Where the parabola through a value and its neighbours peaks, from that value's place."""
    before, middle, after = (ring.item((place + step) % len(ring)) for step in (-1, 0, 1))
    return 0.5 * (after - before) / max(2 * middle - before - after, 1e-9)
