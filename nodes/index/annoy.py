from functools import partial
from typing import Annotated, Any

import numpy as np

from ctflow import Index, NeighbourIndex, Range, Scan, Spectra, UsageError, node

from ..kernels.arrays import Floats, Integers
from .features import Dimensions, Features, Measure, Samples, Seed, draw_sample


@node("index.annoy", role=NeighbourIndex)
def annoy(
    spectra: Scan[Spectra],
    *,
    samples: Samples = 8192,
    dimensions: Dimensions = 16,
    measure: Measure = "amplitude",
    trees: Annotated[int, Range(1, 256)] = 8,
    seed: Seed = 0,
) -> Index:
    """Search a sample of the frame approximately, in random trees. Needs the annoy package.

    Args:
        samples: The most patches to keep. The time of a search hardly depends on it.
        dimensions: How many principal components to compare; every tested bin if null.
        measure: The paper compares powers. Amplitudes serve as well and are kinder to float32.
        trees: More of them miss fewer neighbours, and take longer.
        seed: Decides the sample and the trees.
    """
    sample = draw_sample(spectra, samples, seed)
    return AnnoyForest(sample, Features(sample, measure, dimensions, seed), trees, seed)


class AnnoyForest(Index):
    def __init__(self, sample: Spectra, features: Features, trees: int, seed: int) -> None:
        try:
            from annoy import AnnoyIndex
        except ImportError:
            raise UsageError(
                "index.annoy needs the annoy package. Run `pip install annoy`, or use index.exact."
            ) from None
        self.sample, self._features = sample, features
        self._settings = trees, seed
        vectors = features(sample)
        self._forest = AnnoyIndex(vectors.shape[1], "euclidean")
        self._forest.set_seed(seed + 1)  # its generator must not start from zero
        for number, vector in enumerate(vectors.tolist()):
            self._forest.add_item(number, vector)
        self._forest.build(trees, n_jobs=1)

    def __reduce__(self) -> tuple[Any, ...]:
        """A forest cannot be pickled, so a cluster's worker grows the same one again."""
        return AnnoyForest, (self.sample, self._features, *self._settings)

    def nearest(self, spectra: Spectra, count: int) -> tuple[Integers, Floats]:
        queries, count = self._features(spectra), min(count, len(self.sample.patches))
        search = partial(self._forest.get_nns_by_vector, n=count, include_distances=True)
        found, distances = zip(*map(search, queries.tolist()), strict=True)
        return np.array(found, np.int64), np.array(distances, np.float32)
