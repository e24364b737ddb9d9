"""The spectra of two real patches, which went through one transform as a + ib."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags, Floats, Integers
from .compiled import inlined, kernel
from .vectors import LANES, Vector, filled, flipped, load, store, unzipped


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
def put_powers(
    chunk: Floats, real_power: Floats, imaginary_power: Floats, adding: tuple[bool, bool]
) -> None:
    """The powers of a and b, from the transform Z of a + ib: |Z(ξ) ± conj Z(−ξ)|² / 4.

    `adding` says of each whether it is added to what its array holds, or replaces that.
    """
    count, size, half = real_power.shape
    singly = 1 if size >= LANES else half  # columns whose mirror images do not fill a vector
    for n in range(count):
        for y in range(size):
            mirror = size - y if y else 0
            for x in range(singly):
                here, there = 2 * x, 2 * (size - x if x else 0)
                a, b = chunk[n, y, here], chunk[n, y, here + 1]
                c, d = chunk[n, mirror, there], chunk[n, mirror, there + 1]
                held = real_power[n, y, x] if adding[0] else np.float32(0)
                real_power[n, y, x] = held + _quarter_power(a + c, b - d)
                held = imaginary_power[n, y, x] if adding[1] else np.float32(0)
                imaginary_power[n, y, x] = held + _quarter_power(a - c, b + d)
            for x in range(singly, half, LANES):
                p, q = _parts(chunk, n, y, x)
                r, s = _parts(chunk, n, mirror, size - x - LANES + 1)
                r, s, place = flipped(r), flipped(s), (n, y, x)
                sums = load(real_power, place) if adding[0] else filled(0)
                store(real_power, place, sums + _quarter_power(p + r, q - s))
                sums = load(imaginary_power, place) if adding[1] else filled(0)
                store(imaginary_power, place, sums + _quarter_power(p - r, q + s))


@inlined
def _parts(chunk: Floats, n: int, y: int, x: int) -> tuple[Vector, Vector]:
    return unzipped(load(chunk, (n, y, 2 * x)), load(chunk, (n, y, 2 * x + LANES)))


@inlined
def _quarter_power(real: Vector, imaginary: Vector) -> Vector:
    return np.float32(0.25) * (real * real + imaginary * imaginary)
