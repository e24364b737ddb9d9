import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ctflow import Image, Tile, node

from ..kernels.arrays import Floats
from ..kernels.gaussian import radius
from .model import Channel, Comb, Pattern
from .plane import TINY, Plane, take_off

SIZE = 64  # pixels, the side of a patch
HOP = SIZE // 2
TONE_SCALE = SIZE / 4
CAUTION = 2  # a tooth is halved when it has this many times the picture's power


def comb_layer(plane: Plane, comb: Comb) -> Floats:
    """A Wiener filter on the teeth, with the picture's power read from the bins between them."""
    from scipy import fft

    pads = [
        (HOP + start % HOP, HOP + -(start + length) % HOP)
        for start, length in zip(plane.origin, plane.shape, strict=True)
    ]
    detail = np.pad(plane.detail(TONE_SCALE), pads)
    taper = np.sin(np.pi * (np.arange(SIZE, dtype=np.float32) + 0.5) / SIZE)
    window, layer = np.outer(taper, taper), np.zeros_like(detail)
    between = ~comb.teeth / comb.ground / np.float32((~comb.teeth).sum())
    for row, patches in enumerate(sliding_window_view(detail, (SIZE, SIZE))[::HOP, ::HOP]):
        spectra = fft.rfft2(patches * window)
        power = spectra.real**2 + spectra.imag**2
        picture = comb.ground * np.tensordot(power, between)[:, None, None]
        spectra *= comb.teeth * power / (power + CAUTION * picture + TINY)
        for column, patch in enumerate(fft.irfft2(spectra) * window):
            layer[row * HOP : row * HOP + SIZE, column * HOP : column * HOP + SIZE] += patch
    (top, bottom), (left, right) = pads
    return plane.masked(layer[top:-bottom, left:-right])


def _margin(channel: Channel) -> int:
    return SIZE + radius(TONE_SCALE) if channel.comb else 0


@node("pattern.sweep", margin=lambda pattern: pattern.widest(_margin), keep=False)
def sweep(image: Image, pattern: Pattern, tile: Tile, valid: Image | None = None) -> Image:
    """Filter out, patch by patch, the rest of a pattern that has too many waves to follow."""
    return take_off(image, valid, tile, [found.comb for found in pattern.channels], comb_layer)
