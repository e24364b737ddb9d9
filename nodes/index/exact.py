from ctflow import Index, NeighbourIndex, Scan, Spectra, node

from ..kernels.arrays import Floats, Integers
from .features import Dimensions, Features, Measure, Samples, Seed, draw_sample
from .leaves import Leaves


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
    return ExactIndex(sample, Features(sample, measure, dimensions, seed))


class ExactIndex(Index):
    def __init__(self, sample: Spectra, features: Features) -> None:
        self.sample, self._features = sample, features
        self._leaves = Leaves(features(sample))

    def nearest(self, spectra: Spectra, count: int) -> tuple[Integers, Floats]:
        return self._leaves.nearest(self._features(spectra), min(count, len(self.sample.patches)))
