import numpy as np
import pytest
from pictures import load, rms, scene, shapes, stripes
from scipy.ndimage import gaussian_filter

import ctflow


def slow_fast_filter(image, sigma):
    def smooth(array):
        return gaussian_filter(array, sigma, radius=2 * int(np.ceil(sigma)), axes=(0, 1))

    def local_variation(array):
        norm = np.zeros_like(array)
        down, across = array[2:, 1:-1] - array[:-2, 1:-1], array[1:-1, 2:] - array[1:-1, :-2]
        norm[1:-1, 1:-1] = np.hypot(down, across)
        return smooth(norm).mean(axis=2, keepdims=True)

    high = image = np.atleast_3d(image).astype(float)
    for _ in range(6):
        high = high - smooth(high)
    low = image - high
    before, after = local_variation(image), local_variation(low)
    reduction = np.where(before > 1, (before - after) / np.maximum(before, 1), 0)
    share = np.interp(reduction, [0.25, 0.5], [0, 1])
    return np.squeeze(share * low + (1 - share) * image)


@pytest.mark.parametrize("scale", [1.0, 2.0, 3.5])
@pytest.mark.parametrize("colour", [False, True])
def test_agrees_with_its_slow_twin(scale, colour):
    picture = scene(61, 83, colour)
    cartoon = ctflow.run("fast-filter", picture, {"scale": scale})["cartoon"]
    assert np.abs(cartoon - slow_fast_filter(picture, scale)).max() < 2e-3


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (2, 3, 2), (5, 30, 3), (11, 4, 5), (40, 2)])
def test_agrees_with_it_where_the_blur_is_wider_than_the_picture(shape):
    picture = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    cartoon = ctflow.run("fast-filter", picture)["cartoon"]
    assert np.abs(cartoon.squeeze() - slow_fast_filter(picture, 2)).max() < 2e-3


@pytest.mark.parametrize("scale", ["2", "2.5"])
@pytest.mark.parametrize("kind", ["grey", "colour"])
def test_agrees_with_the_authors_program(data, kind, scale):
    stem = data / "reference" / f"fast-filter-{kind}"
    cartoon = ctflow.run("fast-filter", f"{stem}.input.png", {"scale": float(scale)})["cartoon"]
    assert np.abs(cartoon.clip(0, 255) - load(f"{stem}.cartoon-{scale}.png")).max() <= 0.6


def test_takes_stripes_and_leaves_plain_edges():
    assert rms(ctflow.run("fast-filter", shapes())["texture"]) < 0.3
    assert rms(ctflow.run("fast-filter", 100 + stripes())["cartoon"][8:-8, 8:-8], 100) < 1
