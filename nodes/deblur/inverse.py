from functools import lru_cache

import numpy as np

from ctflow import Image, Region, Tile, node

from ..kernels.arrays import Floats
from ..kernels.periodograms import frequencies
from .degradation import Degradation
from .spread import convolve, response

DETAIL = 60.0  # a strong texture has at frequency f the power of white noise of 60/f grey levels
WIPED_OUT = 0.02  # a response below this is not inverted, however faint the noise
TAIL = 1e-3  # the share of the filter's energy that the taper may touch
CAUTIONS = (0.3, 0.1, 0.03)  # in place of WIPED_OUT, while the picture is continued
COARSE = 0.1  # cycles a pixel; below it there is less caution, so that a border keeps its tone
ROUNDS = 14  # with each caution
MOMENTUM = 0.87


def radius_of(degradation: Degradation) -> int:
    return len(inverse_taps(degradation)) // 2


@node("deblur.inverse", margin=lambda degradation: 3 * radius_of(degradation))
def inverse(image: Image, degradation: Degradation, tile: Tile) -> Image:
    """A plain regularised inverse, made for a strong texture. The result is sharp and noisy.

    This also undoes the blur's phase, so that what follows has only magnitudes to mend.
    """
    radius, taps = radius_of(degradation), inverse_taps(degradation)
    around = tile.core.grown(radius)
    if around & tile.frame.region == around:
        return convolve(image, taps)
    wider = np.dstack([continued(plane, degradation) for plane in np.moveaxis(image, 2, 0)])
    return convolve(wider, taps)[radius:-radius, radius:-radius]


@lru_cache(maxsize=2)
def inverse_taps(degradation: Degradation) -> Floats:
    """Wiener's filter B* / (|B|² + σ²/S), tapered off where it has died down. It keeps the mean."""
    least = 16 + 2 * degradation.radius
    most = least + min(16 * degradation.radius, 96 + 2 * degradation.radius)
    blur = response(degradation.spread, 4 * most).astype(complex)
    floor = (degradation.noise * frequencies(4 * most) / DETAIL) ** 2 + WIPED_OUT**2
    whole = np.fft.irfft2(blur.conj() / (np.abs(blur) ** 2 + floor))
    away = np.minimum(np.arange(4 * most), np.arange(4 * most, 0, -1))
    energy = np.bincount(np.maximum.outer(away, away).ravel(), whole.ravel() ** 2)
    lasting = int(np.searchsorted(np.cumsum(energy), (1 - TAIL) * energy.sum()))
    radius = min(max(2 * lasting, least), most)
    offsets = np.arange(-radius, radius + 1)
    taper = np.sin(np.pi / 2 * np.minimum(2 - 2 * np.abs(offsets) / (radius + 1), 1)) ** 2
    window = np.outer(taper, taper)
    taps = whole[np.ix_(offsets, offsets)] * window
    return np.asarray(taps + (1 - taps.sum()) * window / window.sum(), np.float32)


def continued(plane: Floats, degradation: Degradation) -> Floats:
    """The plane in a border, as wide as the inverse reaches, that the same blur could have made.

    A mirrored border has a crease that no blurred picture has, and the inverse would ring from it.
    So the border is deblurred and blurred again, ever more boldly, while the plane is held fixed.
    """
    from scipy.fft import irfft2, next_fast_len, rfft2

    radius, known = radius_of(degradation), Region(0, 0, *plane.shape)
    room = 2 * radius
    rows, columns = (next_fast_len(side + 2 * room, real=True) for side in plane.shape)
    whole = Region(-room, -room, rows - room, columns - room)
    border = (room, whole.bottom - known.bottom), (room, whole.right - known.right)
    guess = np.pad(plane, border, "symmetric")
    power = np.abs(rfft2(degradation.spread, whole.shape)) ** 2
    frequency = np.hypot(np.fft.fftfreq(rows)[:, None], np.fft.rfftfreq(columns))
    noise = (degradation.noise * frequency / DETAIL) ** 2
    for caution in CAUTIONS:
        floor = noise + (caution * np.minimum(frequency / COARSE, 1)) ** 2
        kept, last = (power / (power + floor)).astype(np.float32), guess
        for _ in range(ROUNDS):
            ahead = guess + np.float32(MOMENTUM) * (guess - last)
            last, guess = guess, irfft2(rfft2(ahead) * kept, whole.shape)
            guess[known.within(whole)] = plane
    return guess[known.grown(radius).within(whole)]
