"""The generator against the closed form, and the estimators against the generator."""

import json
from pathlib import Path

import numpy as np
import pytest
from pictures import load, noise, rms

import ctflow
from ctflow_nodes.fractal.brownian import brownian_field, expected_power
from ctflow_nodes.kernels.periodograms import hann_taps, periodograms


def made(**settings):
    return ctflow.run("fbm", overrides=settings)["surface"]


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.75, 0.9])
def test_the_covariance_is_the_closed_form_for_every_pair_of_pixels(hurst):
    random = np.random.default_rng(0)
    fields = np.array([brownian_field(4, 7, hurst, random).ravel() for _ in range(2500)])
    points = np.argwhere(np.ones((4, 7)))
    wanted = np.linalg.norm(points[:, None] - points, axis=2) ** (2 * hurst)
    found = np.mean((fields[:, :, None] - fields[:, None]) ** 2, axis=0)
    assert found == pytest.approx(wanted, rel=0.12)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
def test_the_noise_has_the_closed_form_s_correlations(hurst):
    layer = made(hurst=hurst, kind="noise", step=2.0)
    for lag in 1, 2, 5:
        covariance = 2 * np.abs([lag - 1, lag, lag + 1]) ** (2 * hurst) @ [1, -2, 1]
        # Differences, as a long memory keeps the mean of one sample's products from settling.
        found = rms(layer[:, lag:], layer[:, :-lag]) ** 2 / 2
        assert found == pytest.approx(4 - covariance, rel=0.03)


def test_the_expected_periodogram_is_the_mean_of_many():
    random = np.random.default_rng(0)
    fields = np.array([brownian_field(12, 12, 0.6, random) for _ in range(2000)], np.float32)
    ratio = periodograms(fields).mean(axis=0) / expected_power(hann_taps(12), 0.6)
    assert ratio.ravel()[1:] == pytest.approx(1, abs=0.12)


def test_the_seed_decides_the_surface():
    assert np.array_equal(made(seed=1), made(seed=1))
    assert rms(made(seed=1), made(seed=2)) > 5


@pytest.mark.parametrize("shape", [(1, 1), (3, 500)])
@pytest.mark.parametrize("kind", ["motion", "noise"])
def test_any_shape_can_be_made(shape, kind):
    surface = made(rows=shape[0], columns=shape[1], kind=kind)
    assert surface.shape == shape
    assert np.isfinite(surface).all()


@pytest.mark.parametrize("hurst", [0, 1, -0.2, 1.5])
def test_a_hurst_exponent_outside_the_open_interval_is_refused(hurst):
    with pytest.raises(ctflow.UsageError, match="between 0 and 1"):
        made(hurst=hurst)
    with pytest.raises(ctflow.UsageError, match="between 0 and 1"):
        swaps = {"null_model.type": "null_model.fractal", "null_model.hurst": hurst}
        ctflow.load("dual-domain", swaps)


@pytest.mark.parametrize("hurst", [0.2, 0.4, 0.6, 0.8])
def test_the_frame_s_exponent_is_found_under_a_gradient_of_light(hurst):
    found = ctflow.run("hurst", made(hurst=hurst) + 0.3 * np.arange(256))["estimate"]
    assert found["hurst"] == pytest.approx(hurst, abs=0.025)
    assert found["r_squared"] > 0.995


def test_white_noise_is_as_rough_as_can_be():
    assert ctflow.run("hurst", 128 + noise((128, 128), 20))["estimate"]["hurst"] < 0.02


def test_the_map_tells_two_surfaces_apart_whatever_the_tiles(nothing_kept):
    picture = np.hstack([made(hurst=0.25, columns=128), made(hurst=0.75, columns=128)])
    whole, tiled = (ctflow.run("hurst", picture, tile=tile) for tile in (0, 50))
    assert whole["hurst"][:, :100].mean() == pytest.approx(0.25, abs=0.03)
    assert whole["hurst"][:, 156:].mean() == pytest.approx(0.75, abs=0.03)
    assert rms(tiled["hurst"], whole["hurst"]) < 1e-4
    assert tiled["estimate"]["hurst"] == pytest.approx(whole["estimate"]["hurst"])


def test_gaps_do_not_count_as_smooth_ground():
    picture = made(hurst=0.3)
    picture[noise(picture.shape) > 1] = np.nan
    assert ctflow.run("hurst", picture)["estimate"]["hurst"] == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("picture", [np.zeros((1, 1)), np.full((40, 40, 3), 200, np.uint8)])
def test_a_picture_with_nothing_to_measure_has_no_exponent(picture):
    result = ctflow.run("hurst", picture)
    assert result["estimate"]["hurst"] is None
    assert not result["hurst"].any()


def test_the_commands_make_a_picture_and_measure_it(command):
    command("run", "fbm", "-o", "rough.png", "--set", "hurst=0.3")
    assert load("rough.png").std() > 0
    command("run", "hurst", "rough.png", "-o", "estimate=rough.json")
    assert json.loads(Path("rough.json").read_text())["hurst"] == pytest.approx(0.3, abs=0.03)
