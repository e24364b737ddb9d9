"""`denoise` on noise that is not white."""

import cv2
import numpy as np
import pytest
from pictures import load, noise, rms, shapes, stripes
from skimage import data as photographs

import ctflow
from benchmarks import dots_and_grain as scenes
from ctflow.testing import check_node
from ctflow_nodes.denoise import collaborative
from ctflow_nodes.denoise.groups import match
from ctflow_nodes.denoise.spectrum import SIDE, NoiseSpectrum, cosine_basis


def grain(shape, blur=1.0, sigma=10.0):
    made = scenes.correlated(np.random.default_rng(0), (*shape, 1)[:3], blur)
    return sigma * made.reshape(shape)


def spectrum_of(plane):
    """From many patches of pure noise."""
    covariance = np.fft.ifft2(np.abs(np.fft.fft2(plane)) ** 2).real / plane.size
    near = np.r_[: SIDE // 2, -SIDE // 2 : 0]
    return np.fft.fft2(covariance[np.ix_(near, near)]).real


def findings(picture, **settings):
    return ctflow.run("denoise", picture, settings, outputs=["findings"])["findings"]


@pytest.mark.parametrize(
    ("family", "share"),
    [("fine", 0.6), ("middling", 0.6), ("coarse", 0.72), ("streaky", 0.6), ("camera, JPEG", 0.6)],
)
def test_most_of_the_noise_goes(family, share):
    picture, truth = (layer[:200, :200] for layer in scenes.GRAIN[family](500))
    result = ctflow.run("denoise", picture)
    assert rms(result["denoised"], truth) < share * rms(picture, truth)
    assert [found["kind"] for found in result["findings"]["patterns"]] == ["correlated noise"]


def test_the_samples(data):
    def error(number):
        picture, truth = (data / f"truth/grain-{number}.{part}.png" for part in ("input", "truth"))
        return rms(ctflow.run("denoise", picture)["denoised"], load(truth))

    assert np.mean([error(number) for number in (1, 2, 3)]) <= 7.0


@pytest.mark.parametrize(("blur", "sigma"), [(0.7, 5), (1, 25), (1.5, 10), (2, 15)])
def test_it_says_how_strong_and_how_wide_the_grain_is(blur, sigma):
    [found] = findings(shapes(300, 320) + grain((300, 320), blur, sigma))["patterns"]
    assert found["strength"] == pytest.approx(sigma, rel=0.15)
    assert found["width"] == pytest.approx(2.355 * np.sqrt(2) * blur, rel=0.15)
    assert found["box"] == [0, 0, 320, 300]


@pytest.mark.parametrize("sigma", [3, 10, 30])
def test_white_noise_is_called_white(sigma):
    found = findings(photographs.camera() + noise((512, 512), sigma))
    assert [each["kind"] for each in found["patterns"]] == ["white noise"]
    assert found["patterns"][0]["strength"] == pytest.approx(sigma, rel=0.15)


def test_blotches_of_colour_go_and_the_brightness_stays():
    truth = np.dstack(3 * [shapes(128, 128) + stripes(128, 128, amplitude=4)])
    picture = truth + grain((128, 128, 2), 1.5) @ cosine_basis(3)[1:]
    result = ctflow.run("denoise", picture)["denoised"]
    assert rms(result, truth) < 0.3 * rms(picture, truth)
    assert rms(result.mean(axis=2), truth[..., 0]) < 0.3


@pytest.mark.parametrize(
    "name", ["astronaut", "brick", "camera", "chelsea", "coffee", "grass", "gravel", "moon", "text"]
)
def test_a_clean_photograph_has_no_grain(name):
    found = findings(getattr(photographs, name)())
    assert "correlated noise" not in [each["kind"] for each in found["patterns"]]


def test_a_page_of_small_print_is_left_alone():
    page = np.full((200, 300), 255, np.uint8)
    for top in range(12, 200, 16):
        line = "quick brown foxes jump over the lazy dog and run"[top % 7 :]
        cv2.putText(page, 2 * line, (2, top), cv2.FONT_HERSHEY_SIMPLEX, 0.4, 20, 1, cv2.LINE_AA)
    page = cv2.GaussianBlur(page, (3, 3), 0.5)
    result = ctflow.run("denoise", page)
    assert np.array_equal(result["denoised"], page)
    assert result["findings"] == {"patterns": [], "doubtful": []}


def test_a_weave_is_no_grain():
    weave = stripes(period=5, amplitude=12) + stripes(period=6, angle=2.2, amplitude=12)
    picture = shapes() + weave + noise(weave.shape, 1)
    assert rms(ctflow.run("denoise", picture)["denoised"], picture) < 1.5


def test_ridges_that_turn_are_no_grain_even_under_white_noise():
    y, x = np.mgrid[-128:128, -128:128]
    distance = np.hypot(y, x) + grain((256, 256), 4, 2)
    picture = 128 + 40 * np.sin(0.8 * distance) + noise((256, 256), 15)
    assert [each["kind"] for each in findings(picture)["patterns"]] == ["white noise"]


def test_a_doubtful_grain_is_named_and_goes_once_sigma_is_given():
    picture = 128 + grain((128, 128), sigma=50)
    [doubt] = findings(picture)["doubtful"]
    assert "too strong" in doubt and "set sigma=" in doubt
    result = ctflow.run("denoise", picture, {"sigma": 50})
    assert rms(result["denoised"], 128) < 15
    assert result["findings"]["patterns"][0]["strength"] == 50


def test_a_sigma_of_zero_changes_nothing():
    picture = (shapes() + grain((160, 200))).astype(np.float32)
    assert np.array_equal(ctflow.run("denoise", picture, {"sigma": 0})["denoised"], picture)


@pytest.mark.parametrize("blank", [0, 255, np.nan])
def test_a_blank_half_does_not_hide_the_grain(blank):
    noisy = shapes() + grain((160, 200))
    noisy[:, :110] = blank
    assert rms(ctflow.run("denoise", noisy)["denoised"][:, 125:], shapes()[:, 125:]) < 4


def test_tiles_do_not_show(nothing_kept):
    picture = np.rint(shapes(70, 420) + grain((70, 420)))
    whole, tiled = (ctflow.run("denoise", picture, tile=t)["denoised"] for t in (0, 139))
    assert rms(whole, picture) > 5
    assert rms(whole, tiled) < 0.01


def test_grey_levels_mean_the_same_at_every_depth():
    picture = np.rint(shapes(90, 90) + grain((90, 90))).astype(np.uint8)
    deep = ctflow.run("denoise", picture.astype(np.uint16) * 257)["denoised"]
    assert rms(deep / 257, ctflow.run("denoise", picture)["denoised"]) < 0.02


@pytest.mark.parametrize("shape", [(33, 120), (80, 81, 2), (64, 64, 5)])
def test_odd_pictures(shape):
    assert rms(ctflow.run("denoise", 100 + grain(shape))["denoised"], 100) < 5


def test_the_estimate_is_fit_to_run_anywhere():
    check_node("estimate.noise", pictures=[shapes() + grain((160, 200))])


def test_a_group_holds_the_nearest_patches():
    plane = noise((30, 40)).astype(np.float32)
    for group in match(plane, 9, np.array([4, 13, 20]), 5, 4, 7):
        y, x = group[0]
        distances = {
            (top, left): rms(plane[top : top + 5, left : left + 5], plane[y : y + 5, x : x + 5])
            for top in range(y - 4, y + 5)
            for left in range(x - 4, x + 5)
        }
        assert list(map(tuple, group)) == sorted(distances, key=distances.get)[:7]


def test_the_variance_of_a_groups_mean_allows_for_shared_noise():
    plane = grain((600, 600)).astype(np.float32)
    corners = np.mgrid[:580:5, :580:5].reshape(2, -1).T
    groups = corners[:, None] + np.array([(0, 0), (0, 1), (2, 1), (9, 12)])
    patches = collaborative.patches_of(plane, groups, 4)
    means = (patches @ np.kron(cosine_basis(4), cosine_basis(4)).T).sum(axis=1) / 2
    variances = collaborative.Threshold(plane, spectrum_of(plane), 4)._variances(groups[:1])
    assert variances[0, 0] == pytest.approx(means.var(axis=0), rel=0.1)


def test_the_halved_spectrum_is_that_of_the_halved_noise():
    plane = grain((600, 600), 1.3)
    halved = NoiseSpectrum(spectrum_of(plane)[None]).halved()
    measured = NoiseSpectrum(spectrum_of(cv2.pyrDown(plane))[None])
    assert halved.deviation == pytest.approx(measured.deviation, rel=0.03)
    assert halved.width == pytest.approx(measured.width, rel=0.03)
