import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from ctflow_nodes.index.leaves import Leaves


@given(st.integers(1, 700), st.integers(1, 30), st.integers(1, 70), st.sampled_from([2, 1000]))
def test_the_leaves_find_what_comparing_all_finds(size, dimensions, count, levels):
    vectors = np.random.default_rng(size).integers(0, levels, (size + 5, dimensions)).astype("f4")
    queries, vectors, count = vectors[:5], vectors[5:], min(count, size)
    found, distances = Leaves(vectors).nearest(queries, count)
    everything = cdist(queries, vectors)
    assert np.allclose(distances, np.sort(everything)[:, :count])
    assert np.allclose(distances, np.take_along_axis(everything, found, axis=1))
    assert all(len(set(row)) == count for row in found)
