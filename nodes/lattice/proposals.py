"""A first basis for Algorithm 5.1, which finds only the optimum nearest to its start."""

from collections.abc import Iterator

import numpy as np

from ..kernels.arrays import Doubles
from .alternation import alternate, cross, reduced
from .field import Field

SHORTEST = 2.5  # pixels
GRADES = (0.9, 0.7, 0.4)  # of the best likeness: the vertices that each round of proposals uses
CHOICES = 3  # for either vector, in each round
LEAST_SINE = 0.35  # a second vector that is nearer to the first's line counts as on it
RINGS = (8, 24)  # nodes: a basis is refined on the first ring, and rated on both
AS_GOOD = 0.8  # of the best support, at which a smaller cell is preferred


def propose(field: Field) -> Doubles | None:
    """The smallest cell among those whose nearest nodes are well matched."""
    rated = [_rate(field, basis) for basis in _pairs(field)]
    best = max((support for support, _ in rated), default=0)
    good = [(support, basis) for support, basis in rated if support > AS_GOOD * best]
    least = min((abs(cross(*basis)) for _, basis in good), default=0)
    # Cells of one lattice differ a little in area, and a multiple has at least twice as much.
    small = [(support, basis) for support, basis in good if abs(cross(*basis)) < 1.5 * least]
    return max(small, key=lambda pair: pair[0])[1] if small else None


def _pairs(field: Field) -> Iterator[Doubles]:
    offsets, likeness = field.offsets[1:], field.likeness[1:]
    lengths = np.linalg.norm(offsets, axis=1)
    pairs = set()
    for grade in GRADES:
        able = np.flatnonzero((likeness >= grade * likeness.max(initial=0)) & (lengths > SHORTEST))
        for i in able[:CHOICES]:
            sines = np.abs(cross(offsets[i], offsets[able])) / (lengths[i] * lengths[able])
            pairs |= {(min(i, j), max(i, j)) for j in able[sines > LEAST_SINE][:CHOICES]}
    return (reduced(offsets[list(pair)]) for pair in sorted(pairs))


def _rate(field: Field, basis: Doubles) -> tuple[float, Doubles]:
    """The mean likeness at the nearest nodes, with 0 where no vertex is, and the basis refined."""
    support = 0.0
    for count in RINGS:
        nodes = field.nearest_nodes(basis, count)
        found = field.vertices_at(nodes @ basis, basis)
        matched = found[found > 0]
        if (
            np.linalg.norm(basis[0]) < SHORTEST
            or not cross(nodes[found > 0][:1], nodes[found > 0]).any()
        ):
            return 0.0, basis
        basis = reduced(alternate(field.offsets[matched], basis).basis)
        support += field.likeness[matched].sum() / max(len(nodes), RINGS[0]) / len(RINGS)
    return support, basis
