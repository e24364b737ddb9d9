import numpy as np
import pytest
from pictures import noise, rms, scene, shapes, stripes
from skimage import data as samples

import ctflow
from ctflow_nodes.layer.vese_osher import vese_osher


def split(plane, **parameters):
    image = np.float32(plane)[..., None]
    return vese_osher(image, ctflow.Frame(*image.shape), **parameters)


def gradient(u):
    return np.array([np.diff(u, axis=0, append=u[-1:]), np.diff(u, axis=1, append=u[:, -1:])])


def divergence(g):
    return np.diff(g[0], axis=0, prepend=0) + np.diff(g[1], axis=1, prepend=0)


def slow_minimum(f, fidelity, cost, rounds=20_000, step=0.3):
    """Eq. 4 by Chambolle and Pock's primal-dual steps: the energy, u and div g."""
    u, g, p, q = f.copy(), np.zeros((2, *f.shape)), np.zeros((2, *f.shape)), np.zeros(f.shape)
    primal, dual = step / 10, step * 9
    for _ in range(rounds):
        new_u = u + primal * (divergence(p) - q)
        new_g = g + primal * gradient(q)
        new_g *= 1 - primal * cost / np.maximum(np.hypot(*new_g), primal * cost)
        p += dual * gradient(2 * new_u - u)
        p /= np.maximum(np.hypot(*p), 1)
        q += dual * (2 * new_u - u + divergence(2 * new_g - g) - f)
        q /= 1 + dual / (2 * fidelity)
        u, g = new_u, new_g
    misfit = np.sum((f - u - divergence(g)) ** 2)
    energy = np.hypot(*gradient(u)).sum() + fidelity * misfit + cost * np.hypot(*g).sum()
    return energy, u, divergence(g)


def test_it_reaches_the_minimum_of_equation_4():
    picture = scene(20, 24)
    energy, cartoon, texture = slow_minimum(picture / 255, 5, 0.1)
    found = split(picture, tolerance=0, rounds=2000)
    assert found.report["energy"][0] == pytest.approx(energy, rel=1e-3)
    assert rms(found.cartoon[..., 0], 255 * cartoon) < 0.1
    assert rms(found.texture[..., 0], 255 * texture) < 0.1


PICTURES = {
    "striped": lambda: scene(80, 96),
    "flat": lambda: shapes(80, 96),
    "noise": lambda: 128 + noise((80, 96), 20),
    "faint": lambda: scene(80, 96) / 20,
    "photograph": lambda: samples.camera()[100:180, 200:296],
}


@pytest.mark.parametrize(("fidelity", "texture_cost"), [(5, 0.1), (100, 0.5), (1, 0.01)])
@pytest.mark.parametrize("name", PICTURES)
def test_it_stops_within_1_percent_of_a_run_ten_times_as_long(name, fidelity, texture_cost):
    settings = {"fidelity": fidelity, "texture_cost": texture_cost}
    report = split(PICTURES[name](), **settings).report
    assert report["converged"] == [True]
    rounds = 10 * report["rounds"][0]
    longer = split(PICTURES[name](), **settings, tolerance=0, rounds=rounds).report
    assert longer["rounds"] == [rounds]
    assert report["energy"] == pytest.approx(longer["energy"], rel=0.01)


def test_it_says_so_when_the_rounds_run_out(caplog):
    assert split(scene(40, 50), rounds=5).report["converged"] == [False]
    assert "short of its tolerance after 5 rounds" in caplog.text


def test_a_constant_picture_stops_at_once():
    assert split(np.full((30, 40), 77)).report["rounds"] == [10]


def test_stripes_go_to_the_texture():
    result = ctflow.run("vese-osher", scene())
    assert rms(result["texture"], stripes()) < 0.5 * rms(stripes())
    assert rms(result["cartoon"], shapes()) < 0.5 * rms(stripes())
