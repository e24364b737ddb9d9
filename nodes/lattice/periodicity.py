"""De Bortoli, Desolneux, Galerne and Leclaire (2019), Section 5.4."""

from typing import Annotated

import numpy as np

from ctflow import Image, Range, Record, Region, Scan, Tile, node

from ..background.model import Background
from ..kernels.arrays import Doubles, Flags
from ..kernels.crops import crops_with_gaps
from ..redundancy.placing import (
    FalseAlarms,
    PatchSize,
    WindowSize,
    check_window,
    patch_at,
    spread,
    square_round,
)
from ..redundancy.prefilter import Prefilter
from ..redundancy.search import Search
from .alternation import alternate
from .field import Field
from .proposals import propose

WINDOWS_PER_SIDE = 3
NEIGHBOURS = 4
STRONG = 0.7  # of the best likeness: weaker vertices match only a part of the cell
NO_LATTICE = 1.0  # the criterion of a patch that hardly repeats: errors as large as the cell
LEAST_SIGMA = 0.01  # pixels; no point is placed better, and a flawless lattice keeps a finite score


@node("lattice.periodicity")
def periodicity(
    image: Scan[Image],
    background: Background,
    valid: Scan[Image] | None = None,
    *,
    patch: PatchSize = 32,
    window: WindowSize = 256,
    samples: Annotated[int, Range(1, 10_000)] = 36,
    nfa: FalseAlarms = 1.0,
    prefilter: Prefilter = "band",
    seed: Annotated[int, Range(0)] = 0,
) -> Record:
    """Score how well the repeats of sampled patches keep to a lattice. Higher is more periodic.

    `criterion` is the median c_per of Eq. 5.2, and `score` its −log10.

    Args:
        patch: The side of a patch in pixels.
        window: The side of the squares that are searched, of which there are up to nine.
        samples: How many patches are tried.
        nfa: The most detections that the background gives on average, for each patch.
        prefilter: 'band' (a band-pass), 'laplacian', 'none', or the rows of a filter of your own.
        seed: Chooses the patches.
    """
    frame = image.frame
    check_window(window, patch)
    patch_at(None, patch, frame)
    centres = spread(frame, window, WINDOWS_PER_SIDE)[:samples]
    windows = [square_round(centre, window, frame) for centre in centres]

    def sample(pixels: Image, known: Flags, tile: Tile) -> list[float]:
        number = windows.index(tile.region)
        search = Search(pixels, known, tile, patch, background, prefilter)
        places = np.argwhere(search.whole) + tile.region[:2]
        count = min(len(places), len(range(number, samples, len(windows))))
        chosen = np.random.default_rng([seed, number]).choice(len(places), count, replace=False)
        patches = [Region(y, x, y + patch, x + patch) for y, x in places[chosen].tolist()]
        return [criterion(Field(search.compare(region), nfa)) for region in patches]

    criteria = [value for part in crops_with_gaps(image, valid, windows, sample) for value in part]
    worse, median, better = np.quantile(criteria or [NO_LATTICE], [0.75, 0.5, 0.25]).tolist()
    return {
        "score": _score(median),
        "lower_quartile": _score(worse),
        "upper_quartile": _score(better),
        "criterion": median,
        "patches": len(criteria),
    }


def criterion(field: Field) -> float:
    """c_per of Eq. 5.2, from the better of the paper's first basis and our own proposal."""
    points = field.offsets[field.likeness >= STRONG * min(1, field.likeness[1:].max(initial=0))]
    if len(points) <= NEIGHBOURS:
        return NO_LATTICE
    edges = _edges(points)
    down, across = edges[np.argsort(np.linalg.norm(edges, axis=1))[len(edges) // 2]]
    starts = [np.array([(down, across), (-across, down)]), propose(field)]
    fits = [alternate(edges, start) for start in starts if start is not None]
    errors = [np.pi * max(fit.sigma, LEAST_SIGMA) ** 2 / fit.area for fit in fits if fit.area > 1]
    return min([NO_LATTICE, *(error / len(points) for error in errors)])


def _edges(points: Doubles) -> Doubles:
    """From each point to its nearest neighbours."""
    from scipy.spatial import KDTree

    _, neighbours = KDTree(points).query(points, NEIGHBOURS + 1)
    return (points[neighbours[:, 1:]] - points[:, None]).reshape(-1, 2)


def _score(criterion: float) -> float:
    return float(np.log10(1 / criterion))
