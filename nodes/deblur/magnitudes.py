from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from ctflow import Law, Mask, Patches, Probability, Spectra, Survey, node

from ..kernels.arrays import Flags, Floats
from ..kernels.graded import GradedMask
from .degradation import Degradation
from .prior import LEAK, Prior, learn_prior

SPARSITY = 2.2  # the soft threshold, in expected amplitudes; chance passes it in 1 bin of 125
FAINTEST = 0.02  # a patch's least level, as a share of the frame's
CUT_LEAK = 0.03  # of the mean power of a row of bins, where the window is cut at its peak
MOST_CONTRAST = 1.5
BINS_PER_LOOK = 3  # neighbouring and mirrored bins repeat each other's evidence


@dataclass(frozen=True, eq=False)
class NoiseLaw(Law):
    power: Floats

    def threshold(self, probability: Probability) -> Floats:
        return self.power * np.asarray(-np.log(probability), np.float32)


class Masks(NamedTuple):
    signal: Mask
    weave: Mask
    """The part of the signal that lies in the frame's sharp peaks."""


@node("deblur.magnitudes")
def magnitudes(
    spectra: Spectra, degradation: Degradation, prior: Annotated[Prior, Survey(learn_prior)]
) -> Masks:
    """Say how much of each bin of the inverted picture is signal (Algorithm 1, steps 2 and 3).

    A patch follows the frame's strongest frequencies as far as they explain it better than a power
    law does. Where they do not, this is a Wiener filter with the patch's own strong bins let in.
    The gains pass 1 where the inverse held a texture back.
    """
    energy, tested = spectra.window_energy[:, None, None], spectra.bins.tested
    power = spectra.power / energy
    leak = leakage(power, spectra.patches)
    floor = prior.noise + leak
    power /= floor
    plain, plain_cost = _fitted(power, prior.plain / floor, tested)
    textured, textured_cost = _fitted(power, prior.textured / floor, tested)
    fit = 0.5 + 0.5 * np.tanh((plain_cost - textured_cost) / (2 * BINS_PER_LOOK))
    signal = plain + fit[:, None, None] * (textured - plain)
    own = sparse_magnitudes(power, 1 + signal) ** 2
    # What leaked belongs to other bins, and is neither boosted nor taken out.
    gain = (prior.boost * signal + own + leak / floor) / (1 + signal + own)
    gain *= (lost_contrast(signal, floor * prior.boost**2 * tested) ** fit)[:, None, None]
    gain[:, ~tested] = 1
    law, weave = NoiseLaw(floor * energy), gain * prior.peaks * tested
    return Masks(*(GradedMask(spectra.patches, g > 0.5, spectra, law, g) for g in (gain, weave)))


def lost_contrast(signal: Floats, unit: Floats) -> Floats:
    """The factor that gives each patch its expected variance, of which Wiener's gain keeps a part.

    It costs a little in squared error, and keeps a weave from looking washed out.
    """
    whole = signal * unit
    kept = np.einsum("nij,nij->n", whole, signal / (1 + signal))
    return np.sqrt(np.clip(whole.sum(axis=(1, 2)) / np.maximum(kept, 1e-30), 1, MOST_CONTRAST**2))


def leakage(power: Floats, patches: Patches) -> Floats:
    """What the window spills into each bin. Where the frame cuts it, whole rows or columns fill."""
    size = patches.grid.size
    beyond = np.maximum(-patches.corners, patches.corners + size - patches.frame.region.shape)
    height_at_cut = np.sin(np.pi * np.clip(beyond, 0, size / 2) / size, dtype=np.float32)
    down, across = (CUT_LEAK * height_at_cut**2).T[..., None, None]
    rows, columns = power.mean(axis=2, keepdims=True), power.mean(axis=1, keepdims=True)
    rows = (rows + rows[:, -np.arange(size)]) / 2
    return LEAK * rows.mean(axis=1, keepdims=True) + down * columns + across * rows


def sparse_magnitudes(power: Floats, expected: Floats) -> Floats:
    """Basis pursuit denoising (Eq. 26), which for a diagonal matrix is a soft threshold.

    The paper's fidelity term lacks its square, and has one weight for all bins. Ours is weighted by
    each bin's expected power.
    """
    return np.maximum(np.sqrt(power) - np.float32(SPARSITY) * np.sqrt(expected), 0)


def _fitted(power: Floats, shape: Floats, tested: Flags) -> tuple[Floats, Floats]:
    """The shape at each patch's own level, and each patch's negative log-likelihood under it."""
    weights = tested * shape / (1 + shape) ** 2
    excess = np.einsum("nij,nij->n", power - 1, weights)
    expected = np.einsum("nij,nij->n", shape, weights)
    signal = np.maximum(excess / np.maximum(expected, 1e-12), FAINTEST)[:, None, None] * shape
    cost = np.log1p(signal) + power / (1 + signal)
    return signal, np.einsum("nij,ij->n", cost, tested.astype(np.float32))
