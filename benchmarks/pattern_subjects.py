"""Seeded drawings whose subject is periodic, and from which nothing may be taken."""

from collections.abc import Callable

import cv2
import numpy as np

from .pattern_scenes import Array, photograph

Random = np.random.Generator
Drawer = Callable[[Array, Random, int], None]
"""Draws on a page with an ink."""

FINE = 2  # drawn pixels to one of the picture's, along each axis
LETTERS = list("etaoin shrdlu cmfwyp ETA ")


def _write(page: Array, words: str, left: int, base: int, pitch: int, ink: int, bold: int) -> None:
    cv2.putText(page, words, (left, base), cv2.FONT_HERSHEY_SIMPLEX, pitch / 36, ink, bold)


def text(page: Array, rng: Random, ink: int) -> None:
    pitch, bold = int(rng.integers(18, 70)), int(rng.integers(1, 5))
    for base in range(pitch, len(page), pitch):
        _write(page, "".join(rng.choice(LETTERS, 200)), 0, base, pitch, ink, bold)


def table(page: Array, rng: Random, ink: int) -> None:
    high, wide, rule = (int(n) for n in rng.integers((24, 110, 2), (70, 220, 5)))
    for top in range(0, len(page), high):
        page[top : top + rule] = ink
        for left in range(0, page.shape[1], wide):
            page[:, left : left + rule] = ink
            _write(page, f"{rng.uniform(0, 99):.1f}", left + 9, top + high - 7, high // 2, ink, 2)


def squared_paper(page: Array, rng: Random, ink: int) -> None:
    pitch = int(rng.integers(20, 70))
    for offset in range(2):
        page[offset::pitch] = page[:, offset::pitch] = (ink + 255) // 2
    curve = np.linspace(0, page.shape[1], 30), rng.uniform(0.3, 0.7, 30) * len(page)
    cv2.polylines(page, [np.transpose(curve).astype(np.int32)], False, ink, 4)


def staves(page: Array, rng: Random, ink: int) -> None:
    gap = int(rng.integers(10, 26))
    for top in range(gap, len(page) - 4 * gap, gap * int(rng.integers(8, 12))):
        for line in range(5):
            page[top + line * gap : top + line * gap + 2] = ink
        for left in range(gap, page.shape[1], 4 * gap):
            row = top + int(rng.integers(9)) * gap // 2
            cv2.circle(page, (left, row), gap // 2, ink, -1)
            cv2.line(page, (left + gap // 2, row), (left + gap // 2, row - 3 * gap), ink, 2)


def bar_chart(page: Array, rng: Random, ink: int) -> None:
    pitch, filled = int(rng.integers(16, 80)), rng.uniform(0.4, 0.85)
    for left in range(0, page.shape[1], pitch):
        page[int(rng.uniform(0, 0.7) * len(page)) :, left : left + int(filled * pitch)] = ink


def barcode(page: Array, rng: Random, ink: int) -> None:
    edges = np.cumsum(rng.integers(1, 5, page.shape[1]) * rng.integers(3, 9))
    page[:, np.searchsorted(edges, np.arange(page.shape[1])) % 2 == 1] = ink


def chessboard(page: Array, rng: Random, ink: int) -> None:
    page[(np.indices(page.shape) // rng.integers(24, 110)).sum(axis=0) % 2 == 1] = ink


def bricks(page: Array, rng: Random, ink: int) -> None:
    high, joint = int(rng.integers(24, 70)), int(rng.integers(3, 7))
    for course, top in enumerate(range(0, len(page), high)):
        for left in range(-(course % 2) * 3 * high // 2, page.shape[1], 3 * high):
            corner = left + 3 * high - joint, top + high - joint
            cv2.rectangle(page, (left, top), corner, ink + int(rng.integers(40, 90)), -1)


def fence(page: Array, rng: Random, ink: int) -> None:
    """Pales in front of a photograph's lower part."""
    page[:] = photograph(int(rng.integers(8)), size=page.shape[::-1])
    pitch, top = int(rng.integers(16, 60)), int(rng.uniform(0.2, 0.6) * len(page))
    page[top:, np.arange(page.shape[1]) % pitch < rng.uniform(0.3, 0.6) * pitch] = ink


def blinds(page: Array, rng: Random, ink: int) -> None:
    """Shaded slats in a window, on a wall that is a photograph."""
    page[:] = photograph(int(rng.integers(8)), size=page.shape[::-1])
    top, left = (rng.uniform(0.05, 0.25, 2) * page.shape).astype(int)
    window = page[top:-top, left:-left]
    slats = np.arange(len(window)) / rng.uniform(12, 44) % 1
    window[:] = (ink + 60 + rng.uniform(30, 110) * np.minimum(slats, 4 - 4 * slats))[:, None]


SUBJECTS: dict[str, Drawer] = {
    draw.__name__: draw
    for draw in (
        text,
        table,
        squared_paper,
        staves,
        bar_chart,
        barcode,
        chessboard,
        bricks,
        fence,
        blinds,
    )
}


def subject(name: str, seed: int) -> Array:
    """In 8 bits. Seeds differ in size, margin and ink, and odd ones are scanned askew."""
    rng = np.random.default_rng([list(SUBJECTS).index(name), seed])
    shape, margin = rng.integers(380, 700, 2) * FINE, int(rng.choice([0, 12, 40])) * FINE
    paper = int(rng.choice([255, 240, 215]))
    page: Array = np.full(shape - 2 * margin, paper, np.uint8)
    SUBJECTS[name](page, rng, int(rng.choice([0, 30, 80])))
    page = np.pad(page, margin, constant_values=paper)
    if seed % 2:
        turn = cv2.getRotationMatrix2D((0, 0), rng.uniform(-2, 2), 1)
        page = cv2.warpAffine(page, turn, page.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
        page = cv2.GaussianBlur(page, (0, 0), rng.uniform(0.6, 1.6))
    picture = cv2.resize(page, None, fx=1 / FINE, fy=1 / FINE, interpolation=cv2.INTER_AREA)
    grain = rng.normal(0, 2.5 * (seed % 2), picture.shape)
    return np.clip(np.rint(picture + grain), 0, 255).astype(np.uint8)
