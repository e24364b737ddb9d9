import json

import numpy as np
import pytest
from pictures import noise, rms, stripes

import ctflow
from ctflow_nodes.fractal import mixing, regions
from ctflow_nodes.fractal.brownian import brownian_field
from ctflow_nodes.fractal.variogram import squared_increments, variograms
from ctflow_nodes.fractal.waves import Waves
from ctflow_nodes.kernels.periodograms import hann_taps

FORMS = ["global", "local", "non-local"]


def standard(layer):
    return (layer - layer.mean()) / layer.std()


def surface(hurst, rows=200, columns=240, seed=0):
    return standard(brownian_field(rows, columns, hurst, np.random.default_rng(seed)))


def weave(rows=200, columns=240):
    waves = [(4.3, 0.6, 3), (9.1, 2.0, 2), (14.7, 1.1, 1.5)]
    return standard(sum(stripes(rows, columns, *wave) for wave in waves))


def mixture(hurst, alpha):
    return 128 + 40 * (alpha * surface(hurst) + (1 - alpha) * weave())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("hurst", "alpha"), [(0.2, 0.2), (0.3, 0.7), (0.8, 0.2), (0.7, 0.8)])
def test_a_mixture_is_taken_apart(form, hurst, alpha):
    picture = mixture(hurst, alpha)
    result = ctflow.run("fractal-split", picture, {"form": form})
    found = result["estimate"]
    assert np.abs(result["structured"] + result["stochastic"] - picture).max() < 1e-4
    assert np.mean(standard(result["structured"]) * weave()) > 0.98
    assert found["hurst"] == pytest.approx(hurst, abs=0.05)
    assert found["alpha"] == pytest.approx(alpha, abs=0.02)
    assert found["alpha_estimators"]["sparsest"] == pytest.approx(alpha, abs=0.03)
    assert found["alpha_estimators"]["linear"] == pytest.approx(alpha, abs=0.03)
    periods = [wave["period"] for wave in found["frequencies"][:3]]
    assert periods == pytest.approx([4.3, 9.1, 14.7], rel=0.01)


def test_amplitudes_are_in_the_input_s_units_and_nothing_else_follows_them():
    picture = 128 + 5 * surface(0.5) + stripes(200, 240, amplitude=15)
    eight, deep = (ctflow.run("fractal-split", picture * gain) for gain in (1, 257))
    assert eight["estimate"]["frequencies"][0]["amplitude"] == pytest.approx(15, rel=0.01)
    assert deep["estimate"]["frequencies"][0]["amplitude"] == pytest.approx(15 * 257, rel=0.01)
    assert rms(deep["structured"] / 257, eight["structured"]) < 0.01


def test_rounding_to_eight_bits_does_not_pass_for_roughness():
    found = ctflow.run("fractal-split", np.round(mixture(0.8, 0.2)).astype(np.uint8))["estimate"]
    assert found["hurst"] == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize("period", [2, 2.1])
def test_the_finest_waves_are_found(period):
    wave = stripes(200, 240, period, angle=0)
    assert (
        rms(ctflow.run("fractal-split", 128 + 10 * surface(0.5) + wave)["structured"], wave) < 0.5
    )


@pytest.mark.parametrize("hurst", [0.2, 0.8])
def test_a_bare_surface_is_all_stochastic(hurst):
    assert ctflow.run("fractal-split", 128 + 30 * surface(hurst))["estimate"]["alpha"] > 0.99


@pytest.mark.parametrize("form", FORMS[1:])
def test_a_faint_wave_in_a_corner_is_found_by_the_forms_that_look_locally(form):
    rough = 128 + 30 * surface(0.2, 400, 400)
    corner = np.s_[:120, :120]
    rough[corner] = 128 + surface(0.8, 120, 120) + stripes(120, 120, amplitude=1)
    errors = [
        rms(
            ctflow.run("fractal-split", rough, settings)["structured"][:64, :64],
            stripes(64, 64) / 15,
        )
        for settings in ({"form": form, "patch": 32}, {"form": "global", "patch": 32})
    ]
    assert errors[0] < 0.1 < 0.6 < errors[1]


@pytest.mark.parametrize("form", FORMS)
def test_tiling_does_not_show(form, nothing_kept):
    picture = mixture(0.4, 0.5)[..., None] * [1, 0.8, 0.5]
    settings = {"form": form, "patch": 80 if form == "local" else 48}
    whole, tiled = (ctflow.run("fractal-split", picture, settings, tile=tile) for tile in (0, 110))
    assert rms(whole["structured"][..., 2], 10 * weave()) < 1
    assert rms(tiled["structured"], whole["structured"]) < 0.01
    assert tiled["estimate"]["alpha"] == pytest.approx(whole["estimate"]["alpha"], abs=1e-5)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (17, 300, 3), (40, 40, 5), (200, 200)])
@pytest.mark.parametrize("sigma", [0, 30])
def test_odd_and_flat_pictures_give_finite_results(form, shape, sigma):
    result = ctflow.run("fractal-split", 128 + noise(shape, sigma), {"form": form})
    assert result["structured"].shape == shape
    assert rms(result["structured"]) <= 0.2 * sigma
    json.dumps(result["estimate"], allow_nan=False)


def test_the_coefficients_minimise_the_penalised_error():
    size, places = 16, np.array([[3.3, 1.2], [4.1, 2.0], [-5.0, 7.6]])
    waves = Waves(size, places, np.ones(3), np.full(3, 0.05))
    y, x = np.mgrid[:size, :size] / size - 0.5
    atoms = np.array([np.exp(2j * np.pi * (down * y + across * x)) for down, across in places])
    window = np.outer(hann_taps(size), hann_taps(size)) / hann_taps(size).sum() ** 2
    patch = 2 * np.tensordot([1 + 1j, 0.5, 0], atoms, 1).real + noise((size, size), 0.1)
    patch -= np.sum(window * patch)

    def cost(found):
        rest = patch - 2 * np.tensordot(found, atoms, 1).real
        return np.sum(window * rest**2) / 4 + 0.05 * np.abs(found).sum()

    [found] = waves.coefficients(patch[None].astype(np.float32))
    assert found[2] == 0
    assert all(
        cost(found) < cost(found + 0.01 * turn * e)
        for e in np.eye(3)
        for turn in 1j ** np.arange(4)
    )


def test_the_linear_estimator_is_equation_35():
    waves, power = noise(6, seed=1), 1 + noise(6, seed=2) ** 2
    seen = 0.6 * waves + noise(6, 0.3)
    inverse = np.linalg.inv(4 * np.diag(power) + np.outer(waves, waves))
    assert mixing.linear(seen, waves, power) == pytest.approx(
        0.5 - waves @ inverse @ (seen - waves / 2)
    )


def test_the_first_guess_is_equation_51():
    assert [mixing.from_fit(fit) for fit in (0.5, 0.875, 1)] == [0.01, 0.5, 1]


def test_the_features_of_a_stack_are_those_of_each_patch(monkeypatch):
    planes = np.float32(np.random.default_rng(0).normal(0, 9, (5, 20, 20)).cumsum(axis=2))
    together = regions.features(planes)
    monkeypatch.setattr(regions, "PIXELS_AT_ONCE", 1)
    np.testing.assert_allclose(together, regions.features(planes), rtol=1e-4, atol=1e-5)
    squares, counts = squared_increments(planes[3], np.ones_like(planes[3]), 4)
    assert variograms(planes, [1, 4])[3, 1] == pytest.approx(squares.sum() / counts.sum(), 1e-5)
