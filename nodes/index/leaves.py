"""Exact nearest neighbours among the leaves of a k-d tree.

Vectors are compared a leaf at a time, which vectorises, and a leaf is skipped if its bounding box
is farther off than the neighbours so far.
"""

import numpy as np

from ..kernels.arrays import Floats, Integers
from ..kernels.compiled import kernel

LEAF = 64
FAR = np.float32(np.inf)


class Leaves:
    def __init__(self, vectors: Floats) -> None:
        count = -(-len(vectors) // LEAF)
        order = np.concatenate(_split(vectors, np.arange(len(vectors))))
        self._members = np.pad(order, (0, count * LEAF - len(order)), mode="edge").reshape(
            count, LEAF
        )
        self._blocks = np.ascontiguousarray(vectors[self._members].transpose(0, 2, 1))
        self._lows, self._highs = (
            self._blocks.min(axis=2).T.copy(),
            self._blocks.max(axis=2).T.copy(),
        )
        self._blocks[-1, :, len(order) - (count - 1) * LEAF :] = FAR

    def nearest(self, queries: Floats, count: int) -> tuple[Integers, Floats]:
        """For each query the `count` nearest vectors and their distances, nearest first."""
        found = np.zeros((len(queries), count), np.int64)
        squares = np.full((len(queries), count), FAR, np.float32)
        _search(queries, self._blocks, self._members, self._lows, self._highs, found, squares)
        return found, np.sqrt(squares)


def _split(vectors: Floats, members: Integers) -> list[Integers]:
    """Halve along the widest axis, so that only the last leaf can fall short."""
    if len(members) <= LEAF:
        return [members]
    axis = vectors[members[:: 1 + len(members) // LEAF]].var(axis=0, dtype=float).argmax()
    members = members[np.argsort(vectors[members, axis], kind="stable")]
    half = -(-len(members) // (2 * LEAF)) * LEAF
    return _split(vectors, members[:half]) + _split(vectors, members[half:])


@kernel
def _search(
    queries: Floats,
    blocks: Floats,
    members: Integers,
    lows: Floats,
    highs: Floats,
    found: Integers,
    squares: Floats,
) -> None:
    gaps, leaf_squares = np.empty(len(blocks), np.float32), np.empty(LEAF, np.float32)
    last = found.shape[1] - 1
    for n in range(len(queries)):
        gaps[:] = 0
        for d in range(queries.shape[1]):
            for leaf in range(len(gaps)):
                gap = queries[n, d] - min(max(queries[n, d], lows[d, leaf]), highs[d, leaf])
                gaps[leaf] += gap * gap
        closest = int(gaps.argmin())
        for step in range(2 * len(gaps)):  # outwards from the closest leaf, whose siblings are near
            leaf = closest ^ step
            if leaf >= len(gaps) or gaps[leaf] >= squares[n, last]:
                continue
            leaf_squares[:] = 0
            for d in range(queries.shape[1]):
                value = queries[n, d]
                for i in range(LEAF):
                    leaf_squares[i] += (blocks[leaf, d, i] - value) ** 2
            for i in range(LEAF):
                if leaf_squares[i] < squares[n, last]:
                    place = last
                    while place and squares[n, place - 1] > leaf_squares[i]:
                        squares[n, place], found[n, place] = (
                            squares[n, place - 1],
                            found[n, place - 1],
                        )
                        place -= 1
                    squares[n, place], found[n, place] = leaf_squares[i], members[leaf, i]
