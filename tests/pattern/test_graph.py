import json
import logging
from pathlib import Path

import numpy as np
import pytest
from pictures import noise, rms, save, scene, shapes, stripes

import ctflow


def run(picture, **overrides):
    return ctflow.run("remove-pattern", picture, overrides=overrides, workers=1)


def test_the_record_gives_the_wave_in_the_pictures_units():
    result = run(257 * (shapes() + stripes(period=4.3, angle=0.6, amplitude=15)))
    assert list(result) == ["cartoon", "texture", "pattern"]
    wave = result["pattern"]["waves"][0]
    assert (wave["channel"], wave["kind"]) == (0, "steady")
    assert wave["period"] == pytest.approx(4.3, abs=0.001)
    assert wave["angle"] == pytest.approx(180 - np.degrees(0.6), abs=0.02)
    assert wave["amplitude"] == pytest.approx(15 * 257, rel=0.005)
    assert wave["significance"] > 100


def test_without_a_pattern_it_says_so_and_returns_the_picture(caplog):
    picture = (shapes() + noise((160, 200), 3)).astype(np.float32)
    with caplog.at_level(logging.INFO, "ctflow"):
        result = run(picture)
    assert sum("No periodic pattern" in message for message in caplog.messages) == 1
    assert np.array_equal(result["cartoon"], picture)
    assert (result["pattern"]["found"], result["pattern"]["waves"]) == (False, [])


def test_strength_and_mask_scale_what_is_taken():
    mask = np.zeros((160, 200), np.uint8)
    mask[:, :90] = 255
    expected = 0.5 * run(scene())["texture"] * (mask > 0)
    assert rms(run(scene(), strength=0.5, mask=mask)["texture"] - expected) < 1e-4


@pytest.mark.parametrize("channels", [3, 50])
def test_each_channel_has_its_own_pattern(channels):
    truth = np.repeat(shapes(96, 128)[..., None], channels, axis=2)
    picture = truth.copy()
    picture[..., 0] += stripes(96, 128, 5, 0.3)
    picture[..., -1] += stripes(96, 128, 7, 2.0)
    result = run(picture)
    assert {wave["channel"] for wave in result["pattern"]["waves"]} == {0, channels - 1}
    assert rms((result["cartoon"] - truth)[..., [0, -1]]) < 0.25
    assert not result["texture"][..., 1:-1].any()


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (48, 48), (50, 700, 2), (100, 97, 3)])
def test_odd_pictures_give_finite_results(shape):
    ripple = 9 * np.cos(np.indices(shape)[1])
    for picture in np.zeros(shape), np.full(shape, 7.0), ripple, 1e30 * ripple, noise(shape):
        result = run(picture)
        assert np.isfinite(result["cartoon"]).all()
        json.dumps(result["pattern"], allow_nan=False)
    assert np.isnan(run(np.full(shape, np.nan))["cartoon"]).all()


@pytest.mark.parametrize("share", [0.02, 0.3, 0.7])
def test_scattered_gaps_stay_and_do_not_spread(share):
    gaps = np.random.default_rng(0).random((160, 200)) < share
    result = run(np.where(gaps, np.nan, shapes() + stripes()))["cartoon"]
    assert np.array_equal(np.isnan(result), gaps)
    assert rms((result - shapes())[~gaps]) < (0.5 if share < 0.5 else 11)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("share", [0.15, 0.3])
def test_scattered_gaps_do_not_weaken_the_wave_that_is_found(share, seed):
    gaps = np.random.default_rng(seed).random((160, 200)) < share
    [wave] = run(np.where(gaps, np.nan, shapes() + stripes(amplitude=15)))["pattern"]["waves"]
    assert wave["amplitude"] == pytest.approx(15, rel=0.05)


def test_the_command_writes_all_three(command):
    command("run", "remove-pattern", save("in.png", scene()), "-o", "out/")
    assert json.loads(Path("out/in.pattern.json").read_text())["found"]
    assert Path("out/in.cartoon.png").exists() and Path("out/in.texture.png").exists()


@pytest.mark.parametrize("find", ["pattern.fit", "pattern.find"])
@pytest.mark.parametrize("period", [9, 40])
def test_rolling_bands_come_off_each_frame_under_hold(period, find, write):
    """They move by half a period in two frames, and are gone in the last."""
    ground = shapes(256, 320)
    phases = 2 * np.pi * np.arange(256)[:, None] / period + np.pi / 2 * np.arange(5)[:, None, None]
    frames = np.round(ground + 15 * np.cos(phases) * (np.arange(5) < 4)[:, None, None])
    graph = ctflow.load(write("held.yaml", "extends: remove-pattern\nhold: 8"), {"find.type": find})
    cartoons = [result["cartoon"] for result in graph.stream(frames.astype(np.uint8))]
    assert [rms(cartoon - ground) < 0.6 for cartoon in cartoons] == [True] * 5
