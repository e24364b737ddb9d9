from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ctflow import Law, Mask, Probability, Spectra, Survey, node

from ..kernels.arrays import Flags, Floats
from ..kernels.graded import GradedMask
from .degradation import Degradation
from .prior import Prior, learn_prior

SPARSITY = 2.2  # the soft threshold, in expected amplitudes; chance passes it in 1 bin of 125
FAINTEST = 0.02  # a patch's least level, as a share of the frame's
BINS_PER_LOOK = 3  # neighbouring and mirrored bins repeat each other's evidence


@dataclass(frozen=True, eq=False)
class NoiseLaw(Law):
    power: Floats

    def threshold(self, probability: Probability) -> Floats:
        return self.power * np.asarray(-np.log(probability), np.float32)


@node("deblur.magnitudes")
def magnitudes(
    spectra: Spectra, degradation: Degradation, prior: Annotated[Prior, Survey(learn_prior)]
) -> Mask:
    """Say how much of each bin of the inverted picture is signal (Algorithm 1, steps 2 and 3).

    A patch follows the frame's strongest frequencies as far as they explain it better than a power
    law does. Where they do not, this is a Wiener filter with the patch's own strong bins let in.
    """
    noise = prior.noise * spectra.window_energy[:, None, None]
    power, tested = spectra.power / noise, spectra.bins.tested
    plain, plain_cost = _fitted(power, prior.plain, tested)
    textured, textured_cost = _fitted(power, prior.textured, tested)
    fit = 0.5 + 0.5 * np.tanh((plain_cost - textured_cost) / (2 * BINS_PER_LOOK))
    signal = plain + fit[:, None, None] * (textured - plain)
    signal += sparse_magnitudes(power, 1 + signal) ** 2
    gain = np.where(tested, prior.boost * signal / (1 + signal), np.float32(1))
    return GradedMask(spectra.patches, signal > 1, spectra, NoiseLaw(noise), gain)


def sparse_magnitudes(power: Floats, expected: Floats) -> Floats:
    """Basis pursuit denoising (Eq. 26), which for a diagonal matrix is a soft threshold.

    The paper's fidelity term lacks its square, and has one weight for all bins. Ours is weighted by
    each bin's expected power.
    """
    return np.maximum(np.sqrt(power) - np.float32(SPARSITY) * np.sqrt(expected), 0)


def _fitted(power: Floats, shape: Floats, tested: Flags) -> tuple[Floats, Floats]:
    """The shape at each patch's own level, and each patch's negative log-likelihood under it."""
    weights = tested * shape / (1 + shape) ** 2
    excess = np.einsum("nij,ij->n", power, weights) - weights.sum()
    level = np.maximum(excess / max(np.sum(weights * shape), np.float32(1e-12)), FAINTEST)
    signal = level[:, None, None] * shape
    cost = np.log1p(signal) + power / (1 + signal)
    return signal, np.einsum("nij,ij->n", cost, tested.astype(np.float32))
