"""Tells a halftone print from other patterns, and learns its screen's table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...kernels.arrays import Flags, Floats
from ...kernels.blur import gaussian_taps
from ..dots import FIRST_TONE, PHASES, TONES, layer_of, read_phases, refine_tone, render
from ..gaussian import spread
from ..model import Screen, Wave
from ..plane import Plane
from .sample import Sample

LEAST_PERIOD, MOST_PERIOD = 2.8, 32  # pixels; finer dots are not resolved
MOST_SKEW = 0.2  # the cosine of the angle between the axes
MOST_STRETCH = 0.15  # the relative difference of their periods
LEAST_CORRELATION = 0.4  # of the fine detail with the screen's two waves, where it is printed
LEAST_STRENGTH = 0.1  # of the screen's amplitude, likewise
LEAST_PRINTED = 0.1  # of the sample
TAPS = gaussian_taps(0.45, 2)  # they smooth the table
EMPTY_CELL = 0.01  # pixels' worth of weight on zero

# What the table leaves of the dots, over...
MOST_LEFT = 0.45  # the dots themselves
LITTLE_LEFT = 0.1  # likewise, in a clean scan
ROUGH_LEFT = 0.3  # likewise, on newsprint
MOST_LEFT_OF_BLIND = 0.7  # what a table that ignores the tone leaves

HARMONICS = 7  # peaks; ink dots are sharp and make more, while a weave's threads are soft
LEAST_CONTRAST = 0.25  # of the dots, over the deviation of the tones


def is_square(waves: Sequence[Wave]) -> bool:
    """Whether the two strongest waves make a square lattice, as a screen does."""
    if len(waves) < 2:
        return False
    first, second = waves[:2]
    skew = abs(float(np.dot(first.frequency, second.frequency))) * first.period * second.period
    stretch = abs(first.period / second.period - 1)
    return skew < MOST_SKEW and stretch < MOST_STRETCH and first.period < MOST_PERIOD


def fit_screen(sample: Sample, peaks: Sequence[Wave]) -> Screen | None:
    """The screen on the two strongest peaks, if they are square, strong and ruled by the tone."""
    waves = [wave for wave in peaks if wave.clear]
    if not is_square(waves) or waves[0].period < LEAST_PERIOD:
        return None
    screen = Screen((waves[0], waves[1]), (0, 1), np.zeros((TONES, PHASES, PHASES), np.float32))
    patches = sample.few.patches
    tones = [patch.tone(FIRST_TONE * screen.period) for patch in patches]
    dots = [patch.masked(patch.pixels - tone) for patch, tone in zip(patches, tones, strict=True)]
    phases = [read_phases(*pair, screen) for pair in zip(patches, dots, strict=True)]
    printed = np.array(
        [_printed(*all_, screen) for all_ in zip(patches, dots, phases, strict=True)]
    )
    if printed.mean() < LEAST_PRINTED:
        return None

    # From here on, only the printed pixels count, as one long row.
    pixels = sample.few.stack.pixels[printed][None]
    places = np.array([axis[printed][None] for axis in np.stack(phases, axis=1)])
    tone = np.array(tones)[printed][None]
    screen = replace(screen, tones=(float(tone.min()), float(tone.max()) + 0.1))
    screen = _tabulated(screen, pixels - tone, tone, places)
    tones = [refine_tone(*all_, screen) for all_ in zip(patches, tones, phases, strict=True)]
    tone = np.array(tones)[printed][None]
    screen = _tabulated(screen, pixels - tone, tone, places)
    return _judged(screen, pixels - tone, tone, places, len(waves))


def _printed(patch: Plane, dots: Floats, phases: Floats, screen: Screen) -> Flags:
    """Where the two waves are a fair share of the fine detail: not margins, text or solid ink."""
    waves = np.cos(phases * np.float32(2 * np.pi / PHASES)).sum(axis=0)
    match, power = spread(dots * waves, screen.period), spread(dots**2, screen.period)
    least = np.maximum(
        LEAST_CORRELATION * np.sqrt(power), LEAST_STRENGTH * screen.axes[0].amplitude
    )
    return (match > least) & (patch.weights > 0)


def _tabulated(screen: Screen, dots: Floats, tone: Floats, phases: Floats) -> Screen:
    """With the mean of the dots in each cell of its table. Each layer sums to zero."""
    layer, first, second = ((at + 0.5).astype(np.int32) for at in (layer_of(tone, screen), *phases))
    cells = np.ravel_multi_index((layer, first, second), screen.table.shape, "wrap").ravel()

    def summed(values: Floats | None) -> Floats:
        sums = np.bincount(cells, values, screen.table.size).reshape(screen.table.shape)
        return _smoothed(sums.astype(np.float32))

    table = summed(dots.ravel()) / (summed(None) + EMPTY_CELL)
    return replace(screen, table=table - table.mean(axis=(1, 2), keepdims=True))


def _smoothed(table: Floats) -> Floats:
    """The tones end, and the phases go round. SciPy's filter would be slow to import."""
    for axis, length in enumerate(table.shape):
        near = np.arange(length)[:, None] + np.arange(len(TAPS)) - len(TAPS) // 2
        taken = table.take(near, axis, mode="wrap" if axis else "clip")
        table = np.tensordot(taken, TAPS, (axis + 1, 0))
    return table


def _judged(
    screen: Screen, dots: Floats, tone: Floats, phases: Floats, peaks: int
) -> Screen | None:
    """A print shows two of three signs: dots ruled by the tone, well predicted, and sharp."""
    one_tone = np.zeros_like(tone)
    blind = _tabulated(screen, dots, one_tone, phases)
    left = np.abs(dots - render(tone, phases, screen)).mean()
    left_blind = np.abs(dots - render(one_tone, phases, blind)).mean()
    strength = np.abs(dots).mean()
    signs = left < MOST_LEFT_OF_BLIND * left_blind, left < LITTLE_LEFT * strength, peaks > HARMONICS
    strong = strength > LEAST_CONTRAST * tone.std()
    if sum(map(int, signs)) < 2 or not strong or left > MOST_LEFT * strength:
        return None
    roughness = np.interp(left / strength, (LITTLE_LEFT, ROUGH_LEFT), (0, 1))
    return replace(screen, roughness=float(roughness))
