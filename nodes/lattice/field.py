"""The vertices round a patch, and the map of likeness that they stand on."""

from functools import cached_property
from itertools import product

import numpy as np

from ..kernels.arrays import Doubles, Flags, Integers
from ..redundancy.search import Comparison
from .vertices import vertices_of

SLACK = 0.25  # of the shorter vector: how far from its node a point may lie
EVENING = 0.75  # 1 would count nearness in steps of the basis, and 0 in pixels
ADAPTATION = 0.5  # the share of a step's miss that the walk expects of the next step too

_STEPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (1, -1), (-1, 1)])
_NODES = np.array([node for node in product(range(-16, 17), repeat=2) if node != (0, 0)])


class Field:
    """Vertex 0 is the patch itself. A basis is a reduced one."""

    def __init__(self, comparison: Comparison, nfa: float) -> None:
        from scipy.spatial import KDTree

        self._comparison = comparison
        self.offsets, self.likeness = vertices_of(comparison, nfa)
        self._tree = KDTree(self.offsets)

    def nearest_nodes(self, basis: Doubles, count: int) -> Integers:
        """Among those that were searched. However long the cell, they are not all in one row."""
        evened = _NODES @ (basis / np.linalg.norm(basis, axis=1, keepdims=True) ** EVENING)
        nodes = _NODES[np.argsort(np.einsum("ij,ij->i", evened, evened), kind="stable")]
        return nodes[self.searched(nodes @ basis)][:count]

    def vertices_at(self, targets: Doubles, basis: Doubles) -> Integers:
        """The vertex near each target, or −1."""
        misses, found = self._tree.query(targets)
        return np.where(misses <= SLACK * np.linalg.norm(basis[0]), found, -1)

    def walk(self, basis: Doubles, allowed: Flags) -> tuple[Integers, Integers]:
        """The vertices that steps of the basis lead to, the nearest first, and their nodes.

        The steps adapt on the way, so that perspective or a bend is followed.
        """
        members, taken = {0: (0, 0)}, {(0, 0)}
        front, bases = [0], basis[None]
        while front:
            targets = self.offsets[front][:, None] + _STEPS @ bases
            found = self.vertices_at(targets, basis)
            arrivals = []
            for i, k in np.argwhere((found > 0) & allowed[found]).tolist():
                vertex, (m, n) = int(found[i, k]), members[front[i]]
                node = m + int(_STEPS[k, 0]), n + int(_STEPS[k, 1])
                if vertex not in members and node not in taken:
                    members[vertex] = node
                    taken.add(node)
                    arrivals.append((i, k))
            parent, step = np.array(arrivals, np.int64).reshape(-1, 2).T
            misses = self.offsets[found[parent, step]] - targets[parent, step]
            shares = ADAPTATION * _STEPS[step] / np.sum(_STEPS[step] ** 2, axis=1, keepdims=True)
            bases = bases[parent] + shares[:, :, None] * misses[:, None, :]
            front = found[parent, step].tolist()
        order = sorted(members)
        return np.array(order), np.array([members[vertex] for vertex in order])

    def searched(self, offsets: Doubles) -> Flags:
        """Whether a vertex could have been found at each offset."""
        places, tested = offsets + self._comparison.origin, self._comparison.search.whole
        inner = np.clip(places, 1, np.array(tested.shape) - 2)
        return np.all(inner == places, axis=1) & tested[tuple(np.rint(inner).astype(int).T)]

    def likeness_at(self, offsets: Doubles) -> Doubles:
        from scipy.ndimage import map_coordinates

        places = (offsets + self._comparison.origin).T
        return map_coordinates(self._spline, places, mode="mirror", prefilter=False)

    @cached_property
    def _spline(self) -> Doubles:
        from scipy.ndimage import spline_filter

        return spline_filter(self._comparison.likeness)
