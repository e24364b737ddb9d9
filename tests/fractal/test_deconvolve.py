import numpy as np
import pytest
from pictures import load, noise, rms, save, scene, shapes, stripes
from scipy.ndimage import convolve, gaussian_filter
from skimage.data import camera
from skimage.metrics import structural_similarity
from skimage.restoration import wiener

import ctflow
from ctflow_nodes.deblur.diffusion import STEPS, TIME_STEP, diffuse, diffusion_tensor
from ctflow_nodes.deblur.spread import gaussian_spread, motion_spread

HOOK = np.array([[0, 0, 0, 0], [0, 0, 5, 2], [0, 0, 1, 0.0]])


def restored(picture, tile=None, **settings):
    return ctflow.run("deconvolve", picture, settings, tile=tile)["restored"]


def weave():
    return 128 + stripes(amplitude=45) + stripes(period=6.1, angle=2.1, amplitude=35)


def degraded(truth, spread, sigma):
    """Both cut out after the blur, as a camera's frame is."""
    inner = np.s_[16:-16, 16:-16]
    return truth[inner], (convolve(truth, spread) + noise(truth.shape, sigma))[inner]


def similarity(truth, picture):
    return structural_similarity(truth, np.clip(picture, 0, 255).astype(float), data_range=255)


def best_wiener(truth, seen, spread):
    padded = np.pad(seen, 16, "symmetric")
    trials = (wiener(padded, spread, b, clip=False) for b in np.geomspace(0.003, 3, 10))
    return max(similarity(truth, trial[16:-16, 16:-16]) for trial in trials)


@pytest.mark.parametrize("phase", ["observed", "modelled"])
def test_a_weave_comes_back_better_than_by_wiener(phase):
    truth, seen = degraded(weave(), gaussian_spread(1), 25)
    ours = similarity(truth, restored(seen, blur=1, phase=phase))
    assert ours > max(0.95, best_wiener(truth, seen, gaussian_spread(1)) + 0.1)


@pytest.mark.parametrize("spread", [gaussian_spread(1), gaussian_spread(2), motion_spread(7, 45)])
@pytest.mark.parametrize("sigma", [2, 25])
def test_a_photograph_is_no_worse_than_by_wiener(spread, sigma):
    truth, seen = degraded(camera()[60:260, 140:340].astype(float), spread, sigma)
    assert similarity(truth, restored(seen, kernel=spread)) > best_wiener(truth, seen, spread)


def test_a_faint_weave_on_a_photograph_is_not_smoothed_away():
    faint = stripes(amplitude=8)
    _, seen = degraded(camera()[60:220, 140:340] + faint, gaussian_spread(1), 10)
    inner = faint[16:-16, 16:-16]
    assert np.sum(restored(seen) * inner) / np.sum(inner**2) > 0.7  # the blur left 0.34


def test_the_periodic_plates_gain_over_wiener(data):
    gains = []
    for path in sorted(data.glob("textures/periodic_*.png")):
        truth, seen = degraded(load(path)[:160, :160].astype(float), gaussian_spread(1), 25.5)
        ours = similarity(truth, restored(seen, blur=1, noise=25.5))
        gains.append(ours - best_wiener(truth, seen, gaussian_spread(1)))
    assert np.mean(gains) > 0.05


@pytest.mark.parametrize("spread", [gaussian_spread(2), gaussian_spread(4), motion_spread(9, 30)])
def test_the_border_of_a_clean_picture_does_not_ring(spread):
    truth, seen = degraded(128 + stripes(period=23, amplitude=90) + shapes() / 4, spread, 0.5)
    rim = np.pad(np.zeros((122, 162), bool), 3, constant_values=True)
    assert rms(restored(seen, kernel=spread)[rim], truth[rim]) < max(6, rms(seen[rim], truth[rim]))


def test_what_the_blur_wiped_out_is_not_blown_up():
    seen = gaussian_filter(shapes(), 3) + stripes(period=3, amplitude=2)
    change = restored(seen, blur=3, noise=0) - restored(
        gaussian_filter(shapes(), 3), blur=3, noise=0
    )
    assert rms(change[30:-30, 30:-30]) < 1.5


