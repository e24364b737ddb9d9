"""The spectra of two real patches, which went through one transform as a + ib."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags, Floats, Integers
from .compiled import kernel


@cache
def mirror_pairs(size: int) -> NDArray[np.uint32]:
    """A row for each pair ±ξ: ξ's place in a half spectrum, and both places in a full one."""
    y, x = np.divmod(bins := np.arange(size * (size // 2 + 1)), size // 2 + 1)
    straight, mirror = y * size + x, -y % size * size + -x % size
    once = (-x % size != x) | (straight <= mirror)
    return np.column_stack([bins, 2 * straight, 2 * mirror])[once].astype(np.uint32)


@kernel
def apply_gains(
    chunk: Floats, gains: Floats | Flags, owners: Integers, pairs: NDArray[np.uint32]
) -> None:
    """Filter a by g and b by h, in the transform Z of a + ib: ((g + h) Z + (g − h) conj Z(−ξ)) / 2.

    `owners` gives the row of the gains for each a and b in turn.
    """
    one, half = np.uint32(1), np.float32(0.5)
    for n in range((len(owners) + 1) // 2):
        first, second = owners[2 * n], owners[min(2 * n + 1, len(owners) - 1)]
        z, g, h = chunk[n].reshape(-1), gains[first], gains[second]
        for k in range(len(pairs)):
            i, here, there = pairs[k, 0], pairs[k, 1], pairs[k, 2]
            a, b, c, d = z[here], z[here + one], z[there], z[there + one]
            if first == second:
                p = np.float32(g[i])
                z[here], z[here + one], z[there], z[there + one] = p * a, p * b, p * c, p * d
            else:
                p = half * (np.float32(g[i]) + np.float32(h[i]))
                q = p - np.float32(h[i])
                z[here], z[here + one] = p * a + q * c, p * b - q * d
                z[there], z[there + one] = p * c + q * a, p * d - q * b


@kernel
def add_powers(chunk: Floats, real_power: Floats, imaginary_power: Floats) -> None:
    """Add the powers of a and b, from the transform Z of a + ib: |Z(ξ) ± conj Z(−ξ)|² / 4."""
    count, size, half = real_power.shape
    straight, mirror = np.empty(size * half, np.uint32), np.empty(size * half, np.uint32)
    for y in range(size):
        for x in range(half):
            straight[y * half + x] = y * size + x
            mirror[y * half + x] = (-y % size) * size + (-x % size)
    here, there = np.empty(size * half, np.int64), np.empty(size * half, np.int64)
    z, w = here.view(np.float32), there.view(np.float32)
    for n in range(count):
        bins = chunk[n].reshape(-1).view(np.int64)  # moves a complex number in one step
        for i in range(len(here)):
            here[i], there[i] = bins[straight[i]], bins[mirror[i]]
        a, b = real_power[n].reshape(-1), imaginary_power[n].reshape(-1)
        for i in range(len(a)):
            real, imaginary = z[2 * i] + w[2 * i], z[2 * i + 1] - w[2 * i + 1]
            a[i] += np.float32(0.25) * (real * real + imaginary * imaginary)
        for i in range(len(b)):
            real, imaginary = z[2 * i] - w[2 * i], z[2 * i + 1] + w[2 * i + 1]
            b[i] += np.float32(0.25) * (real * real + imaginary * imaginary)
