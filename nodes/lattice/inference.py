"""Which lattice a patch's matches lie on, if any.

Algorithm 5.1 finds the local optimum nearest its start, fits stray points as gladly as true ones,
and always gives an answer. So the start is chosen among proposals, points join by a walk from the
patch, and the result must be too regular for chance.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..kernels.arrays import Flags, Integers
from ..kernels.quadratic_form import Doubles
from ..redundancy.search import Comparison
from .alternation import Fit, alternate, cross, reduced
from .vertices import Vertices, vertices_of

PENALTY = 1e-6  # δ_B and δ_M. The paper's larger ones steer a poor start, and shrink a good one.
SHORTEST = 2.5  # pixels
FEWEST_POINTS = 6
SLACK = 0.25  # of the shorter vector: how far from its node a point may lie
GRADES = (0.9, 0.7, 0.4)  # of the best likeness: the vertices that each round of proposals uses
CHOICES = 3  # for either vector, in each round
LEAST_SINE = 0.35  # a second vector that is nearer to the first's line counts as on it
AS_GOOD = 0.8  # of the best proposal's support, at which a smaller cell is preferred
NEAR_NODES = 24
TESTED_NODES = 60
WEAK = 0.5  # of the near points' likeness: a weaker vertex is no repeat
DISTINCT = 0.02  # of the likeness: the least by which two classes of nodes must differ...
SURE = 5.0  # ...and in standard errors
LEAST_DIP = 0.04  # of the likeness, halfway between nodes. Stripes have none along them.
LEAST_SIGNIFICANCE = 10.0  # −log10 of the chance; see docs/redundancy.md for what noise reaches
EXACT_ENOUGH = 0.15  # pixels of σ

_STEPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (1, -1), (-1, 1)])
_NODES = np.array([node for node in product(range(-24, 25), repeat=2) if node != (0, 0)])


@dataclass(frozen=True, eq=False)
class Lattice:
    fit: Fit
    """Of the points near the patch, or of all as far as they keep to one grid."""
    offsets: Doubles
    """Of all points, the nearest first."""
    nodes: Integers
    """Each point's place in the lattice, in steps of the basis."""
    likeness: float
    significance: float


def infer(comparison: Comparison, nfa: float) -> Lattice | None:
    field = _Field(comparison, vertices_of(comparison, nfa))
    basis = field.best_proposal()
    while basis is not None:
        lattice = field.grow(basis)
        if lattice is None or (basis := field.coarser(lattice)) is None:
            is_sound = (
                lattice and lattice.significance >= LEAST_SIGNIFICANCE and field.dips(lattice)
            )
            return lattice if is_sound else None
    return None