def test_a_lopsided_kernel_is_undone_from_an_array_or_a_file():
    truth, seen = degraded(scene().astype(float), HOOK / HOOK.sum(), 0.3)
    assert rms(restored(seen, kernel=HOOK), truth) < 1
    assert rms(restored(seen, kernel=save("k.png", (50 * HOOK).astype(np.uint8))), truth) < 1


def test_a_motion_runs_anticlockwise_from_the_horizontal():
    assert motion_spread(3, 0) == pytest.approx(np.full((1, 3), 1 / 3))
    assert motion_spread(3 * np.sqrt(2), 45) == pytest.approx(np.eye(3)[::-1] / 3, abs=0.01)
    truth, seen = degraded(weave(), np.full((5, 1), 0.2), 2)
    assert rms(restored(seen, motion=5, angle=90), truth) < 0.2 * rms(seen, truth)


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("white", [1, 255, 65535])
def test_noise_is_in_the_input_s_units_or_else_estimated(white, colour):
    truth = scene(colour=colour).astype(float)
    blurred = gaussian_filter(truth, 1, axes=(0, 1))
    seen = blurred + noise(blurred.shape, 8)
    wanted, gain = restored(seen, noise=8), white / 255
    assert rms(restored(seen * gain, noise=8 * gain) / gain, wanted) < 0.01
    assert rms(restored(seen * gain) / gain, truth) < 1.05 * rms(wanted, truth)


@pytest.mark.parametrize("settings", [{"blur": 1.5}, {"motion": 5, "angle": 45, "noise": 2}])
def test_tiling_does_not_show(settings, nothing_kept):
    picture = gaussian_filter(camera()[:150, :512], 1)
    assert rms(restored(picture, 150, **settings), restored(picture, 0, **settings)) < 0.01


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (2, 1, 3), (40, 40, 5)])
@pytest.mark.parametrize("sigma", [0, 30])
def test_odd_and_flat_pictures_give_finite_results(shape, sigma):
    result = restored(128 + noise(shape, sigma), blur=1 if min(shape[:2]) > 7 else 0)
    assert result.shape == shape
    assert rms(result, 128) <= 2 * sigma + 0.01


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kernel": np.array([[1, -0.1]])}, "negative"),
        ({"kernel": np.zeros((3, 3))}, "sums to zero"),
        ({"kernel": np.ones((3, 65))}, "larger than the picture"),
        ({"kernel": np.array([[1, np.nan]])}, "gaps"),
        ({"kernel": np.ones(3)}, "cannot serve"),
        ({"kernel": "missing.png"}, "not a file"),
        ({"blur": 20}, "larger than the picture"),
        ({"motion": 100}, "larger than the picture"),
        ({"blur": -1}, "blur"),
        ({"blur": 1, "motion": 3}, "only one"),
    ],
)
def test_a_bad_blur_is_refused(settings, message):
    with pytest.raises(ctflow.UsageError, match=message):
        restored(scene(48, 64), **settings)


def test_the_diffusion_is_the_divergence_of_the_tensor_times_the_gradient():
    plane = noise((30, 34)).astype(np.float32)
    tensor = diffusion_tensor(plane[..., None])
    down, mixed, across = tensor
    slow = plane.astype(float)
    for _ in range(STEPS):
        change = np.gradient(mixed * np.gradient(slow, axis=1), axis=0)
        change += np.gradient(mixed * np.gradient(slow, axis=0), axis=1)
        change[1:-1] += np.diff((down[1:] + down[:-1]) / 2 * np.diff(slow, axis=0), axis=0)
        change[:, 1:-1] += np.diff((across[:, 1:] + across[:, :-1]) / 2 * np.diff(slow))
        slow += TIME_STEP * change
    assert np.abs(diffuse(plane, tensor) - slow)[STEPS:-STEPS, STEPS:-STEPS].max() < 1e-5
