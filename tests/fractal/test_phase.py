import numpy as np
import pytest
from pictures import noise, rms, save, scene, shapes, stripes

import ctflow
from ctflow_nodes.phase.model import strongest_bins


def spectrum(picture):
    return np.fft.fft2(picture - picture.mean()).ravel()[1:]


def local(picture, tile=None, **settings):
    return ctflow.run("phase", picture, settings, tile=tile, outputs=["local"])["local"]


def test_each_reconstruction_keeps_what_it_says():
    picture, other = 128 + noise((31, 40), 30), 100 + noise((31, 40), 9, seed=1)
    result = {
        name: spectrum(p) for name, p in ctflow.run("phase", picture, {"other": other}).items()
    }
    own = spectrum(picture)
    for name in "magnitude_only", "swapped":
        assert np.abs(result[name]) == pytest.approx(np.abs(own), abs=0.05)
    assert np.abs(np.angle(result["swapped"] / spectrum(other))).max() < 1e-3
    assert np.abs(np.angle(result["phase_only"] / own)).max() < 1e-3
    assert np.abs(result["phase_only"]) == pytest.approx(rms(np.abs(own)), rel=1e-4)


def test_a_random_phase_keeps_the_magnitude_and_loses_the_shapes():
    swapped = ctflow.run("phase", shapes(), outputs=["swapped"])["swapped"]
    assert np.abs(spectrum(swapped)) == pytest.approx(np.abs(spectrum(shapes())), abs=0.5)
    assert rms(swapped, shapes()) > 20


def test_the_other_picture_may_be_a_file_but_not_of_another_size():
    picture = scene(48, 64)
    assert rms(ctflow.run("phase", picture, {"other": save("a.png")})["swapped"], picture) < 1e-3
    with pytest.raises(ctflow.UsageError, match="one size"):
        ctflow.run("phase", scene(), {"other": "a.png"})
    with pytest.raises(ctflow.UsageError, match="not a file"):
        ctflow.run("phase", picture, {"other": "b.png"})


def test_every_frequency_gives_the_picture_back():
    assert rms(local(scene(), count=1000), scene()) < 1e-3


def test_a_few_frequencies_rebuild_a_weave_and_not_noise():
    weave = 128 + stripes() + stripes(period=7, angle=2)
    assert rms(local(weave)[8:-8, 8:-8], weave[8:-8, 8:-8]) < 1.5
    grain = 128 + noise(weave.shape, 15)
    assert rms(local(grain), grain) > 12


def test_the_modelled_phase_is_nearer_a_steady_wave_s_than_the_observed():
    noisy = 128 + stripes() + noise((160, 200), 20)
    errors = [
        rms(local(noisy, count=4, phase=p), 128 + stripes()) for p in ("modelled", "observed")
    ]
    assert errors[0] < 0.95 * errors[1]


def test_many_second_places_outweigh_one_loud_first():
    magnitudes = np.zeros((4, 4, 3), np.float32)
    magnitudes[:, 1, 1], magnitudes[:3, 1, 0], magnitudes[3, 2, 1] = 1, 2, 1000
    assert np.argwhere(strongest_bins(magnitudes, 2)).tolist() == [[1, 0], [1, 1], [3, 0]]


def test_tiling_does_not_show(nothing_kept):
    settings = {"phase": "modelled", "model.magnitude": "flat"}
    picture = scene(colour=True)
    assert rms(local(picture, 53, **settings), local(picture, 0, **settings)) < 0.01


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (2, 1, 3), (40, 40, 5)])
@pytest.mark.parametrize("sigma", [0, 30])
def test_odd_and_flat_pictures_give_finite_results(shape, sigma):
    for picture in ctflow.run("phase", 128 + noise(shape, sigma), {"phase": "modelled"}).values():
        assert picture.shape == shape
        assert rms(picture, 128) <= 2 * sigma + 1e-3


def test_an_odd_patch_is_refused():
    with pytest.raises(ctflow.UsageError, match="even"):
        local(scene(), patch=15)
