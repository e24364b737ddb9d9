import numpy as np
import pytest
from pictures import noise, rms, scene, shapes, stripes
from scipy.ndimage import gaussian_filter

import ctflow


def marker(picture, name, **parameters):
    overrides = {"coarse.type": f"marker.{name}"}
    overrides |= {f"coarse.{key}": value for key, value in parameters.items()}
    return ctflow.run("fast-filter", picture, overrides)["cartoon"]


@pytest.mark.parametrize("shape", [(1, 9), (9, 1), (30, 40)])
def test_perona_malik_is_the_explicit_scheme(shape):
    picture = u = 128 + noise(shape, 20)
    for _ in range(10):
        padded = np.pad(u, 1, "edge")
        around = [padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]]
        u = u + 0.2 * sum((v - u) / (1 + ((v - u) / 15) ** 2) for v in around)
    assert np.abs(marker(picture, "perona_malik", scale=2, contrast=15) - u).max() < 1e-3


def test_perona_malik_blurs_faint_detail_as_a_gaussian_does():
    diffused = marker(scene(), "perona_malik", scale=3, contrast=1000)
    assert rms(diffused, gaussian_filter(np.float32(scene()), 3)) < 0.1


def test_perona_malik_keeps_edges():
    noisy = shapes() + noise((160, 200), 4)
    assert rms(marker(noisy, "perona_malik", scale=2), shapes()) < 1.5
    assert rms(marker(noisy, "gaussian", scale=2), shapes()) > 5


def test_the_energy_markers_have_the_layers_sign():
    layer = np.round(stripes(60, 70, amplitude=40))
    energy = ctflow.run("texture-energy", layer, outputs=["energy"])["energy"]
    assert np.allclose(marker(layer, "energy"), np.sign(layer) * energy / 255, atol=1e-3)
    root = marker(layer, "root_energy", gain=0.5)
    assert np.allclose(root, 0.5 * np.sign(layer) * np.sqrt(energy), atol=1e-3)
