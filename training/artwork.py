"""What is printed: photographs, flat tints, line art and type. Values run from 0 to 1."""

import string
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Bytes = NDArray[np.uint8]

FONTS = cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_COMPLEX, cv2.FONT_HERSHEY_TRIPLEX


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def blur(values: Floats, scale: float) -> Floats:
    return np.asarray(cv2.GaussianBlur(values, (0, 0), max(scale, 0.01))).reshape(values.shape)


def resized(values: Floats, side: int, how: int = cv2.INTER_LINEAR) -> Floats:
    return np.asarray(cv2.resize(values, (side, side), interpolation=how), np.float32)


def grain(rng: Generator, side: int, scale: float, channels: int = 1) -> Floats:
    """Noise of deviation 1, with grains of about this many pixels."""
    cells = rng.standard_normal((*[max(2, round(side / max(scale, 1)))] * 2, channels), np.float32)
    return resized(cells, side, cv2.INTER_CUBIC).reshape(side, side, channels)


def read_photographs(folder: Path) -> list[Bytes]:
    paths = sorted(folder.rglob("*.png"))
    return [np.asarray(cv2.imread(str(path), cv2.IMREAD_COLOR_RGB), np.uint8) for path in paths]


def photograph(rng: Generator, photographs: Sequence[Bytes], side: int) -> Floats:
    """The busier of two crops, since sky and blur teach little. Some get other colours."""
    crops = [_crop(rng, photographs[n], side) for n in rng.integers(len(photographs), size=2)]
    crop = max(crops, key=lambda each: float(np.abs(np.diff(each, axis=0)).mean()))
    crop = crop[..., rng.permutation(3)] if rng.random() < 0.4 else crop
    grey = crop.mean(axis=2, keepdims=True)
    crop = (grey + (crop - grey) * rng.uniform(0.7, 1.8)).clip(0, 1)
    return np.asarray(crop ** log_uniform(rng, 0.5, 1.2), np.float32)


def drawing(rng: Generator, side: int, fine: int) -> tuple[Floats, Floats]:
    """Flat tints, and their outlines with some hatching at `fine` times the resolution."""
    large, steps = side * fine, rng.choice([3, 5, 20])
    tints, lines = np.zeros((large, large, 3), np.uint8), np.zeros((large, large), np.uint8)

    def tint() -> list[int]:
        return [int(255 * (rng.integers(steps) / (steps - 1)) ** 0.6) for _ in range(3)]

    tints[:], width = tint(), fine * log_uniform(rng, 0.8, 5)
    for _ in range(rng.integers(6, 40)):
        outline = _blob(rng, large)
        cv2.fillPoly(tints, [outline], tint())
        cv2.fillPoly(lines, [outline], 255 * (rng.random() < 0.06))
        if rng.random() < 0.75:
            cv2.polylines(lines, [outline], True, 255, max(1, round(width * rng.uniform(0.5, 1.5))))
        if rng.random() < 0.3:
            stroke, shift = outline[: rng.integers(3, 12)], rng.normal(0, 3 * width, 2)
            hatching = [(stroke + n * shift).astype(np.int32) for n in range(rng.integers(1, 7))]
            cv2.polylines(lines, hatching, False, 255, max(1, round(width * rng.uniform(0.3, 0.8))))
    shaded = resized(tints, side, cv2.INTER_AREA) / 255
    shaded += grain(rng, side, 60, 3) * rng.choice([0, 0.02, 0.1])
    return shaded.clip(0, 1).astype(np.float32), lines.astype(np.float32) / 255


def lettering(rng: Generator, side: int, height: float, share: float) -> Floats:
    """The cover of lines of type, about `height` pixels high, on a share of the rows."""
    page, font = np.zeros((side, side), np.uint8), FONTS[rng.integers(len(FONTS))]
    letters = list(string.ascii_lowercase * 3 + string.ascii_uppercase + " " * 18 + "0123,.")
    weight = max(1, round(height * rng.uniform(0.06, 0.16)))
    for row in np.arange(height, side + height, height * rng.uniform(1.4, 2)):
        if rng.random() < share:
            words = "".join(rng.choice(letters, round(3 * side / height)))
            cv2.putText(page, words, (-9, int(row)), font, height / 22, 255, weight, cv2.LINE_AA)
    return page.astype(np.float32) / 255


def _crop(rng: Generator, whole: Bytes, side: int) -> Floats:
    span = min(round(side * log_uniform(rng, 1.5, 6)), *whole.shape[:2])
    top, left = (rng.integers(length - span + 1) for length in whole.shape[:2])
    return resized(whole[top : top + span, left : left + span], side, cv2.INTER_AREA) / 255


def _blob(rng: Generator, side: int) -> NDArray[np.int32]:
    turns = np.linspace(0, 2 * np.pi, rng.choice([4, 6, 48, 48]), endpoint=False) + rng.random()
    wobble = sum(rng.uniform(0, 0.5 / n) * np.cos(n * turns + 7 * rng.random()) for n in (2, 3, 5))
    reach = side * log_uniform(rng, 0.03, 0.5) * (1 + wobble)
    points = np.stack([np.cos(turns), np.sin(turns)], axis=1) * np.reshape(reach, (-1, 1))
    return (points * rng.uniform(0.4, 1, 2) + rng.uniform(0, side, 2)).astype(np.int32)
