"""What the network is told of a printed region: which ink is on which plate, and in which bands."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Floats, Point
from ..model.session import Device
from . import network
from .carriers import carriers_of
from .dots import Dots, learn_dots
from .inks import Ink, inks_in, plates_of
from .judgement import near, process_inks

CROSSTALK = 0.1  # of an ink's amplitude; real cyan and magenta show more in a second channel


@dataclass(frozen=True, eq=False)
class Plates:
    """Inks that are taken off together: from a colour picture, or from one band."""

    bands: slice
    inks: Mapping[int, Ink]
    """By the process ink that each is most like."""
    is_grey: bool
    """Whether the bands are equal."""
    dots: Dots | None
    """Their own shape, for a clean print in one ink."""

    def descreened(
        self, pixels: Floats, origin: Point, shown: tuple[slice, slice], device: Device
    ) -> tuple[Floats, Floats]:
        """A part of the bands without its dots, and the log odds that each pixel had any."""
        carriers, scan = carriers_of(pixels, origin, self.inks)[:, *shown], pixels[shown]
        if not self.is_grey:
            return network.continuous_tone(network.GENERAL, scan, carriers, device)
        grey = scan.mean(axis=2, keepdims=True)
        weights = network.GREY if self.dots else network.GENERAL
        tone, odds = network.continuous_tone(weights, grey, carriers, device)
        if self.dots:
            tone += self.dots.detail(grey[..., 0], tone[..., 0], carriers)[..., None]
        return scan + (tone - grey), odds


def read_plates(patches: Floats, inks: list[Ink]) -> tuple[Plates, ...]:
    """Separations, as in a CMYK file, are taken one by one. A band without dots gets none."""
    channels = patches.shape[3]
    if channels == 1 or (channels == 3 and not all(map(_is_in_one_band, inks))):
        return (_plates(slice(None), patches, inks),)
    bands = [slice(n, n + 1) for n in range(channels)]
    return tuple(
        _plates(band, patches[..., band], own)
        for band in bands
        if (own := inks_in(patches[..., band])) and near(own[0].period, inks[0].period)
    )


def _is_in_one_band(ink: Ink) -> bool:
    *_, second, first = np.sort(ink.colour)
    return bool(second < CROSSTALK * first)


def _plates(bands: slice, patches: Floats, inks: list[Ink]) -> Plates:
    is_grey = bool(np.ptp(patches, axis=3).max() < 1)
    dots = learn_dots(patches[::2], inks[0]) if is_grey and len(process_inks(inks)) == 1 else None
    plates = plates_of(inks, patches.mean(axis=(0, 1, 2)))
    return Plates(bands, dict(zip(plates, inks, strict=True)), is_grey, dots)
