from itertools import product

import numpy as np
import pytest
from pictures import load, noise, rms, shapes, stripes
from scipy.ndimage import uniform_filter

import ctflow
from ctflow_nodes.denoise.averaging import half_of_offsets
from ctflow_nodes.denoise.nl_means import thresholds


def denoise(picture, tile=None, **settings):
    return ctflow.run("denoise", picture, settings, tile=tile)["denoised"]


def slow_nl_means(picture, size, radius, weight):
    """Algorithm 4.1 and Eq. 4.2, on the mirrored picture."""
    margin = radius + size - 1
    padded = np.pad(picture, ((margin, margin), (margin, margin), (0, 0)), "reflect")
    sums = np.zeros_like(padded)
    offsets = list(product(range(-radius, radius + 1), repeat=2))
    for y, x in product(*(range(radius, margin + length) for length in picture.shape[:2])):
        own = padded[y : y + size, x : x + size]
        others = [padded[y + t : y + t + size, x + s : x + s + size] for t, s in offsets]
        weights = [weight(np.sum((p - own) ** 2), t) for p, t in zip(others, offsets, strict=True)]
        sums[y : y + size, x : x + size] += np.average(others, axis=0, weights=weights)
    return sums[margin:-margin, margin:-margin] / size**2


@pytest.mark.parametrize(("channels", "columns"), [(1, 20), (3, 23)])
def test_the_kernel_is_algorithm_4_1(channels, columns):
    picture = shapes(14, columns)[..., None] + noise((14, columns, channels), 10)
    limits = dict(
        zip(map(tuple, half_of_offsets(2)), thresholds(5, 2, channels, 0.03), strict=True)
    )

    def within_limit(distance, t):
        return t == (0, 0) or distance <= 100 * limits[max(t, (-t[0], -t[1]))]

    def exponential(distance, t):
        return np.exp(-distance / (100 * 25 * channels))

    settings = {"sigma": 10, "patch": 5, "radius": 2}
    assert rms(denoise(picture, **settings), slow_nl_means(picture, 5, 2, within_limit)) < 0.005
    classic = denoise(picture, weights="exponential", **settings)
    assert rms(classic, slow_nl_means(picture, 5, 2, exponential)) < 0.05


def test_when_all_are_alike_the_result_is_the_window_mean():
    picture = noise((50, 50), 10)
    mean = uniform_filter(picture, 41, mode="mirror")
    assert rms(denoise(picture, sigma=1000, radius=20, patch=5), mean) < 0.01


def test_the_threshold_turns_down_its_share_of_pure_noise():
    samples = noise((20_000, 9, 9))
    for (t, s), limit in zip(half_of_offsets(2), thresholds(5, 2, 1, 0.03), strict=True):
        moved = samples[:, 2 + t : 7 + t, 2 + s : 7 + s]
        distances = np.sum((moved - samples[:, 2:7, 2:7]) ** 2, axis=(1, 2))
        assert np.mean(distances > limit) == pytest.approx(0.03, abs=0.005)


@pytest.mark.parametrize("sigma", [5, 12, 30])
def test_an_estimated_sigma_does_as_well_as_the_true_one(sigma):
    clean = shapes() + stripes()
    noisy = clean + noise(clean.shape, sigma)
    error = rms(denoise(noisy), clean)
    assert error < 0.45 * sigma
    assert error == pytest.approx(rms(denoise(noisy, sigma=sigma), clean), rel=0.05)


@pytest.mark.parametrize("blank", [0, 255, np.nan])
def test_a_blank_half_does_not_hide_the_noise(blank):
    noisy = shapes() + noise((160, 200), 10)
    noisy[:, :120] = blank
    assert rms(denoise(noisy)[:, 135:], shapes()[:, 135:]) < 2


@pytest.mark.parametrize("weights", ["threshold", "exponential"])
def test_tiles_do_not_show(nothing_kept, weights):
    noisy = shapes(90, 110)[..., None] + noise((90, 110, 3), 12)
    assert rms(denoise(noisy, 37, weights=weights), denoise(noisy, 0, weights=weights)) < 1e-3


@pytest.mark.parametrize("sigma", [None, 10])
def test_grey_levels_mean_the_same_at_every_depth(sigma):
    noisy = (shapes(64, 64) + noise((64, 64), 10)).astype(np.uint8)
    deep = denoise(noisy.astype(np.uint16) * 257, sigma=sigma)
    assert rms(deep / 257, denoise(noisy, sigma=sigma)) < 0.02


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (500, 2), (30, 30, 7)])
@pytest.mark.parametrize("sigma", [None, 0, 10])
def test_odd_pictures(shape, sigma):
    assert denoise(np.full(shape, 77.0), sigma=sigma) == pytest.approx(77, abs=1e-4)
    result = denoise(100 + noise(shape, 10), sigma=sigma)
    assert result.shape == shape and np.isfinite(result).all()


def test_a_clean_drawing_is_left_alone():
    assert rms(denoise(shapes()), shapes()) < 0.01


@pytest.mark.parametrize(("sigma", "least"), [(10, 32.9), (20, 30.2)])
def test_barbara(data, sigma, least):
    clean = load(data / "classic/barbara_grey_512.png")
    assert 20 * np.log10(255 / rms(denoise(clean + noise(clean.shape, sigma)), clean)) > least
