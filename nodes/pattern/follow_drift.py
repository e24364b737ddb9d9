from functools import partial
from typing import Annotated

import numpy as np

from ctflow import Image, Range, Tile, node

from ..kernels.arrays import Complexes, Floats
from .envelope import CELL, add_wave, cover, envelope
from .model import Channel, Drifting, Pattern, Wave, detail_scale, overlap
from .plane import TINY, Plane, radius, spread, take_off

LEAST_REACH, MOST_REACH = 13, 32  # pixels over which a wave's strength and phase are taken to hold
REACH_IN_PERIODS = 0.8
POWER_SCALE = 0.4  # cells over which the picture's own power is read
QUIETEST = 0.3  # of the typical power; a quieter cell is trusted no further
LEAST_COVER = 1e-3
WINDOW_IN_REACHES = 0.7  # the deviation of the one Gaussian that the pooling amounts to


def reach(wave: Wave) -> float:
    return min(max(LEAST_REACH, REACH_IN_PERIODS * wave.period), MOST_REACH)


def pooled(cells: Complexes, covered: Floats, wave: Wave, rounds: int) -> Complexes:
    """Smooth the phasors, trusting each as far as the picture is quiet around it."""
    phasors, scale = np.zeros_like(cells), reach(wave) / CELL
    for _ in range(rounds):
        rest = cells - phasors
        power = spread(covered * (rest.real**2 + rest.imag**2), POWER_SCALE)
        weights = covered**2 / (power / wave.noise + QUIETEST)
        phasors += spread(weights * rest, scale) * (1 / (spread(weights, scale) + TINY))
    return phasors


def drifting_layer(plane: Plane, drifting: Drifting, rounds: int) -> Floats:
    gain = plane.weights
    if response := drifting.response:
        by_tone = np.interp(plane.tone(response.scale), response.tones, response.gains)
        gain = gain * by_tone.astype(np.float32)
    detail = gain * plane.detail(detail_scale(drifting.waves))
    covered = cover(gain**2, plane.origin)
    to_phasor = 2 / np.maximum(covered, LEAST_COVER)
    layer = np.zeros_like(detail)
    for wave in drifting.waves:
        cells = envelope(detail, plane.origin, wave.frequency) * to_phasor
        share = 1 / overlap(wave, drifting.waves, WINDOW_IN_REACHES * reach(wave))
        add_wave(layer, plane.origin, wave.frequency, share * pooled(cells, covered, wave, rounds))
    return gain * layer


def _margin(pattern: Pattern, rounds: int) -> int:
    def needed(channel: Channel) -> int:
        if not channel.drifting:
            return 0
        waves, response = channel.drifting.waves, channel.drifting.response
        a_round = radius(max(map(reach, waves)) / CELL) + radius(POWER_SCALE)
        blur = max(detail_scale(waves), response.scale if response else 0)
        return CELL * (2 + rounds * a_round) + radius(blur)

    return pattern.widest(needed)


@node("pattern.follow_drift", margin=_margin, keep=False)
def follow_drift(
    image: Image,
    pattern: Pattern,
    tile: Tile,
    valid: Image | None = None,
    *,
    rounds: Annotated[int, Range(1, 4)] = 2,
) -> Image:
    """Take off waves whose strength and phase drift, as a canvas's do.

    Each wave is read where the picture is quiet, and carried across edges and gaps. A second node
    after the first takes what the waves hid of one another.

    Args:
        rounds: How often the quiet places are judged again. Each round widens the margin.
    """
    parts = [found.drifting for found in pattern.channels]
    return take_off(image, valid, tile, parts, partial(drifting_layer, rounds=rounds))
