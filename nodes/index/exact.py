import numpy as np

from ctflow import Index, NeighbourIndex, Scan, Spectra, node

from ..kernels.arrays import Floats, Integers
from .features import Dimensions, Features, Measure, Samples, Seed, draw_sample
from .leaves import Leaves

VALUES_AT_ONCE = 2**19  # of the sample's spectra, that one worker turns into vectors


@node("index.exact", role=NeighbourIndex)
def exact(
    spectra: Scan[Spectra],
    *,
    samples: Samples = 3072,
    dimensions: Dimensions = 16,
    measure: Measure = "amplitude",
    seed: Seed = 0,
) -> Index:
    """Find each patch's true nearest neighbours in a sample of the frame.

    Args:
        samples: The most patches to keep. The time of a search grows with it.
        dimensions: How many principal components to compare; every tested bin if null.
        measure: The paper compares powers. Amplitudes serve as well and are kinder to float32.
        seed: Decides the sample.
    """
    sample = draw_sample(spectra, samples, seed)
    features = Features(sample, measure, dimensions, seed)
    parts = np.array_split(sample.power, -(-sample.power.size // VALUES_AT_ONCE))
    return ExactIndex(sample, features, np.concatenate([*spectra.each(features.of_power, parts)]))


class ExactIndex(Index):
    def __init__(self, sample: Spectra, features: Features, vectors: Floats) -> None:
        self.sample, self._features = sample, features
        self._leaves = Leaves(vectors)

    def nearest(self, spectra: Spectra, count: int) -> tuple[Integers, Floats]:
        return self._leaves.nearest(self._features(spectra), min(count, len(self.sample.patches)))
