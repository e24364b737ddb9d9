"""Which lattice a patch's matches lie on, if any.

Algorithm 5.1 fits stray points as gladly as true ones, and always gives an answer. So points join
by a walk from the patch, a fraction of the cell is told from the cell, and the result must be too
regular for chance.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Doubles, Flags, Integers
from ..redundancy.search import Comparison
from .alternation import cross, reduced
from .field import SLACK, Field
from .fitting import NEAR_POINTS, Mesh, fit_mesh
from .proposals import propose

FEWEST_POINTS = 5  # beside the patch
TESTED_NODES = (8, NEAR_POINTS, 60)
WEAK = 0.5  # of the near points' likeness: a weaker vertex is no repeat
DISTINCT = 0.02  # of the likeness: the least by which two classes of nodes must differ...
SURE = 5.0  # ...and the least in standard errors
FEWEST_IN_CLASS = 4
MOST_COARSENINGS = 5
LEAST_DIP = 0.04  # of the likeness, halfway between nodes. Stripes have none along them.
LEAST_SIGNIFICANCE = 10.0  # the best of some hundred bases, tried on noise, reaches about 7


@dataclass(frozen=True, eq=False)
class Lattice:
    mesh: Mesh
    offsets: Doubles
    """Of the points from the patch, the nearest first. The very first is the patch itself."""
    nodes: Integers
    """Each point's place in the lattice, in steps of the basis."""
    likeness: float
    """Of the points near the patch."""
    significance: float
    """−log10 of the chance that scattered points would be as regular."""


def infer(comparison: Comparison, nfa: float) -> Lattice | None:
    field = Field(comparison, nfa)
    basis, lattice = propose(field), None
    for _ in range(MOST_COARSENINGS):
        if basis is None or (lattice := _grow(field, basis)) is None:
            break
        basis = _coarser(field, lattice)
    if lattice and lattice.significance >= LEAST_SIGNIFICANCE and _dips(field, lattice):
        return lattice
    return None


def _grow(field: Field, basis: Doubles) -> Lattice | None:
    near = field.vertices_at(field.nearest_nodes(basis, NEAR_POINTS) @ basis, basis)
    if not np.any(near > 0):
        return None
    likeness = float(np.median(field.likeness[near[near > 0]]))
    strong = field.likeness >= WEAK * likeness
    members, nodes = field.walk(basis, strong)
    offsets = field.offsets[members]
    if len(members) <= FEWEST_POINTS or not (mesh := fit_mesh(offsets[1:], nodes[1:])):
        return None
    if abs(cross(*mesh.basis)) < 1:
        return None
    shortest = reduced(mesh.basis)
    change = np.rint(mesh.basis @ np.linalg.inv(shortest))
    mesh = Mesh(shortest, np.linalg.solve(change, mesh.tilt), mesh.sigma)
    nodes = nodes @ change.astype(np.int64)
    return Lattice(mesh, offsets, nodes, likeness, _significance(field, mesh, strong))


def _significance(field: Field, mesh: Mesh, strong: Flags) -> float:
    """A binomial test of how many nodes have a vertex nearby, at a few extents and tolerances."""
    from scipy.spatial import KDTree
    from scipy.special import bdtrc

    vertices = field.offsets[strong]
    targets = mesh.place(field.nearest_nodes(mesh.basis, max(TESTED_NODES)))
    targets = targets[field.searched(targets)]
    misses, _ = KDTree(vertices).query(targets)
    radii = SLACK * np.linalg.norm(mesh.basis[0]) / np.array([1, 2, 4, 8])
    least = 1.0
    for count in {min(len(targets), most) for most in TESTED_NODES} - {0}:
        first, last = targets[:count].min(axis=0), targets[:count].max(axis=0)
        rivals = np.all((vertices >= first) & (vertices <= last), axis=1).sum()
        density = max(
            1 / abs(cross(*mesh.basis)), rivals / np.prod(last - first + radii[0] / SLACK)
        )
        for radius in radii:
            if (hits := np.count_nonzero(misses[:count] <= radius) - mesh.freedom) > 0:
                chance = min(1, density * np.pi * radius**2)
                least = min(least, bdtrc(hits - 1, count - mesh.freedom, chance))
    return float(-np.log10(least))


def _coarser(field: Field, lattice: Lattice) -> Doubles | None:
    """The basis of a sublattice whose points match clearly better than the rest, if any.

    The cell then holds several things that look alike, and the lattice is a fraction of it.
    """
    likeness = field.likeness_at(lattice.offsets[1:])
    # Likeness fades with distance in a real picture, which must not pass for a difference.
    reach = np.linalg.norm(lattice.offsets[1:], axis=1)
    trend = np.column_stack([np.ones_like(reach), reach])
    likeness = likeness - trend @ np.linalg.lstsq(trend, likeness)[0]
    best, found = SURE, None
    for steps, inside in _sublattices(lattice.nodes[1:]):
        kept, rest = likeness[inside], likeness[~inside]
        if min(len(kept), len(rest)) < FEWEST_IN_CLASS:
            continue
        gap = kept.mean() - rest.mean()
        error = np.sqrt((kept.var() + rest.var()) / 2 * (1 / len(kept) + 1 / len(rest))) + 1e-9
        if gap > DISTINCT * lattice.likeness and gap / error > best:
            best, found = gap / error, reduced(steps @ lattice.mesh.basis)
    return found


def _sublattices(nodes: Integers) -> Iterator[tuple[Integers, Flags]]:
    """Each sublattice of small prime index: its basis in steps, and which nodes are on it."""
    m, n = nodes.T
    for prime in 2, 3, 5, 7:
        yield np.array([(1, 0), (0, prime)]), n % prime == 0
        for slant in range(prime):
            yield np.array([(prime, 0), (slant, 1)]), (m - slant * n) % prime == 0


def _dips(field: Field, lattice: Lattice) -> bool:
    """Whether the match is worse halfway between points, in every direction."""
    points, (first, second) = lattice.offsets[1 : max(TESTED_NODES)], lattice.mesh.basis
    ceiling = (1 - LEAST_DIP) * field.likeness_at(points).mean()
    for step in first, second, first - second:
        between = np.vstack([points + step / 2, points - step / 2])
        between = between[field.searched(between)]
        if not len(between) or field.likeness_at(between).mean() > ceiling:
            return False
    return True
