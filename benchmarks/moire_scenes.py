"""Seeded pictures with colour moiré, for `moire.find` and `moire.remove`.

Each generator returns (picture, truth) as float32 in 0..255. The picture holds whole numbers.
Moiré needs colour, so a grey one is the mean of the channels.
"""

from collections.abc import Callable

import cv2
import numpy as np

from .pattern_scenes import Array, Scene, Size, photograph

THIRDS = np.array([0, 1, 2]) * 2 * np.pi / 3  # a screen's subpixels lie a third of a pixel apart
INKS = ((20, 20, 20), (190, 30, 30), (20, 60, 180), (20, 130, 50))
PASTELS = ((250, 205, 215), (200, 240, 215), (205, 215, 250))
WORDS = "a quick brown fox jumps over the lazy dog while five wizards box in vain"


def bent(seed: int, colour: bool = True, size: Size = None) -> Scene:
    """A rainbow of period 5 to 30, added to a photograph. Odd seeds wander as well as bend."""
    rng, truth = np.random.default_rng([11, seed]), photograph(seed, True, size)
    phase = _bent_phase(rng, truth, 5 * 6 ** rng.uniform())
    wander = cv2.resize(rng.normal(size=(4, 4)), phase.shape[::-1], interpolation=cv2.INTER_CUBIC)
    phase += 2 * (seed % 2) * wander
    return _scene(truth + rng.uniform(5, 18) * np.cos(phase[..., None] + THIRDS), truth, colour)


def text(seed: int, colour: bool = True, size: Size = None) -> Scene:
    """A rainbow of period 10 to 45 that multiplies a page. Odd seeds have coloured type."""
    rng = np.random.default_rng([12, seed])
    columns, rows = size or (512, 512)
    page = np.full((rows, columns, 3), 220, np.uint8)
    for base in range(18, rows, 21):
        line = " ".join(rng.choice(WORDS.split(), columns // 30))
        ink = INKS[rng.integers(len(INKS)) * (seed % 2)]
        cv2.putText(page, line, (6, base), cv2.FONT_HERSHEY_SIMPLEX, 0.5, ink, 1, cv2.LINE_AA)
    wave = np.cos(_bent_phase(rng, page, 10 * 4.5 ** rng.uniform())[..., None] + THIRDS)
    return _scene(page * (1 + rng.uniform(0.04, 0.12) * wave), page, colour)


def screen(seed: int, colour: bool = True, size: Size = None) -> Scene:
    """Two crossing waves that fade as they get finer. One widens without end at a saddle."""
    rng, truth = np.random.default_rng([13, seed]), photograph(seed, True, size)
    y, x = _centred(truth)
    v, u = y - rng.uniform(-0.2, 0.2), x - rng.uniform(-0.2, 0.2)
    saddle = 2 * np.pi * rng.uniform(50, 90) * (u * v + 0.3 * u**2 + rng.uniform(-0.4, 0.4) * u**3)
    fading = np.exp(-2 * (u**2 + v**2))
    green = (fading * np.cos(saddle))[..., None] * [-0.04, 0.07, -0.05]
    crossing = _bent_phase(rng, truth, max(truth.shape) / rng.uniform(35, 70))
    blue = fading[..., None] * np.cos(crossing[..., None] + THIRDS) * [0.04, 0.01, 0.05]
    return _scene(truth * (1 + green + blue), truth, colour)


def painted(seed: int, colour: bool = True, size: Size = None) -> Scene:
    """No moiré: bent stripes of two or three pastel colours, with sharp edges."""
    rng = np.random.default_rng([14, seed])
    columns, rows = size or (512, 512)
    paints = np.array(PASTELS[: 2 + seed % 2], np.float32)
    turns = _bent_phase(rng, np.empty((2 * rows, 2 * columns)), rng.uniform(20, 60)) / (2 * np.pi)
    fine = paints[np.floor(turns * len(paints)).astype(int) % len(paints)]
    picture = np.rint(cv2.resize(fine, (columns, rows), interpolation=cv2.INTER_AREA))
    return _scene(picture, picture, colour)


def half_bent(seed: int, colour: bool = True, size: Size = None) -> Scene:
    """`bent` on the left half only."""
    picture, truth = bent(seed, True, size)
    picture[:, truth.shape[1] // 2 :] = truth[:, truth.shape[1] // 2 :]
    return _scene(picture, truth, colour)


FAMILIES: dict[str, Callable[[int], Scene]] = {
    "bent": bent,
    "text": text,
    "screen": screen,
    "half-bent": half_bent,
    "painted": painted,
}


def _centred(picture: Array) -> tuple[Array, Array]:
    """Rows and columns from the middle, in units of the longer side."""
    rows, columns = picture.shape[:2]
    y, x = np.ogrid[:rows, :columns]
    return (y - rows / 2) / max(rows, columns), (x - columns / 2) / max(rows, columns)


def _bent_phase(rng: np.random.Generator, picture: Array, period: float) -> Array:
    """The period is that in the middle."""
    (y, x), angle = _centred(picture), rng.uniform(0, np.pi)
    bends = rng.uniform(0.1, 0.4, 3) * rng.choice([-1, 1], 3)
    path = x * np.cos(angle) + y * np.sin(angle) + bends[0] * x**2 + bends[1] * y**2
    return 2 * np.pi * (path + bends[2] * x * y) * max(picture.shape) / period


def _scene(image: Array, truth: Array, colour: bool) -> Scene:
    if not colour:
        image, truth = image.mean(axis=2), truth.mean(axis=2)
    return np.clip(np.rint(image), 0, 255).astype(np.float32), truth.astype(np.float32)
