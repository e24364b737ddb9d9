"""A press and a scanner. Each sheet is made twice: with its dots, and in continuous tone."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from .artwork import (
    Bytes,
    Floats,
    blur,
    drawing,
    grain,
    lettering,
    log_uniform,
    photograph,
    resized,
)

IDEAL_INKS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]])
REAL_INKS = np.array([[0.97, 0.36, 0.1], [0.09, 0.92, 0.46], [0.01, 0.07, 0.95], [0.9, 0.9, 0.9]])
ANGLES = np.radians([15, 75, 0, 45])


class Sheet(NamedTuple):
    """Each is (side, side, 3), from 0 to 1."""

    scan: Floats
    truth: Floats
    dots: Floats
    """What the screens add, before any noise."""


def sheet(rng: Generator, photographs: Sequence[Bytes], side: int) -> Sheet:
    """A scan as users have them: noisy, compressed, enlarged, in one bit, or beside type."""
    kind = rng.choice(["plain", "enlarged", "one bit"], p=[0.77, 0.15, 0.08])
    zoom = rng.uniform(1.2, 2.4) if kind == "enlarged" else 1
    is_fine = rng.random() < (0.15 if kind == "plain" else 0.5)
    period = log_uniform(rng, 1.45, 3.2) if is_fine else rng.triangular(3, 4.5, 10.5)
    period = min(period, 10.5 / zoom)
    plates = 1 if kind == "one bit" else rng.choice([1, 2, 3, 4], p=[0.27, 0.07, 0.14, 0.52])
    printed, truth = _printed(rng, photographs, round(side / zoom), period, plates)
    if kind == "one bit":
        return _thresholded(rng, printed, truth, period)
    scan = printed + _noise(rng, len(printed), in_colour=plates > 1)
    truth = truth + blur(scan.clip(0, 1) - scan, period)  # clipping moves the mean
    scan = scan.clip(0, 1)
    if rng.random() < (0.7 if kind == "enlarged" else 0.25):
        scan = _compressed(scan, int(rng.integers(50, 96)))
    how = rng.choice([cv2.INTER_CUBIC, cv2.INTER_LINEAR, cv2.INTER_LANCZOS4])
    made = Sheet(*(resized(each, side, how) for each in (scan, truth, printed - truth)))
    return _beside_type(rng, made) if rng.random() < 0.15 else made


def _printed(
    rng: Generator, photographs: Sequence[Bytes], side: int, period: float, plates: int
) -> tuple[Floats, Floats]:
    fine = 2 if period > 7 else 3 if period > 3.5 else 4
    tone, solid = _artwork(rng, photographs, side, fine, period)
    ink_set = IDEAL_INKS + (REAL_INKS - IDEAL_INKS) * rng.uniform(0.1, 1.15)
    ink_set = np.asarray(ink_set * min(1, rng.uniform(0.75, 1.15)), np.float32)
    angles = ANGLES[rng.permutation(4)] if rng.random() < 0.4 else ANGLES
    angles = angles + (rng.uniform(0, np.pi) if rng.random() < 0.5 else rng.normal(0, 0.02))
    shape, roughness = rng.integers(4), rng.choice([0, log_uniform(rng, 0.03, 0.45)])
    if plates == 1 and rng.random() < 0.15:
        ink_set[3] *= rng.uniform(0.2, 1, 3)
    bare = [1 - solid * absorbed for absorbed in ink_set[3]]
    lights = np.array([bare, bare], np.float32)
    for plate, cover in _separated(rng, tone, plates).items():
        pitch = period * (rng.uniform(0.92, 1.08) if rng.random() < 0.3 else 1)
        spot = _spot(rng, side * fine, pitch * fine, angles[plate], shape, roughness)
        inked = _dots(rng, spot, cover, pitch * fine), resized(cover, side * fine)
        for light, ink in zip(lights, inked, strict=True):
            ink = ink * (1 - solid) if plate == 3 else ink
            for channel, absorbed in zip(light, ink_set[plate], strict=True):
                channel *= 1 - ink * absorbed
    return _scanned(rng, lights, side, period, is_grey=plates == 1 and rng.random() < 0.75)


def _artwork(
    rng: Generator, photographs: Sequence[Bytes], side: int, fine: int, period: float
) -> tuple[Floats, Floats]:
    """The tone that is screened, and the solid black that is printed over it."""
    if rng.random() < 0.3:
        tone, solid = drawing(rng, side, fine)
    else:
        tone, solid = photograph(rng, photographs, side), np.zeros((side * fine,) * 2, np.float32)
        tone = blur(tone, period * max(0, rng.uniform(-0.2, 0.2)))
    share = 0.3 * (rng.random() < 0.2)
    if rng.random() < 0.15:  # a margin of bare paper
        edge, share = rng.integers(side // 6, side // 2), rng.choice([0, 1])
        tone[:edge], solid[: edge * fine] = 1, 0
        solid[: edge * fine] = lettering(rng, side * fine, fine * rng.uniform(8, 30), share)[
            : edge * fine
        ]
    elif share:
        solid = np.maximum(solid, lettering(rng, side * fine, fine * rng.uniform(9, 40), share))
    return tone, solid


def _separated(rng: Generator, tone: Floats, plates: int) -> dict[int, Floats]:
    """The cover of each plate that is used."""
    if plates == 1:
        return {3: 1 - tone.mean(axis=2)}
    cover = 1 - np.moveaxis(tone, 2, 0)
    if plates == 3:
        return dict(enumerate(cover))
    start = rng.choice([0, rng.uniform(0, 0.5)])
    black = (cover.min(axis=0) - start).clip(0) / (1 - start) * rng.uniform(0.4, 1)
    covers = [*((cover - black) / (1.0001 - black)).clip(0, 1), black]
    return {int(plate): covers[plate].astype(np.float32) for plate in rng.permutation(4)[:plates]}


def _spot(
    rng: Generator, side: int, period: float, angle: float, shape: int, roughness: float
) -> Floats:
    """The spot function: ink comes first where it is lowest."""
    places, bend = np.arange(side, dtype=np.float32), rng.choice([0, 0.2, 0.6])

    def wave(direction: float) -> Floats:
        down, across = (
            places * np.float32(2 * np.pi / period * part)
            for part in (np.sin(direction), np.cos(direction))
        )
        drift = grain(rng, side, side / 3)[..., 0] * np.float32(bend)
        return np.cos(down[:, None] + (across + 7 * rng.random()) + drift)

    u, v = wave(angle), wave(angle + np.pi / 2)
    spot = u + v * (rng.uniform(0.6, 0.9) if shape == 1 else 1)
    if shape == 2:
        spot = (np.arcsin(u) + np.arcsin(v)) * 0.7
    if shape == 3:
        spot += u * v * rng.uniform(-0.5, 0.5)
    if roughness:
        spot += grain(rng, side, period * rng.uniform(0.2, 0.7))[..., 0] * np.float32(roughness)
    return np.asarray(spot, np.float32)


def _dots(rng: Generator, spot: Floats, cover: Floats, period: float) -> Floats:
    """Dots with this mean cover. Their rims are a pixel wide, so that they have no alias."""
    rim = 4 / period
    sample = rng.choice(spot.ravel(), 20_000) + rng.uniform(-rim / 2, rim / 2, 20_000)
    levels = np.interp(cover, np.linspace(0, 1, 20_000), np.sort(sample)).astype(np.float32)
    return np.clip((resized(levels, len(spot)) - spot) / np.float32(rim) + 0.5, 0, 1)


def _scanned(
    rng: Generator, lights: Floats, side: int, period: float, *, is_grey: bool
) -> tuple[Floats, Floats]:
    lens = min(period * rng.triangular(0.02, 0.13, 0.33), 1.7)
    sharpening = rng.uniform(0, 1.2) * (rng.random() < 0.2)
    paper = min(1, rng.uniform(0.7, 1.15)) * (
        1 - rng.choice([0, 0.3]) * rng.random() * np.r_[0, 0.4, 1]
    )
    flare = max(0, rng.uniform(-0.15, 0.25))

    def scan(light: Floats) -> Floats:
        pixels = blur(np.dstack([resized(each, side, cv2.INTER_AREA) for each in light]), lens)
        pixels = (
            flare + (1 - flare) * (pixels + sharpening * (pixels - blur(pixels, 1.2)))
        ) * paper
        grey = pixels.mean(axis=2, keepdims=True).repeat(3, axis=2)
        return np.asarray(grey if is_grey else pixels, np.float32)

    return scan(lights[0]), scan(lights[1])


def _noise(rng: Generator, side: int, *, in_colour: bool) -> Floats:
    """The sensor's, and the paper's."""
    sensor = grain(rng, side, 1, 3 if in_colour else 1) * log_uniform(rng, 0.3, 5)
    paper = grain(rng, side, rng.uniform(1, 4)) * log_uniform(rng, 0.5, 7) * (rng.random() < 0.5)
    return np.asarray((sensor + paper) / 255, np.float32)


def _compressed(scan: Floats, quality: int) -> Floats:
    samples = np.rint(scan[..., ::-1] * 255).astype(np.uint8)
    _, coded = cv2.imencode(".jpg", samples, [cv2.IMWRITE_JPEG_QUALITY, quality])
    return np.asarray(cv2.imdecode(coded, cv2.IMREAD_COLOR_RGB), np.float32) / 255


def _thresholded(rng: Generator, printed: Floats, truth: Floats, period: float) -> Sheet:
    """The truth of a scan in one bit is the share of white pixels that each tone gives."""
    printed, truth = printed[..., 1], truth[..., 1]
    noise = grain(rng, len(truth), rng.uniform(1, 2))[..., 0] * log_uniform(rng, 0.005, 0.06)
    level = float(np.interp(rng.uniform(0.35, 0.65), [0, 1], [printed.min(), printed.max()]))
    scan = (printed + noise > level).astype(np.float32)
    swing = np.sqrt(blur((printed + noise - truth) ** 2, max(period, 2.5))) + 0.02
    share = 0.5 + 0.5 * np.tanh(0.8 * (truth - level) / swing)
    share = (share + blur(scan - share, max(1.5 * period, 4))).clip(0, 1)
    dots = np.where(blur(np.abs(printed - truth), period) > 0.005, scan - share, 0)
    return Sheet(*(np.dstack([each] * 3) for each in (scan, share, dots)))


def _beside_type(rng: Generator, made: Sheet) -> Sheet:
    """Pasted on a page whose type has been through no press, and must stay as it is."""
    side = len(made.scan)
    edge, gap = rng.integers(side // 5, side // 2), rng.integers(0, 24)
    ink, paper = rng.uniform(0, 0.25), rng.uniform(0.85, 1)
    page = paper + (ink - paper) * lettering(rng, side, rng.uniform(7, 24), 1)[..., None]
    page[:, edge - gap :] = paper
    made.scan[:, :edge] = made.truth[:, :edge] = page[:, :edge]
    made.dots[:, :edge] = 0
    return made
