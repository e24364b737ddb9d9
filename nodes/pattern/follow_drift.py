from collections.abc import Sequence
from functools import partial
from itertools import groupby

import numpy as np

from ctflow import Image, Tile, node

from ..kernels.arrays import Complexes, Floats
from .envelope import CELL, add_wave, cover, envelope, even_cover
from .gaussian import radius, spread
from .model import Channel, Drifting, Pattern, Response, Wave, detail_scale, overlaps
from .plane import TINY, Plane, take_off

LEAST_REACH, MOST_REACH = 12, 32  # pixels over which a wave's strength and phase are taken to hold
REACH_IN_PERIODS = 0.8
ROUNDS = 2  # of judging which places are quiet
GUESS_SCALE = 1.0  # cells
POWER_SCALE = 0.4  # cells over which the picture's own power is read
QUIETEST = 0.3  # of the typical power; a quieter cell is trusted no further
LEAST_COVER = 1e-3
WINDOW_IN_REACHES = 0.7  # the deviation of the one Gaussian that the pooling amounts to


def reach(wave: Wave) -> float:
    return min(max(LEAST_REACH, REACH_IN_PERIODS * wave.period), MOST_REACH)


def pooled(cells: Complexes, covered: Floats, waves: Sequence[Wave], *, ends: bool) -> Complexes:
    """Smooth the phasors of waves of one reach, trusting each as far as the picture is quiet.

    If a wave `ends` somewhere, a first guess at it keeps the bare side from seeming the quieter.
    """
    phasors, scale = np.zeros_like(cells), reach(waves[0]) / CELL
    noise = np.array([wave.noise for wave in waves], np.float32)[:, None, None]
    guess = _weighted_mean(cells, covered, GUESS_SCALE) if ends else phasors
    for _ in range(ROUNDS):
        power = spread(covered * np.abs(cells - guess) ** 2, POWER_SCALE)
        weights = covered**2 / (power / noise + QUIETEST)
        guess = phasors = phasors + _weighted_mean(cells - phasors, weights, scale)
    return phasors


def _weighted_mean(cells: Complexes, weights: Floats, scale: float) -> Complexes:
    return spread(weights * cells, scale) * (1 / (spread(weights, scale) + TINY))


def drifting_layer(plane: Plane, drifting: Drifting, rows: slice) -> Floats:
    """The waves on these rows, and zero on the others."""
    gain, detail = _gain(plane, drifting.response), plane.detail(detail_scale(drifting.waves))
    if gain is None:
        covered = even_cover(plane.origin, plane.shape)
    else:
        covered = cover(gain**2, plane.origin)
        detail *= gain
    to_phasor = 2 / np.maximum(covered, LEAST_COVER)
    found: list[tuple[Wave, Complexes]] = []
    for pixels, group in groupby(sorted(drifting.waves, key=reach), reach):
        waves = list(group)
        cells = np.array([envelope(detail, plane.origin, wave.frequency) for wave in waves])
        phasors = pooled(cells * to_phasor, covered, waves, ends=drifting.floor > 0)
        phasors *= 1 / overlaps(waves, drifting.waves, WINDOW_IN_REACHES * pixels)[:, None, None]
        found += zip(waves, phasors, strict=True)
    layer = detail  # which is still in the processor's cache
    layer[:] = 0
    for wave, phasors in found:
        add_wave(layer, plane.origin, wave.frequency, phasors, rows)
    return layer if gain is None else gain * layer


def _gain(plane: Plane, response: Response | None) -> Floats | None:
    """How strongly the waves show at each pixel; None if that is 1 throughout."""
    if not response:
        return plane.known
    by_tone = np.interp(plane.tone(response.scale), response.tones, response.gains)
    return plane.masked(by_tone.astype(np.float32))


def _margin(channel: Channel) -> int:
    if not (drifting := channel.drifting):
        return 0
    a_round = radius(max(map(reach, drifting.waves)) / CELL) + radius(POWER_SCALE)
    guess = radius(GUESS_SCALE) if drifting.floor else 0
    blur = max(detail_scale(drifting.waves), drifting.response.scale if drifting.response else 0)
    return CELL * (2 + guess + ROUNDS * a_round) + radius(blur)


@node("pattern.follow_drift", margin=lambda pattern: pattern.widest(_margin), keep=False)
def follow_drift(image: Image, pattern: Pattern, tile: Tile, valid: Image | None = None) -> Image:
    """Take off waves whose strength and phase drift, as a canvas's do.

    Each wave is read where the picture is quiet, and carried across edges and gaps. A second node
    after the first takes what the waves hid of one another.
    """
    parts = [found.drifting for found in pattern.channels]
    return take_off(image, valid, tile, parts, partial(drifting_layer, rows=tile.inner[0]))
