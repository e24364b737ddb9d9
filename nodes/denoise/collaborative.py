"""Two ways to estimate a group of like patches together, under noise of a known spectrum.

Each is made for one plane and its noise. It gives the groups' patches, and a weight for each group.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.arrays import Doubles, Floats, Integers
from .groups import shared_variance
from .spectrum import SIDE, cosine_basis

THRESHOLD = 2.9  # deviations of the noise
LEAST_VARIANCE = 0.05  # of a single patch's
CAUTION = 1.5  # on the noise's covariance, since the draft has noise left in it
ROUNDING = 1e-5  # of a group's mean variance: more than float32 loses of its covariance


def patches_of(plane: Floats, groups: Integers, size: int) -> Floats:
    """(groups, patches, pixels)."""
    patches = sliding_window_view(plane, (size, size))[groups[..., 0], groups[..., 1]]
    return patches.reshape(*groups.shape[:2], -1)


class Threshold:
    """The first step of BM3D (Dabov et al., 2007): keep what stands out in the group's DCT."""

    def __init__(self, plane: Floats, power: Doubles, size: int) -> None:
        self._plane, self._size = plane, size
        self._basis = np.kron(cosine_basis(size), cosine_basis(size))
        responses = np.abs(np.fft.fft2(self._basis.reshape(-1, size, size), (SIDE, SIDE))) ** 2
        covariances = np.moveaxis(np.fft.ifft2(power * responses).real, 0, 2)
        self._covariances = np.ascontiguousarray(covariances, np.float32)
        """(down, across, waves): of a wave's coefficient in two patches so far apart."""

    def __call__(self, groups: Integers) -> tuple[Floats, Floats]:
        along = cosine_basis(groups.shape[1])
        spectra = along @ patches_of(self._plane, groups, self._size) @ self._basis.T
        variances = self._variances(groups)
        kept = spectra**2 > THRESHOLD**2 * variances
        kept[:, 0, 0] = True  # the result must not depend on where black lies
        return along.T @ (kept * spectra) @ self._basis, 1 / (kept * variances).sum(axis=(1, 2))

    def _variances(self, groups: Integers) -> Floats:
        """The noise's, in each coefficient: exact for the group's mean, and the rest shared evenly.

        Patches that lie near to each other share noise, which their mean does not lessen.
        """
        own, count = self._covariances[0, 0], groups.shape[1]
        shared = shared_variance(groups, self._covariances)
        variances = np.repeat((own - shared / (count - 1))[:, None], count, axis=1)
        variances[:, 0] = own + shared
        return np.maximum(variances, LEAST_VARIANCE * own)


class Bayes:
    """The second step of NL-Bayes (Lebrun, Buades and Morel, 2013).

    A group is taken for a Gaussian with the covariance C of its patches in a draft. Under noise of
    covariance N, a patch p with the group's mean m becomes p − N (C + N)⁻¹ (p − m).
    """

    def __init__(self, plane: Floats, power: Doubles, size: int, draft: Floats) -> None:
        self._plane, self._draft, self._size = plane, draft, size
        down, across = (np.subtract.outer(each, each) for each in np.divmod(range(size**2), size))
        self._noise = (CAUTION * np.fft.ifft2(power).real[down, across]).astype(np.float32)

    def __call__(self, groups: Integers) -> tuple[Floats, Floats]:
        patches, drafts = (patches_of(p, groups, self._size) for p in (self._plane, self._draft))
        drafts -= drafts.mean(axis=1, keepdims=True)
        totals = drafts.mT @ drafts / groups.shape[1] + self._noise
        diagonals = np.einsum("nii->ni", totals)
        diagonals += ROUNDING * diagonals.mean(axis=1, keepdims=True)
        noise = (patches - patches.mean(axis=1, keepdims=True)) @ np.linalg.solve(
            totals, self._noise
        )
        return patches - noise, np.ones(len(groups), np.float32)
