"""A first look at all of the frame: the patches whose spectrum has two peaks at a right angle."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ctflow import Region

from ..kernels.arrays import Flags, Floats
from .inks import MOST_SKEW
from .peaks import Peaks, apart, peaks_of, powers_of, turned
from .reading import PIECE, Reader
from .shrinking import shrunk

PATCH = 64  # pixels; at each step it shows periods of up to 14 reduced pixels
STEPS = 1, 2, 4
SMALL_FRAME = 1024**2  # pixels, up to which the patches overlap by half
FINEST_WHEN_REDUCED = 4.0  # reduced pixels; a shorter period there may be the alias of a finer one
LEAST_KNOWN = 0.5  # of a patch
LEAST_AMPLITUDE = 1.0  # grey levels
LEAST_PROMINENCE = 8.0  # of a peak's power over its ridges; noise has this in one bin of 2,000
MOST_PEAKS = 5  # of a patch, among which a pair is sought

SIGHTING = np.dtype([("centre", int, 2), ("axes", float, (2, 2)), ("amplitude", float)])
"""A lattice in one patch, with its place and frequencies in the frame's own pixels."""

Sightings = NDArray[np.void]


def sight(reader: Reader) -> Sightings:
    """The strongest lattice of each patch that has one."""
    stride = PATCH // 2 if reader.region.area <= SMALL_FRAME else PATCH
    overlap = (PATCH - stride) * STEPS[-1]

    def look(pixels: Floats, known: Flags, region: Region) -> Sightings:
        return np.concatenate([_in_piece(pixels, known, region, step, stride) for step in STEPS])

    pieces = [
        piece._replace(bottom=piece.bottom + overlap, right=piece.right + overlap)
        for piece in reader.pieces
    ]
    return np.concatenate(list(reader.read(pieces, look)))


def _in_piece(pixels: Floats, known: Flags, region: Region, step: int, stride: int) -> Sightings:
    small = shrunk(pixels, step)
    if min(small.shape[:2]) < PATCH:
        return np.empty(0, SIGHTING)
    starts = np.s_[: PIECE // step : stride, : PIECE // step : stride]
    patches = sliding_window_view(small, (PATCH, PATCH), (0, 1))[starts]
    shown = sliding_window_view(known[::step, ::step], (PATCH, PATCH))[starts][..., ::4, ::4]
    looked_at = shown.mean(axis=(2, 3)) >= LEAST_KNOWN
    if not looked_at.any():
        return np.empty(0, SIGHTING)
    powers = powers_of(np.moveaxis(patches[looked_at], 1, 3)).mean(axis=0)
    found = _lattices(peaks_of(powers, LEAST_AMPLITUDE, LEAST_PROMINENCE), len(powers))
    found["centre"] = region[:2] + step * (stride * np.argwhere(looked_at) + PATCH // 2)
    is_alias = (step > 1) & (np.linalg.norm(found["axes"][:, 0], axis=1) > 1 / FINEST_WHEN_REDUCED)
    found["axes"] /= step
    return found[(found["amplitude"] > 0) & ~is_alias]


def _lattices(peaks: Peaks, count: int) -> Sightings:
    """For each patch, the square pair whose weaker peak is strongest. Amplitude 0 means none."""
    order = np.lexsort((-peaks.amplitudes, peaks.patches))
    ranks = np.arange(len(order)) - np.searchsorted(peaks.patches[order], peaks.patches[order])
    kept = order[ranks < MOST_PEAKS]
    places = peaks.patches[kept], ranks[ranks < MOST_PEAKS]
    frequencies, amplitudes = np.zeros((count, MOST_PEAKS, 2)), np.zeros((count, MOST_PEAKS))
    frequencies[places], amplitudes[places] = peaks.frequencies[kept], peaks.amplitudes[kept]

    first, second = np.triu_indices(MOST_PEAKS, 1)
    skew = apart(frequencies[:, second], turned(frequencies[:, first]))
    is_square = skew < MOST_SKEW * np.linalg.norm(frequencies[:, first], axis=2)
    strengths, patches = is_square * amplitudes[:, second], np.arange(count)
    best, found = strengths.argmax(axis=1), np.zeros(count, SIGHTING)
    found["axes"] = frequencies[patches[:, None], np.transpose([first[best], second[best]])]
    found["amplitude"] = strengths[patches, best]
    return found
