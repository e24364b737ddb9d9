"""The model of a halftone print: a pixel is its tone, plus a table's entry for tone and phases."""

import cv2
import numpy as np

from ..kernels.arrays import Floats
from ..kernels.compiled import kernel
from .along_edges import along_edges, along_edges_margin
from .envelope import CELL, add_wave, envelope
from .gaussian import radius, spread
from .model import Screen
from .plane import Plane

TONES, PHASES = 20, 24  # the table's cells along its first axis, and along each other

# Deviations of blurs, in periods of the screen.
FIRST_TONE = 0.45  # leaves 2% of the dots
FINE_TONE = 0.08, 0.19  # of a clean print and of a rough one
ALONG_EDGES = 0.5
EDGE_WINDOW = 0.35
PHASE_REACH = 1.5

LEAST_PHASE_REACH = 16  # pixels

# Of the screen's amplitude, in a clean print and a rough one. Fainter detail is what the dots left.
EDGE_CONTRAST = 0.045, 0.08


def _phase_scale(screen: Screen) -> float:
    """In cells."""
    return max(LEAST_PHASE_REACH, PHASE_REACH * screen.period) / CELL


def read_phases(plane: Plane, dots: Floats, screen: Screen) -> Floats:
    """(2, rows, columns): the phase along each axis, in cells of the table."""
    phases = np.empty((2, *dots.shape), np.float32)
    for phase, axis in zip(phases, screen.axes, strict=True):
        phasors = spread(envelope(dots, plane.origin, axis.frequency), _phase_scale(screen))
        cosine, sine = np.zeros_like(phases)
        add_wave(cosine, plane.origin, axis.frequency, phasors)
        add_wave(sine, plane.origin, axis.frequency, -1j * phasors)
        np.multiply(cv2.phase(cosine, sine), PHASES / (2 * np.pi), out=phase)
    return phases


def phases_margin(screen: Screen) -> int:
    return radius(FIRST_TONE * screen.period) + CELL * (2 + radius(_phase_scale(screen)))


def layer_of(tone: Floats, screen: Screen) -> Floats:
    """Where each tone lies along the table's first axis."""
    low, high = screen.tones
    return np.clip((tone - low) * ((TONES - 1) / (high - low)), 0, TONES - 1)


def render(tone: Floats, phases: Floats, screen: Screen) -> Floats:
    """What the screen adds to this tone."""
    return _interpolate(np.pad(screen.table, (0, 2), "wrap"), layer_of(tone, screen), phases)


def _suited(clean_and_rough: tuple[float, float], screen: Screen) -> float:
    clean, rough = clean_and_rough
    return clean + screen.roughness * (rough - clean)


def refine_tone(plane: Plane, tone: Floats, phases: Floats, screen: Screen) -> Floats:
    """Take off the dots that the tone predicts, and smooth away what is left, but not edges."""
    fine, window = _suited(FINE_TONE, screen) * screen.period, EDGE_WINDOW * screen.period
    bare = plane.pixels - render(tone, phases, screen)
    tone = along_edges(plane, plane.mean(bare, fine), ALONG_EDGES * screen.period)
    detail = tone - plane.mean(tone, window)
    leftover = np.float32((_suited(EDGE_CONTRAST, screen) * screen.axes[0].amplitude) ** 2)
    return tone - detail * leftover / (plane.mean(detail**2, window) + leftover)


def refinement_margin(screen: Screen) -> int:
    smoothing = radius(max(FINE_TONE) * screen.period) + along_edges_margin(
        ALONG_EDGES * screen.period
    )
    return smoothing + 2 * radius(EDGE_WINDOW * screen.period)


@kernel
def _interpolate(table: Floats, layers: Floats, phases: Floats) -> Floats:
    """Trilinear, in a table that goes on for two cells past each end."""
    result = np.empty_like(layers)
    for y in range(layers.shape[0]):
        for x in range(layers.shape[1]):
            layer, first, second = layers[y, x], phases[0, y, x], phases[1, y, x]
            i, j, k = np.uint32(layer), np.uint32(first), np.uint32(second)
            up, down, across = layer - np.float32(i), first - np.float32(j), second - np.float32(k)
            darker = _bilinear(table[i], j, k, down, across)
            lighter = _bilinear(table[i + 1], j, k, down, across)
            result[y, x] = darker + up * (lighter - darker)
    return result


@kernel
def _bilinear(
    cells: Floats, j: np.uint32, k: np.uint32, down: np.float32, across: np.float32
) -> np.float32:
    above = cells[j, k] + across * (cells[j, k + 1] - cells[j, k])
    below = cells[j + 1, k] + across * (cells[j + 1, k + 1] - cells[j + 1, k])
    return above + down * (below - above)
