"""Power spectra of a picture's patches and of its cartoon's, through shared windows."""

import numpy as np

from ctflow import Image, Patches, Spectra

from .arrays import Floats, Integers
from .colour import luminance
from .compiled import kernel
from .fourier import PatchTransform
from .paired_spectra import add_powers
from .windows import window


def patch_spectra(image: Image, cartoon: Image, patches: Patches, contrast: float) -> Spectra:
    """Sur's Eq. 10 and 11, with β = `contrast`. Pixels beyond the frame have no weight."""
    size, grey_level = patches.grid.size, patches.frame.grey_level
    plane, guide = luminance(image, grey_level), luminance(cartoon, grey_level)
    corners = patches.corners_in(patches.region)
    power, cartoon_power = np.zeros((2, len(patches), size, size // 2 + 1), np.float32)
    energy = np.empty(len(patches), np.float32)
    longest = PatchTransform.of(size)
    falloff = np.float32(0.5 / contrast**2)
    for part in longest.parts(len(patches)):
        transform = longest.for_count(len(corners[part]))
        _weigh(plane, guide, corners[part], window(size), falloff, transform.chunk, energy[part])
        transform.forward()
        add_powers(transform.chunk, power[part], cartoon_power[part])
    return Spectra(patches, power, cartoon_power, energy)


@kernel
def _decay(x: np.float32) -> np.float32:
    """exp(−x) as the 64th power of a cubic, within 1e-5, because calls to exp do not vectorise."""
    t = min(x, np.float32(20)) * np.float32(1 / 64)
    y = np.float32(1) - t * (np.float32(1) - t * (np.float32(1 / 2) - t * np.float32(1 / 6)))
    for _ in range(6):
        y *= y
    return y


@kernel
def _weigh(
    plane: Floats,
    guide: Floats,
    corners: Integers,
    window: Floats,
    falloff: np.float32,
    chunk: Floats,
    energy: Floats,
) -> None:
    """Fill the chunk: the weighted plane as the real part, the weighted guide as the imaginary."""
    size = len(window)
    rows, columns = plane.shape
    values, guides = np.zeros((size, size), np.float32), np.zeros((size, size), np.float32)
    cut = np.empty((size, size), np.float32)
    for n in range(len(corners)):
        top, left = corners[n, 0], corners[n, 1]
        y0, y1 = max(0, -top), min(size, rows - top)
        x0, x1 = max(0, -left), min(size, columns - left)
        for y in range(y0, y1):
            _copy(plane[top + y, left + x0 : left + x1], values[y, x0:x1])
            _copy(guide[top + y, left + x0 : left + x1], guides[y, x0:x1])
        seen = window.reshape(-1)
        if y1 - y0 < size or x1 - x0 < size:
            cut[:] = 0
            for y in range(y0, y1):
                _copy(window[y, x0:x1], cut[y, x0:x1])
            seen = cut.reshape(-1)
        centre = guides[size // 2, size // 2]
        value, shape, pairs = values.reshape(-1), guides.reshape(-1), chunk[n].reshape(-1)
        total = np.float32(0)
        for i in range(len(seen)):
            step = shape[i] - centre
            weight = seen[i] * _decay(step * step * falloff)
            pairs[2 * i] = weight * value[i]
            pairs[2 * i + 1] = weight * shape[i]
            total += weight * weight
        energy[n] = total
    chunk[len(corners) :] = 0  # left alone, they would overflow after a few transforms


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]