class _Field:
    """The vertices, and the map of likeness that they stand on."""

    def __init__(self, comparison: Comparison, vertices: Vertices) -> None:
        from scipy.spatial import KDTree

        self.comparison, self.vertices = comparison, vertices
        self.tree = KDTree(vertices.offsets)

    def best_proposal(self) -> Doubles | None:
        """The smallest cell among those whose nearest nodes are well matched."""
        rated = [self._rate(basis) for basis in self._proposals()]
        best = max((support for support, _ in rated), default=0)
        good = [(support, basis) for support, basis in rated if support > AS_GOOD * best]
        least = min((abs(cross(*basis)) for _, basis in good), default=0)
        # Cells of one lattice differ a little in area, and a multiple has at least twice as much.
        small = [pair for pair in good if abs(cross(*pair[1])) < 1.5 * least]
        return max(small, key=lambda pair: pair[0])[1] if small else None

    def grow(self, basis: Doubles) -> Lattice | None:
        """Walk from the patch to its neighbours and on, so that a slow bend does not lose the way."""
        near = self._matches(self._nearest_nodes(basis, NEAR_NODES) @ basis, basis)
        if np.count_nonzero(near > 0) < FEWEST_POINTS - 1:
            return None
        likeness = float(np.median(self.vertices.likeness[near[near > 0]]))
        strong = self.vertices.likeness >= WEAK * likeness
        members = self._walk(basis, strong)
        order = sorted(members)
        offsets, nodes = self.vertices.offsets[order], np.array([members[i] for i in order])
        if len(order) < FEWEST_POINTS or np.linalg.matrix_rank(nodes) < 2:
            return None
        if (fit := _fit_outwards(offsets, nodes)) is None:
            return None
        shortest = reduced(fit.basis)
        change = np.rint(fit.basis @ np.linalg.inv(shortest)).astype(np.int64)
        fit = Fit(shortest, fit.coefficients @ change, fit.sigma)
        return Lattice(fit, offsets, nodes @ change, likeness, self._significance(shortest, strong))

    def coarser(self, lattice: Lattice) -> Doubles | None:
        """The basis of a sublattice whose points match clearly better than the rest, if any.

        The cell then holds several things that look alike, and the lattice is a fraction of it.
        """
        nodes, likeness = lattice.nodes[1:], self._likeness_at(lattice.offsets[1:])
        # Likeness fades with distance in a real picture, which must not pass for a difference.
        reach = np.linalg.norm(lattice.offsets[1:], axis=1)
        likeness = likeness - np.polyval(np.polyfit(reach, likeness, 1), reach)
        best, found = SURE, None
        for steps, inside in _sublattices(nodes):
            kept, rest = likeness[inside], likeness[~inside]
            if min(len(kept), len(rest)) < FEWEST_POINTS - 2:
                continue
            gap = kept.mean() - rest.mean()
            error = np.sqrt((kept.var() + rest.var()) / 2 * (1 / len(kept) + 1 / len(rest)))
            if gap > DISTINCT * lattice.likeness and gap > best * error:
                best, found = gap / max(error, 1e-9), reduced(steps @ lattice.fit.basis)
        return found

    def dips(self, lattice: Lattice) -> bool:
        """Whether the match is worse halfway between points, in every direction."""
        points, (first, second) = lattice.offsets[1:TESTED_NODES], lattice.fit.basis
        on_nodes = self._likeness_at(points).mean()
        for step in first, second, first - second:
            between = np.vstack([points + step / 2, points - step / 2])
            if (
                self._likeness_at(between[self._inside(between)]).mean()
                > (1 - LEAST_DIP) * on_nodes
            ):
                return False
        return True

    def _proposals(self) -> Iterator[Doubles]:
        offsets, likeness = self.vertices.offsets[1:], self.vertices.likeness[1:]
        lengths = np.linalg.norm(offsets, axis=1)
        seen = set()
        for grade in GRADES:
            fit = np.flatnonzero(
                (likeness >= grade * likeness.max(initial=0)) & (lengths > SHORTEST)
            )
            for i in fit[:CHOICES]:
                sines = np.abs(cross(offsets[i], offsets[fit])) / (lengths[i] * lengths[fit])
                for j in fit[sines > LEAST_SINE][:CHOICES]:
                    basis = reduced(offsets[[i, j]])
                    if frozenset((i, j)) not in seen and np.linalg.norm(basis[0]) > SHORTEST:
                        seen.add(frozenset((i, j)))
                        yield basis

    def _rate(self, basis: Doubles) -> tuple[float, Doubles]:
        """The mean likeness at the nearest nodes, 0 where no vertex is, and the basis refined."""
        for count in NEAR_NODES // 3, NEAR_NODES:
            nodes = self._nearest_nodes(basis, count)
            found = self._matches(nodes @ basis, basis)
            matched = found[found > 0]
            if len(matched) < 3 or np.linalg.matrix_rank(nodes[found > 0]) < 2:
                return 0.0, basis
            basis = reduced(
                alternate(self.vertices.offsets[matched], basis, PENALTY, PENALTY).basis
            )
        return float(self.vertices.likeness[matched].sum() / max(len(nodes), FEWEST_POINTS)), basis

    def _walk(self, basis: Doubles, allowed: Flags) -> dict[int, tuple[int, int]]:
        """The node of each vertex that can be reached. No node gets two, and no vertex either."""
        targets = self.vertices.offsets[:, None] + _STEPS @ basis
        neighbours, steps = self._matches(targets, basis).tolist(), _STEPS.tolist()
        members, taken, queue = {0: (0, 0)}, {(0, 0)}, [0]
        for vertex in queue:
            m, n = members[vertex]
            for neighbour, (dm, dn) in zip(neighbours[vertex], steps, strict=True):
                node = m + dm, n + dn
                is_new = neighbour > 0 and neighbour not in members and node not in taken
                if is_new and allowed[neighbour]:
                    members[neighbour] = node
                    taken.add(node)
                    queue.append(neighbour)
        return members

    def _significance(self, basis: Doubles, strong: Flags) -> float:
        """−log10 of the chance that as many scattered vertices would come so near to the nodes."""
        from scipy.spatial import KDTree
        from scipy.special import bdtrc

        offsets, area = self.vertices.offsets[strong], abs(cross(*basis))
        nodes = self._nearest_nodes(basis, TESTED_NODES) @ basis
        misses, _ = KDTree(offsets).query(nodes)
        least = 1.0
        for count in {min(len(nodes), NEAR_NODES), len(nodes)} - {0}:
            reach = np.linalg.norm(nodes[count - 1]) * (1 + 1e-6)
            rivals = np.count_nonzero(np.linalg.norm(offsets, axis=1) <= reach)
            density = max(1, rivals / count) / area
            for radius in SLACK * np.linalg.norm(basis[0]) / np.array([1, 2, 4]):
                # Two of the hits are the basis, which was fitted to them.
                hits = np.count_nonzero(misses[:count] <= radius) - 2
                if hits > 0:
                    least = min(
                        least, bdtrc(hits - 1, count - 2, min(1, density * np.pi * radius**2))
                    )
        return float(-np.log10(max(least, 1e-300)))

    def _nearest_nodes(self, basis: Doubles, count: int) -> Integers:
        """Among those that were searched. The rows next to the patch's own always take part."""
        offsets = _NODES @ basis
        lengths = np.linalg.norm(basis, axis=1)
        evened = _NODES @ (basis / lengths[:, None] ** 0.75)
        order = np.argsort(np.einsum("ij,ij->i", evened, evened), kind="stable")[: 8 * count]
        return _NODES[order[self._inside(offsets[order])][:count]]

    def _matches(self, targets: Doubles, basis: Doubles) -> Integers:
        """The vertex at each target, or −1."""
        misses, found = self.tree.query(targets)
        return np.where(misses <= SLACK * np.linalg.norm(basis[0]), found, -1)

    def _inside(self, offsets: Doubles) -> Flags:
        places = offsets + self.comparison.origin
        return np.all(
            (places >= 1) & (places <= np.array(self.comparison.tested.shape) - 2), axis=1
        )

    def _likeness_at(self, offsets: Doubles) -> Doubles:
        from scipy.ndimage import map_coordinates

        places = (offsets + self.comparison.origin).T
        return map_coordinates(self._spline, places, mode="mirror", prefilter=False)

    @cached_property
    def _spline(self) -> Doubles:
        from scipy.ndimage import spline_filter

        return spline_filter(self.comparison.likeness)


