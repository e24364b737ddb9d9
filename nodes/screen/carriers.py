"""Where each ink's dots lie: the waves of its lattice, with their phase read from the picture."""

from collections.abc import Mapping

import numpy as np

from ..kernels.arrays import Complexes, Floats, Point
from ..kernels.envelope import CELL, add_wave, envelopes
from ..kernels.gaussian import radius, spread
from .inks import ABSORPTION, Ink

TONE_SCALE = 3.0  # pixels; this blur is taken off, so that the tone does not leak into the waves
PHASE_SCALE = 2.0  # cells over which a lattice is taken to be straight
CHANCE = 0.05  # of the power around a wave; a picture with no dots keeps about so much in step
FULL_SWING = (1 + CHANCE) ** -0.5  # of a carrier, where nothing disturbs the dots
FAINT = 0.1  # grey levels
MARGIN = radius(TONE_SCALE) + CELL * (2 + radius(PHASE_SCALE))


def plane_of(pixels: Floats, ink: Ink) -> Floats:
    """The mix of the channels in which the ink shows best. Grey stays as it is."""
    weights = ink.colour / (np.linalg.norm(ink.colour) * len(ink.colour) ** 0.5)
    return pixels @ weights.astype(np.float32)


def cells_of(pixels: Floats, origin: Point, ink: Ink) -> Complexes:
    """The ink's two waves in each cell, as (2, rows, columns): half of their phasors."""
    return envelopes(plane_of(pixels, ink), origin, ink.axes.tolist(), less_blur=TONE_SCALE)


def carriers_of(pixels: Floats, origin: Point, inks: Mapping[int, Ink]) -> Floats:
    """Two planes for each process ink. They swing between -1 and 1, and fade where it is absent."""
    carriers = np.zeros((len(ABSORPTION), 2, *pixels.shape[:2]), np.float32)
    for plate, ink in inks.items():
        cells = cells_of(pixels, origin, ink)
        steady, power = spread(cells, PHASE_SCALE), spread(np.abs(cells) ** 2, PHASE_SCALE)
        steady /= np.sqrt(np.abs(steady) ** 2 + CHANCE * power + FAINT**2)
        for carrier, axis, phasors in zip(carriers[plate], ink.axes.tolist(), steady, strict=True):
            add_wave(carrier, origin, axis, phasors)
    return carriers.reshape(-1, *pixels.shape[:2])
