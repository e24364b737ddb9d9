"""Coloured peaks in the spectra of small windows, at several scales."""

from math import sqrt
from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import fft2, fftfreq

from ..kernels.arrays import Complexes, Doubles, Flags, Floats
from .model import OPPONENT, mixed
from .thresholds import THRESHOLDS

SIDE = 32  # of a window
WINDOWS = (700, 500, 300, 200)  # the most at full size, and after each halving
LOWEST, HIGHEST, FINEST = 3, 8, 15  # in bins; only the full size goes on to the finest

_HANN = np.hanning(SIDE + 2)[1:-1].astype(np.float32)
_TAPER = np.outer(_HANN, _HANN) * 2 / _HANN.sum() ** 2  # a wave's bin holds its amplitude
_BINS = fftfreq(SIDE, 1 / SIDE)
_RADIUS = np.hypot(_BINS[:, None], _BINS)
_HALF = (_BINS[:, None] > 0) | (_BINS[:, None] == 0) & (_BINS > 0)
_RING = np.argwhere(np.abs(np.hypot(*np.mgrid[-3:4, -3:4]) - 3) < 0.3) - 3
"""Steps to the bins just outside a peak's main lobe."""


class Peaks(NamedTuple):
    """One row for each peak, in the pixels of the picture at full size."""

    place: Doubles
    frequency: Doubles
    """Cycles a pixel, down and across. Its sign is arbitrary."""
    resolution: Doubles
    """The width of a bin."""
    prominence: Doubles
    amplitude: Complexes
    """In the three opponent channels."""
    area: Doubles
    """That its window stands for."""

    def where(self, chosen: Flags) -> "Peaks":
        return Peaks._make(field[chosen] for field in self)


def colour_peaks(planes: Floats, known: Flags) -> Peaks:
    """The planes are red, green and blue, at least a window in size, and 0 where not known."""
    layers, found = [*mixed(OPPONENT, planes), known.astype(np.float32)], []
    for level, most in enumerate(WINDOWS):
        if level:
            layers = [np.asarray(cv2.pyrDown(layer), np.float32) for layer in layers]
        if min(layers[0].shape) >= SIDE:
            found.append(_peaks(layers, max(SIDE // 3, round(sqrt(layers[0].size / most))), level))
    return Peaks._make(map(np.concatenate, zip(*found, strict=True)))


def _peaks(layers: list[Floats], stride: int, level: int) -> Peaks:
    """The layers are the opponent channels and the share that is known, halved `level` times."""
    views = [sliding_window_view(layer, (SIDE, SIDE))[::stride, ::stride] for layer in layers]
    luminance, first, second, known = (view.reshape(-1, SIDE, SIDE) for view in views)
    spectra = fft2(_tapered(first, known) + 1j * _tapered(second, known), overwrite_x=True)
    power = np.abs(spectra) ** 2
    power = (power + np.roll(power[:, ::-1, ::-1], 1, (1, 2))) / 2 + 1e-3  # of both colours

    highest = HIGHEST if level else FINEST
    band = _HALF & (_RADIUS >= LOWEST) & (highest > _RADIUS)
    around = np.pad(power, ((0, 0), (1, 1), (1, 1)), "wrap")
    tops = cv2.dilate(around.reshape(-1, SIDE + 2), np.ones((3, 3))).reshape(around.shape)
    n, y, x = np.nonzero(band & (power == tops[:, 1:-1, 1:-1]) & (power > THRESHOLDS.faintest**2))
    ring = power[n, (y + _RING[:, :1]) % SIDE, (x + _RING[:, 1:]) % SIDE]
    prominence = power[n, y, x] / ring.mean(axis=0)
    n, y, x, prominence = (
        each[prominence > THRESHOLDS.prominence] for each in (n, y, x, prominence)
    )

    top = power[n, y, x]
    down = _BINS[y] + _vertex(around[n, y, x + 1] / top, around[n, y + 2, x + 1] / top)
    across = _BINS[x] + _vertex(around[n, y + 1, x] / top, around[n, y + 1, x + 2] / top)
    grey = fft2(_tapered(luminance[n], known[n]))[np.arange(len(n)), y, x]
    forward, backward = spectra[n, y, x], spectra[n, -y, -x].conj()
    colour, width = np.sqrt(top), np.full(len(n), 1 / (SIDE << level))
    return Peaks(
        place=(np.column_stack(np.divmod(n, views[0].shape[1])) * stride + SIDE / 2) * 2**level,
        frequency=np.column_stack([down, across]) * width[:, None],
        resolution=width,
        prominence=prominence,
        amplitude=np.column_stack([grey, (forward + backward) / 2, (forward - backward) / 2j]),
        area=np.full(len(n), (stride << level) ** 2, float),
    ).where((np.abs(grey) < THRESHOLDS.most_luminance * colour) & (colour < THRESHOLDS.strongest))


def _tapered(windows: Floats, known: Floats) -> Floats:
    """Without the mean of what is known, so that a gap makes no edge."""
    sums, weights = (np.tensordot(each, _TAPER) for each in (windows, known))
    return (windows - known * (sums / (weights + 1e-6))[:, None, None]) * _TAPER


def _vertex(before: Floats, after: Floats) -> Floats:
    """Where a Gaussian has its top, given its two neighbours as shares of the middle sample."""
    return np.log(before / after) / (2 * np.log(before * after) - 1e-9)
