"""Seeded scans of print, for `restore`. They share no code or picture with the network's training.

Each generator returns (picture, truth) as float32 in 0..255. The picture holds whole numbers.
"""

from collections.abc import Callable

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from .pattern_scenes import Array, Scene, Size, photograph

FINE = 3  # printed pixels to a scanned one, along each axis
INKS = np.array([[0.9, 0.3, 0.1], [0.1, 0.88, 0.4], [0.02, 0.08, 0.9], [0.9, 0.9, 0.9]], np.float32)
ANGLES = 15, 75, 0, 45
PAPER = 245


def printed(covers: Array, period: float, turn: float = 0, lens: float = 0.7) -> Scene:
    """Cyan, magenta, yellow and black covers from 0 to 1, with round dots and without."""
    size = covers.shape[2], covers.shape[1]
    y, x = np.indices((FINE * size[1], FINE * size[0]), np.float32) * (2 * np.pi / period / FINE)
    lights = np.full((2, *y.shape, 3), PAPER, np.float32)
    for cover, ink, angle in zip(covers, INKS, np.radians(np.add(ANGLES, turn)), strict=True):
        if cover.any():
            cosine, sine = float(np.cos(angle)), float(np.sin(angle))
            spot = np.cos(x * cosine - y * sine) + np.cos(x * sine + y * cosine)
            ranks = np.linspace(0, 1, 256)
            cover = cv2.resize(cover.astype(np.float32), y.shape[::-1])
            dots = np.interp(cover, ranks, np.quantile(spot[::2, ::2], ranks)) > spot
            lights *= 1 - np.array([dots * (cover > 0), cover], np.float32)[..., None] * ink
    scan, truth = (
        gaussian_filter(cv2.resize(light, size, interpolation=cv2.INTER_AREA), (lens, lens, 0))
        for light in lights
    )
    return np.rint(scan), truth


def separated(tone: Array) -> Array:
    cover = 1 - np.moveaxis(tone, 2, 0) / 255
    black = 0.7 * cover.min(axis=0)
    return np.array([*(cover - black) / (1 - black), black])


def in_black(tone: Array) -> Array:
    return np.array([0 * tone] * 3 + [1 - tone / 255])


def four_ink(seed: int, size: Size = None) -> Scene:
    """A photograph in process colours, with a period of 3.5 to 6."""
    rng = np.random.default_rng([10, seed])
    covers = separated(photograph(seed, colour=True, size=size))
    return printed(covers, rng.uniform(3.5, 6), rng.normal(0, 2), rng.uniform(0.5, 0.9))


def newsprint(seed: int, size: Size = None) -> Scene:
    """One ink with a period of 8 to 20, on grainy paper."""
    rng = np.random.default_rng([11, seed])
    period = rng.uniform(8, 20)
    tone = gaussian_filter(photograph(seed, size=size), period / 6)
    scan, truth = printed(in_black(tone), period, rng.normal(0, 2), period / 8)
    grain = gaussian_filter(rng.normal(0, 12, tone.shape), 1)
    return np.rint(scan[..., 0] + grain).clip(0, 255).astype(np.float32), truth[..., 0]


def type_page(seed: int, rows: int, columns: int) -> Array:
    rng, page = np.random.default_rng([12, seed]), np.full((rows, columns, 3), PAPER, np.uint8)
    for row in range(24, rows, 20):
        line = "".join(rng.choice(list("etaoin shrdlu cmfwyp "), columns // 6))
        cv2.putText(page, line, (8, row), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (25,) * 3, 1, cv2.LINE_AA)
    return page.astype(np.float32)


def pasted(page: Array, picture: Array, top: int, left: int, border: int = 14) -> Array:
    bottom, right, page = top + picture.shape[0], left + picture.shape[1], page.copy()
    page[max(top - border, 0) : bottom + border, max(left - border, 0) : right + border] = PAPER
    page[top:bottom, left:right] = picture
    return page


def page(seed: int) -> Scene:
    """Type, with a four-ink photograph on a tenth of the page."""
    top, left = np.random.default_rng([13, seed]).integers(20, (620, 420))
    scan, truth = (
        pasted(type_page(seed, 900, 700), each, top, left) for each in four_ink(seed, (250, 250))
    )
    return scan, truth


def comic(seed: int, size: Size = None) -> Scene:
    """Flat tints of three inks under black outlines."""
    rng, (columns, rows) = np.random.default_rng([14, seed]), size or (448, 448)
    tints, lines = np.zeros((rows, columns, 3), np.uint8), np.zeros((rows, columns), np.uint8)
    tints[:] = 1, 0, 1
    for _ in range(18):
        shape = rng.integers(0, (columns, rows)).tolist(), rng.integers(25, 130, 2).tolist(), 20
        cv2.ellipse(tints, *shape, 0, 360, rng.choice([0, 1, 2, 4], 3).tolist(), -1)
        cv2.ellipse(lines, *shape, 0, 360, 0, -1)
        cv2.ellipse(lines, *shape, 0, 360, 255, 2, cv2.LINE_AA)
    scan, truth = printed(np.array([*np.moveaxis(tints, 2, 0) / 4, 0 * lines]), rng.uniform(4, 7))
    ink = 1 - 0.9 / 255 * gaussian_filter(lines.astype(np.float32), 0.5)[..., None]
    return np.rint(scan * ink), truth * ink


FAMILIES: dict[str, Callable[[int], Scene]] = {
    "four inks": four_ink,
    "newsprint": newsprint,
    "comic": comic,
    "page": page,
}
