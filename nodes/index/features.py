"""The sample that an index holds, and the short vectors that it is searched by."""

from typing import Annotated, Literal

import numpy as np

from ctflow import Range, Scan, Spectra

from ..kernels.arrays import Floats

Samples = Annotated[int, Range(1, 100_000)]
Dimensions = Annotated[int, Range(1, 512)] | None
Measure = Literal["amplitude", "power"]
Seed = Annotated[int, Range(0, 2**31 - 1)]

SAMPLE_PIXELS = 2**24  # bounds the sample of large patches to 70 MB
_SPARE_AXES = 8  # found beyond those wanted, which makes the wanted ones accurate
_AXES_FROM = 512  # patches


def draw_sample(spectra: Scan[Spectra], count: int, seed: int) -> Spectra:
    """From Sur's grid of stride L/4, where patches overlap little enough to count as separate."""
    size = spectra.grid.size
    return spectra.sample(min(count, SAMPLE_PIXELS // size**2), stride=size // 4, seed=seed)


class Features:
    """Turns spectra into vectors whose distances are those of Eq. 16, or close to them."""

    def __init__(
        self, sample: Spectra, measure: Measure, dimensions: int | None, seed: int
    ) -> None:
        self._measure, self._axes = measure, None
        self._weights = (np.sqrt(sample.bins.copies) * sample.bins.tested).ravel()
        if dimensions is not None and dimensions < len(self._weights):
            some = sample.power[:: max(1, len(sample.power) // _AXES_FROM)]
            axes = _principal_axes(self._levels(some), self._weights, dimensions, seed)
            self._axes = axes * self._weights[:, None]

    def __call__(self, spectra: Spectra) -> Floats:
        return self.of_power(spectra.power)

    def of_power(self, power: Floats) -> Floats:
        levels = self._levels(power)
        return levels * self._weights if self._axes is None else levels @ self._axes

    def _levels(self, power: Floats) -> Floats:
        power = power.reshape(len(power), -1)
        return np.sqrt(power) if self._measure == "amplitude" else power


def _principal_axes(vectors: Floats, weights: Floats, count: int, seed: int) -> Floats:
    """(length, count) by subspace iteration, at a small part of a full decomposition's cost."""
    centred = vectors - vectors.mean(axis=0)
    centred *= weights / max((vectors.max(axis=0) * weights).max(), np.float32(1))
    shape = centred.shape[1], count + _SPARE_AXES
    axes = np.random.default_rng(seed).standard_normal(shape, np.float32)
    for _ in range(2):
        axes = np.linalg.qr(centred.T @ (centred @ axes))[0]
    along = (centred @ axes).astype(np.float64)
    strongest = np.linalg.eigh(along.T @ along)[1][:, ::-1][:, :count]
    return (axes @ strongest).astype(np.float32)
