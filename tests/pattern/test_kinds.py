"""Each kind of pattern comes off, the same in tiles as whole, and what is no pattern stays."""

from functools import cache

import cv2
import numpy as np
import pytest
import skimage.data
from pictures import load, noise, rms, stripes
from scipy.ndimage import gaussian_filter

import ctflow

SHAPE = 384, 448
Y, X = np.indices(SHAPE)
PHOTOGRAPH = 30 + 0.75 * skimage.data.camera()[20:404, 40:488]
WARP, WEFT = np.cos(1.1 * X + np.sin(Y / 50)), np.cos(1.1 * Y + np.sin(X / 60))


def run(picture, tile=0):
    return ctflow.run("remove-pattern", picture, tile=tile, workers=1)


def halftone():
    y, x = (np.indices((4 * SHAPE[0], 4 * SHAPE[1])) - 1.5) / 4
    spot = np.cos(1.1 * x + 0.6 * y) + np.cos(1.1 * y - 0.6 * x)
    levels = np.quantile(spot[::3, ::3], np.linspace(0, 1, 256))
    paper = 255.0 * (np.interp(cv2.resize(PHOTOGRAPH, x.shape[::-1]), range(256), levels) > spot)
    return gaussian_filter(cv2.resize(paper, SHAPE[::-1], interpolation=cv2.INTER_AREA), 0.8)


def crowd():
    rng, drift = np.random.default_rng(0), np.sin(X / 60) + np.sin(Y / 70)
    frequencies = rng.uniform(0.6, 2.8, (24, 2)) * rng.choice([-1, 1], (24, 2))
    return sum(3 * np.cos(down * Y + across * X + drift) for down, across in frequencies)


def waves(amplitude):
    return stripes(*SHAPE, 3.3, 0.9, amplitude) + stripes(*SHAPE, 5.2, 2.2, amplitude)


# name: (the picture, the kind of its strongest wave, the greatest RMS error)
KINDS = {
    "interference": (lambda: PHOTOGRAPH + waves(7), "steady", 0.35),
    "long bands": (lambda: PHOTOGRAPH + stripes(*SHAPE, 56, np.pi / 2, 8), "steady", 0.8),
    "square stripes": (lambda: PHOTOGRAPH + 10 * np.sign(stripes(*SHAPE, 9, 0.6)), "steady", 0.9),
    "half": (lambda: PHOTOGRAPH + waves(10) * (X < 200), "steady", 0.8),
    "clipped": (lambda: PHOTOGRAPH + waves(70), "steady", 4),
    "rows": (lambda: PHOTOGRAPH + stripes(*SHAPE, 9, np.pi / 2) + noise((384, 1), 3), "steady", 2),
    "canvas": (lambda: PHOTOGRAPH + 9 * WARP + 8 * WEFT + 5 * WARP * WEFT, "drifting", 2),
    "canvas by tone": (lambda: PHOTOGRAPH * (1 + 0.1 * (WARP + WEFT)), "drifting", 2.2),
    "canvas on a part": (lambda: PHOTOGRAPH + 12 * (WARP + WEFT) * (Y < 200), "drifting", 2.6),
    "crowd": (lambda: PHOTOGRAPH + crowd(), "drifting", 5),
    "halftone": (halftone, "screen", 4.8),
}


@cache
def scene(name):
    return np.round(KINDS[name][0]()).clip(0, 255).astype(np.float32)


@pytest.mark.parametrize("name", KINDS)
def test_the_pattern_comes_off(name):
    _, kind, most = KINDS[name]
    truth = gaussian_filter(PHOTOGRAPH, 0.8) if kind == "screen" else PHOTOGRAPH
    result = run(scene(name))
    assert result["pattern"]["waves"][0]["kind"] == kind
    assert result["pattern"]["swept"] == [0] * (name == "crowd")
    assert bool(result["pattern"]["offsets"]) == (name == "rows")
    assert rms(result["cartoon"] - truth) <= most


@pytest.mark.parametrize("name", KINDS)
def test_tiles_equal_the_whole(name, nothing_kept):
    picture = scene(name).copy()
    picture[150:170, 140:200] = np.nan
    whole, tiled = run(picture), run(picture, tile=157)
    assert whole["pattern"]["found"] and tiled["pattern"] == whole["pattern"]
    assert np.array_equal(np.isnan(tiled["cartoon"]), np.isnan(picture))
    assert rms(np.nan_to_num(tiled["cartoon"] - whole["cartoon"])) < 0.001


@pytest.mark.parametrize("size", [128, 256])
@pytest.mark.parametrize("period", [2, 4, 8, 12])
@pytest.mark.parametrize(("angle", "square"), [(0, False), (np.pi / 2, True), (0.6, False)])
def test_noiseless_waves_come_off(size, period, angle, square):
    y, x = np.indices((size, size))
    wave = np.cos(2 * np.pi * (x * np.cos(angle) + y * np.sin(angle)) / period + 0.3)
    wave = 15 * (np.sign(wave) if square else wave)
    assert rms(run(100 + wave)["cartoon"], 100) <= 0.2
    ramp = 60 + 0.4 * x + 0.2 * y
    assert rms(run(np.round(ramp + wave).astype(np.uint8))["cartoon"] - ramp) <= 0.4


@pytest.mark.parametrize(("pitch", "height"), [(9, 0.3), (14, 0.4), (22, 0.6), (40, 1)])
def test_lines_of_text_stay(pitch, height):
    rng, page = np.random.default_rng(0), np.full((500, 500), 235, np.uint8)
    for row in range(30, 490, pitch):
        line = "".join(rng.choice(list("etaoin shrdlu cmfwyp "), 120))
        cv2.putText(page, line, (20, row), cv2.FONT_HERSHEY_SIMPLEX, height, 30, 1, cv2.LINE_AA)
    assert not run(page)["pattern"]["found"]


@pytest.mark.parametrize("name", ["astronaut", "brick", "camera", "coins", "gravel", "rocket"])
def test_a_photograph_stays(name):
    assert not run(getattr(skimage.data, name)())["texture"].any()


@pytest.mark.parametrize(
    ("family", "most"), [("canvas", 2.2), ("interference", 0.8), ("halftone", 4.8), ("clean", 0)]
)
def test_the_samples_with_a_known_answer(family, most, data):
    for case in 1, 2, 3:
        result = run(data / "truth" / f"{family}-{case}.input.png")
        assert rms(result["cartoon"] - load(data / "truth" / f"{family}-{case}.truth.png")) <= most
