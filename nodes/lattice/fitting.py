"""The basis at the patch, from points whose nodes are known."""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Doubles, Integers
from .alternation import alternate, cross

NEAR_POINTS = 24
EXACT_ENOUGH = 0.15  # pixels of σ
WORSE = 1.3  # the growth of σ at which further points are taken to bend away
MUCH_BETTER = 0.6  # the fall of σ that shows perspective
FEWEST_FOR_PERSPECTIVE = 8


class Mesh(NamedTuple):
    """A lattice as a camera sees it: node n lies at n·B / (1 + n·tilt) from the patch."""

    basis: Doubles
    tilt: Doubles
    sigma: float

    def place(self, nodes: Integers) -> Doubles:
        depth = np.maximum(1 + nodes @ self.tilt, 1e-3)  # beyond the horizon is far away
        return nodes @ self.basis / depth[:, None]

    @property
    def freedom(self) -> int:
        """How many points it can be made to pass through."""
        return 3 if self.tilt.any() else 2


def fit_mesh(offsets: Doubles, nodes: Integers) -> Mesh | None:
    """The points come nearest first, without the patch itself. None if they are all in line."""
    off_line = np.flatnonzero(cross(nodes[0], nodes) != 0)
    if not len(off_line):
        return None
    count = max(NEAR_POINTS, off_line[:4][-1] + 1)
    mesh = _frontal(offsets[:count], nodes[:count])
    if mesh.sigma > EXACT_ENOUGH and len(offsets) >= FEWEST_FOR_PERSPECTIVE:
        tilted = _tilted(offsets[:count], nodes[:count])
        if tilted.sigma < MUCH_BETTER * mesh.sigma:
            return tilted
    limit = max(WORSE * mesh.sigma, EXACT_ENOUGH)
    while count < len(offsets):
        count *= 2
        if (wider := _frontal(offsets[:count], nodes[:count])).sigma > limit:
            break
        mesh = wider
    return mesh


def _frontal(offsets: Doubles, nodes: Integers) -> Mesh:
    """Algorithm 5.1, on the edges from the patch to each point."""
    start = np.linalg.lstsq(nodes, offsets)[0]
    fit = alternate(offsets, start) if abs(cross(*start)) > 1 else None
    if fit and np.array_equal(fit.coefficients, nodes):
        return Mesh(fit.basis, np.zeros(2), fit.sigma)
    return _with_sigma(
        start, np.zeros(2), offsets, nodes
    )  # too bent for rounding to find the nodes


def _tilted(offsets: Doubles, nodes: Integers) -> Mesh:
    """Multiplied out, the projection is linear in B and the tilt."""
    blank = np.zeros_like(offsets)
    rows = np.hstack([nodes, blank, -nodes * offsets[:, :1]])
    columns = np.hstack([blank, nodes, -nodes * offsets[:, 1:]])
    solution = np.linalg.lstsq(np.vstack([rows, columns]), offsets.T.ravel())[0]
    return _with_sigma(solution[:4].reshape(2, 2).T, solution[4:], offsets, nodes)


def _with_sigma(basis: Doubles, tilt: Doubles, offsets: Doubles, nodes: Integers) -> Mesh:
    misfit = np.sum((Mesh(basis, tilt, 0).place(nodes) - offsets) ** 2)
    return Mesh(basis, tilt, float(np.sqrt(misfit / (4 * (len(offsets) + 1)))))