def _fit_outwards(offsets: Doubles, nodes: Integers) -> Fit | None:
    """Algorithm 5.1 on ever more edges from the patch, until perspective or a bend begins to tell."""
    off_line = np.flatnonzero(cross(nodes[1], nodes) != 0)
    if not len(off_line):
        return None
    count, best, limit = max(NEAR_NODES, off_line[:4][-1]), None, np.inf
    while best is None or count < 2 * len(offsets):
        edges, steps = offsets[1 : count + 1], nodes[1 : count + 1]
        start = np.linalg.lstsq(steps, edges)[0]
        fit = alternate(edges, start, PENALTY, PENALTY)
        if fit.sigma > limit or not np.array_equal(fit.coefficients, steps):
            break
        best, count, limit = fit, 2 * count, min(limit, max(1.3 * fit.sigma, EXACT_ENOUGH))
    return best


def _sublattices(nodes: Integers) -> Iterator[tuple[Integers, Flags]]:
    """Each sublattice of small prime index: its basis in steps, and which nodes are on it."""
    m, n = nodes.T
    for prime in 2, 3, 5, 7:
        yield np.array([(1, 0), (0, prime)]), n % prime == 0
        for slant in range(prime):
            yield np.array([(prime, 0), (slant, 1)]), (m - slant * n) % prime == 0
