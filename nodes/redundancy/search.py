"""Auto-similarity of patches within one window of the picture (Sections 2 and 3)."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ctflow import Image, Region, Tile

from ..background.model import Background
from ..kernels.arrays import Doubles, Flags, Integers
from ..kernels.colour import luminance
from .law import chance_of
from .prefilter import Prefilter, filtered

FLAT = 1e-6  # of the greatest value: a smaller deviation is the rounding of float32


class Search:
    """A window, ready to be searched for any number of patches of one size.

    Maps have an entry for each place where the patch lies wholly inside the window. The paper also
    tests those that wrap round its border, which match nothing that the picture shows.
    """

    def __init__(
        self,
        pixels: Image,
        known: Flags,
        tile: Tile,
        size: int,
        background: Background,
        prefilter: Prefilter,
    ) -> None:
        from scipy.fft import rfft2

        self.window, self.size = tile.region, size
        grey = luminance(pixels, tile.frame.grey_level).astype(float)
        plane = filtered(grey - grey.mean(), prefilter, size)
        self.plane = plane - plane.mean()
        impulse = np.zeros_like(plane)
        impulse[len(plane) // 2, plane.shape[1] // 2] = 1
        self.covariance = background.covariance(self.plane, filtered(impulse, prefilter, size))
        self.rounding = (FLAT * np.abs(grey).max()) ** 2
        """The variance below which pixels count as equal."""
        self.spectrum = rfft2(self.plane)
        self.sums = self._over_patches(self.plane)
        self.energies = self._over_patches(self.plane**2)
        self.whole = self._over_patches(1.0 * ~known) < 0.5
        """The places that touch no gap."""

    @property
    def blank(self) -> bool:
        """Whether the window or its background is constant, so that there is nothing to test."""
        return bool(min(self.plane.var(), self.covariance[0, 0]) <= self.rounding)

    def compare(self, patch: Region) -> "Comparison":
        """The patch, in frame coordinates, with every place."""
        from scipy.fft import irfft2, rfft2

        inside = patch.within(self.window)
        kernel = rfft2(self.plane[inside], self.plane.shape)
        products = irfft2(self.spectrum * kernel.conj(), self.plane.shape)
        rows, columns = self.sums.shape
        return Comparison(self, (inside[0].start, inside[1].start), products[:rows, :columns])

    def _over_patches(self, plane: Doubles) -> Doubles:
        table, size = np.asarray(cv2.integral(plane), float), self.size
        strips = table[size:] - table[:-size]
        return strips[:, size:] - strips[:, :-size]


@dataclass(frozen=True, eq=False)
class Comparison:
    search: Search
    origin: tuple[int, int]
    """The patch's own place in the maps."""
    products: Doubles

    @cached_property
    def distances(self) -> Doubles:
        """AS(u, t, ω) of Eq. 2.1."""
        energies = self.search.energies
        return np.maximum(energies + energies[self.origin] - 2 * self.products, 0)

    @cached_property
    def likeness(self) -> Doubles:
        """1 for a copy of the patch and about 0 for an unrelated one, whatever their means."""
        search, count = self.search, self.search.size**2
        spreads = search.energies - search.sums**2 / count
        shared = self.products - search.sums * search.sums[self.origin] / count
        both = spreads + spreads[self.origin]
        return (
            2 * shared / np.maximum(both, count * search.rounding + 1e-9 * spreads.max() + 1e-300)
        )

    @cached_property
    def tested(self) -> Flags:
        usable = self.search.whole[self.origin] and not self.search.blank
        tested = self.search.whole & usable
        tested[self.origin] = False
        return tested

    def probabilities(self, places: Integers) -> Doubles:
        """The chance of so close a match in the background, at tested places."""
        if not len(places):
            return np.empty(0)
        distances, search = self.distances[tuple(places.T)], self.search
        return chance_of(distances, search.covariance, search.size, places - self.origin)

    def level(self, nfa: float) -> float:
        """The probability up to which a place is detected."""
        return nfa / max(1, int(self.tested.sum()))
