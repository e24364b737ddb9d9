"""The globally strongest frequencies of small patches, and how their phase moves (Section 3.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ctflow import Image, Scan

from ..kernels.arrays import Complexes, Flags, Floats
from ..kernels.periodograms import sample_planes
from ..kernels.windows import sine_taps

RANK_EXPONENT = 0.5  # r of Eq. 23
CROPS = 8  # along each side of the frame
CROP_PATCHES = 4  # along each side of a sampled crop


@dataclass(frozen=True, eq=False)
class PhaseModel:
    """Each array is laid out as a patch's spectrum."""

    strongest: Flags
    down: Complexes
    """What a coefficient is multiplied by, on average, when its patch moves half its size down.

    The angle is the shift h of Eq. 22, for the wave's true frequency and not its bin's. The modulus
    is the coherence: 1 for a steady wave, and about 0.3 for noise.
    """
    across: Complexes

    def modelled(self, spectra: Complexes) -> Complexes:
        """Turn each coefficient to the phase that it and its four neighbours agree on."""
        down, across = (turn * np.abs(turn) ** 2 for turn in (self.down, self.across))
        agreed = spectra.copy()
        agreed[1:] += spectra[:-1] * down
        agreed[:-1] += spectra[1:] * down.conj()
        agreed[:, 1:] += spectra[:, :-1] * across
        agreed[:, :-1] += spectra[:, 1:] * across.conj()
        return np.abs(spectra) * unit(agreed)


def unit(values: Complexes) -> Complexes:
    """The phase alone, and 0 where there is none."""
    moduli = np.abs(values)
    return np.divide(values, moduli, out=np.zeros_like(values), where=moduli > 1e-30)


def patch_window(size: int) -> Floats:
    return np.outer(sine_taps(size), sine_taps(size))


def analyse(plane: Floats, size: int) -> tuple[Complexes, Floats]:
    """The spectra, as (rows, columns, ...), of patches that overlap by half, and their means."""
    window = patch_window(size)
    patches = sliding_window_view(plane, (size, size))[:: size // 2, :: size // 2]
    means = np.einsum("yxij,ij->yx", patches, window / window.sum())[..., None, None]
    return np.fft.rfft2((patches - means) * window).astype(np.complex64), means


def synthesise(spectra: Complexes, means: Floats) -> Floats:
    """Undo `analyse`, but for half a patch all round."""
    rows, columns, size, _ = spectra.shape
    half, window = size // 2, patch_window(size)
    patches = (np.fft.irfft2(spectra) + means * window) * window
    quarters = patches.reshape(rows, columns, 2, half, 2, half).transpose(2, 4, 0, 3, 1, 5)
    total = np.zeros((rows + 1, half, columns + 1, half), np.float32)
    for down, across in np.ndindex(2, 2):
        total[down : down + rows, :, across : across + columns] += quarters[down, across]
    return total.reshape((rows + 1) * half, -1)


def learn_model(image: Scan[Image], size: int, count: int | None) -> PhaseModel:
    planes = sample_planes(image, None, CROP_PATCHES * size, CROPS)
    short = [(0, max(0, size - side)) for side in planes.shape[1:]]
    spectra = np.stack([analyse(np.pad(plane, short, "symmetric"), size)[0] for plane in planes])
    down = _mean_turn(spectra[:, :-1], spectra[:, 1:])
    across = _mean_turn(spectra[:, :, :-1], spectra[:, :, 1:])
    if count is None:
        return PhaseModel(np.ones(down.shape, bool), down, across)
    return PhaseModel(strongest_bins(np.abs(spectra).reshape(-1, *down.shape), count), down, across)


def strongest_bins(magnitudes: Floats, count: int) -> Flags:
    """Each patch votes for its strongest bins, with more weight for a better rank (Eq. 23).

    A bin and its mirror image count as one frequency.
    """
    patches, size, half = magnitudes.shape
    names = np.arange(size * half).reshape(size, half)
    names[:, [0, -1]] = np.minimum(names, names[-np.arange(size)])[:, [0, -1]]
    distinct = np.unique(names)[1:]
    ranked = np.argsort(-magnitudes.reshape(patches, -1)[:, distinct], axis=1)[:, :count]
    weights = np.arange(ranked.shape[1], 0, -1) ** RANK_EXPONENT
    scores = np.bincount(ranked.ravel(), np.tile(weights, patches), len(distinct))
    return np.isin(names, distinct[np.argsort(-scores, kind="stable")[:count]])


def _mean_turn(before: Complexes, after: Complexes) -> Complexes:
    product = np.sum(after * before.conj(), axis=(0, 1, 2))
    power = np.sum(np.abs(before) ** 2 + np.abs(after) ** 2, axis=(0, 1, 2)) / 2
    return np.divide(product, power, out=np.zeros_like(product), where=power > 0)
