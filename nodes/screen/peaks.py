"""The sharp peaks of patch spectra. Edges and lines make ridges, which do not count."""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Doubles, Floats, Integers
from ..kernels.hann import bin_radius, patch_powers

RING = (0, 3), (1, 3), (2, 2), (3, 1), (3, 0), (3, -1), (2, -2), (1, -3)
"""Half of a ring of bins around a peak, just outside the main lobe of Hann's window."""
REACH = 3
LEAST_CYCLES = 4.5  # in a patch; the ring of a slower wave would touch the mean's lobe
ROUNDING = 1e-3  # the power that 8-bit rounding and JPEG leave in a bin, in squared grey levels


class Peaks(NamedTuple):
    patches: Integers
    bins: Integers
    """(peaks, 2): the row and column in the half plane."""
    frequencies: Doubles
    """(peaks, 2): in cycles a pixel, down and across."""
    amplitudes: Floats
    prominences: Floats
    """Each one's power over that of the highest ridge through it."""


def powers_of(patches: Floats) -> Floats:
    """From (n, size, size, channels) to each channel's squared amplitudes, channels first."""
    return np.array([patch_powers(each) for each in np.moveaxis(patches, 3, 0)])


def peaks_of(powers: Floats, least_amplitude: float, least_prominence: float) -> Peaks:
    """The summits that have `least_prominence` times the power of every ridge through them."""
    size, padded = powers.shape[1], _padded(powers)
    searched = bin_radius(size)[:, : size // 2 + 1] > LEAST_CYCLES
    searched[size // 2 + 1 :, :: size // 2] = False  # these are mirror images

    def around(down: int, across: int) -> Floats:
        return padded[:, REACH + down :, REACH + across :][:, :size, : size // 2 + 1]

    summits = searched & (powers > least_amplitude**2)
    for step in (0, 1), (1, 0), (0, -1), (-1, 0):
        summits &= powers >= around(*step)
    patches, rows, columns = np.nonzero(summits)

    def at(down: int, across: int) -> Floats:
        return padded[patches, rows + REACH + down, columns + REACH + across] + np.float32(ROUNDING)

    ridge = np.sqrt(np.max([at(y, x) * at(-y, -x) for y, x in RING], axis=0))
    prominences = at(0, 0) / ridge
    kept = prominences > least_prominence
    patches, rows, columns = patches[kept], rows[kept], columns[kept]
    bins = np.stack([rows, columns], axis=1)
    shifts = [_vertex(at(-y, -x), at(0, 0), at(y, x)) for y, x in ((1, 0), (0, 1))]
    frequencies = folded((bins + np.transpose(shifts)) / size)
    return Peaks(patches, bins, frequencies, np.sqrt(at(0, 0)), prominences[kept])


def folded(frequencies: Doubles) -> Doubles:
    """As sampling shows them: between -0.5 and 0.5."""
    return (frequencies + 0.5) % 1 - 0.5


def apart(one: Doubles, other: Doubles) -> Doubles:
    """The distance between frequencies, of which each stands for its mirror image too."""
    return np.minimum(*(np.linalg.norm(folded(one - side * other), axis=-1) for side in (1, -1)))


def turned(frequencies: Doubles) -> Doubles:
    """By a right angle. The pixels are square too, so this holds for aliases."""
    return frequencies[..., ::-1] * (1, -1)


def skew_of(first: Doubles, second: Doubles) -> Doubles:
    """How far the second axis is from the first one turned, over the length of the first."""
    return apart(second, turned(first)) / np.linalg.norm(first, axis=-1)


def _padded(powers: Floats) -> Floats:
    """The half plane with the bins beyond its edges."""
    mirrored = np.roll(powers[:, ::-1], 1, axis=1)
    sides = mirrored[..., REACH:0:-1], powers, mirrored[..., -2 : -2 - REACH : -1]
    return np.pad(np.concatenate(sides, axis=2), ((0, 0), (REACH, REACH), (0, 0)), "wrap")


def _vertex(before: Floats, middle: Floats, after: Floats) -> Floats:
    """Where the Gaussian through three powers peaks, from the middle one."""
    rise, fall = np.log(middle / before), np.log(middle / after)
    return (rise - fall) / (2 * (rise + fall) + 1e-9)
