"""Any node of a role works in place of any other."""

from collections.abc import Iterable

import numpy as np
import pytest
from pictures import noise, rms, scene, shapes, stripes
from scipy.stats import false_discovery_control

import ctflow
from ctflow import Detector, Law, Mask, NullModel, Spectra, node
from ctflow.model.registry import all_nodes


def of_role(role):
    return [found.name for found in all_nodes() if found.role is role]


def detections(picture, overrides):
    """Every batch that the detector gives for the whole frame."""
    batches = []

    @node("synthesizer.spy", role=ctflow.Synthesizer)
    def spy(image: ctflow.Image, mask: Iterable[Mask]) -> ctflow.Split:
        batches.extend(mask)
        return ctflow.Split(image, image)

    ctflow.run("dual-domain", picture, overrides | {"synthesizer.type": "synthesizer.spy"}, tile=0)
    return batches


@pytest.mark.parametrize("detector", of_role(Detector))
@pytest.mark.parametrize("null_model", of_role(NullModel))
def test_every_null_model_works_with_every_detector(null_model, detector):
    overrides = {"null_model.type": null_model, "detector.type": detector}
    assert (
        rms(ctflow.run("dual-domain", scene(), overrides)["cartoon"], shapes()) < 3.5
    )  # from 10.7


SWAPS = {
    "coarse": ctflow.CoarseCartoon,
    "spectra": ctflow.PatchSpectra,
    "index": ctflow.NeighbourIndex,
    "null_model": NullModel,
    "detector": Detector,
    "synthesizer": ctflow.Synthesizer,
}


@pytest.mark.parametrize(
    ("place", "name"), [(p, n) for p, role in SWAPS.items() for n in of_role(role)]
)
class TestEachSwap:
    def test_finds_the_stripes_whatever_the_tiles(self, place, name, nothing_kept):
        picture, swap = scene(colour=True), {f"{place}.type": name}
        whole = ctflow.run("dual-domain", picture, swap, tile=0)["texture"]
        assert rms(whole[..., 0], stripes()) < 3.5
        assert rms(ctflow.run("dual-domain", picture, swap, tile=67)["texture"], whole) < 0.01

    @pytest.mark.parametrize("shape", [(1, 1), (3, 500), (2, 1, 3), (40, 40, 5)])
    def test_is_finite_on_odd_shapes(self, place, name, shape):
        texture = ctflow.run("dual-domain", 128 + noise(shape, 30), {f"{place}.type": name})[
            "texture"
        ]
        assert texture.shape == shape
        assert np.isfinite(texture).all()

    @pytest.mark.parametrize("level", [0, 200])
    def test_leaves_a_constant_picture(self, place, name, level):
        picture = np.full((70, 90), level, np.uint8)
        assert (
            np.abs(ctflow.run("dual-domain", picture, {f"{place}.type": name})["texture"]).max()
            < 0.01
        )


@pytest.mark.parametrize("graph", ["fast-filter", "dual-domain", "white-noise"])
@pytest.mark.parametrize(("white", "dtype"), [(4095, "u2"), (65535, "u2"), (1, "f4"), (255, "f8")])
def test_grey_levels_mean_the_same_at_every_depth(graph, white, dtype):
    copy = scene() * (white / 255)
    copy = (np.round(copy) if dtype == "u2" else copy).astype(dtype)
    texture = ctflow.run(graph, copy)["texture"] * (255 / white)
    assert rms(texture, ctflow.run(graph, scene())["texture"]) < 0.15


@pytest.mark.parametrize("sigma", [None, 10.0])
@pytest.mark.parametrize("nfa", [1, 30])
def test_false_alarms_on_white_noise_stay_within_the_bound(sigma, nfa):
    overrides = {
        "null_model.type": "null_model.white_noise",
        "null_model.sigma": sigma,
        "detector.type": "detector.false_alarms",
        "detector.nfa": nfa,
    }
    pictures = [128 + noise((128, 128), 10, seed) for seed in range(20)]
    alarms = sum(
        int(b.detected.sum()) for picture in pictures for b in detections(picture, overrides)
    )
    assert alarms / 20 <= nfa
    assert nfa == 1 or alarms / 20 > nfa / 5  # the bound is not met by detecting nothing


@pytest.mark.parametrize("null_model", of_role(NullModel))
def test_few_patches_of_white_noise_raise_any_alarm(null_model):
    batches = detections(128 + noise((256, 256), 10), {"null_model.type": null_model})
    assert np.concatenate([batch.detected.any(axis=(1, 2)) for batch in batches]).mean() <= 0.05


@pytest.mark.parametrize("graph", ["dual-domain", "white-noise"])
@pytest.mark.parametrize("sigma", [2, 20])
def test_white_noise_stays_in_the_cartoon(graph, sigma):
    assert rms(ctflow.run(graph, 128 + noise((256, 256), sigma))["texture"]) < 0.02 * sigma


def test_the_power_law_keeps_clouds_that_white_noise_takes():
    frequency = np.hypot(np.fft.fftfreq(256)[:, None], np.fft.rfftfreq(256)).clip(0.02)
    clouds = np.fft.irfft2(np.fft.rfft2(noise((256, 256))) / frequency**1.3)
    clouds = 128 + 20 * clouds / clouds.std()
    blurred = {"coarse.type": "coarse.gaussian"}
    by_law, by_noise = (
        rms(ctflow.run("dual-domain", clouds, blurred | {"null_model.type": name})["texture"])
        for name in ("null_model.power_law", "null_model.white_noise")
    )
    assert by_law < 0.25 * by_noise


def test_false_discovery_is_benjamini_and_hochberg():
    class Exponential(Law):
        def threshold(self, probability):
            return -5000 * np.log(probability)

    @node("null_model.fixed", role=NullModel)
    def fixed(spectra: Spectra) -> Law:
        return Exponential()

    swaps = {"null_model.type": "null_model.fixed", "detector.type": "detector.false_discovery"}
    [batch] = detections(scene(64, 64), swaps | {"detector.rate": 0.1})
    tested = batch.spectra.bins.tested
    adjusted = false_discovery_control(
        np.exp(-batch.spectra.power[:, tested].astype(float) / 5000), axis=1
    )
    assert 0 < batch.detected.mean() < 0.5
    assert np.array_equal(batch.detected[:, tested], adjusted < 0.1)


@pytest.mark.parametrize(("size", "stride"), [(32, 8), (16, 8), (9, 4), (8, 1)])
def test_a_mask_of_ones_returns_the_input(size, stride):
    @node("detector.all", role=Detector)
    def everything(spectra: Spectra, null_model: Law) -> Mask:
        return Mask(spectra.patches, np.ones(spectra.power.shape, bool), spectra, null_model)

    picture = scene(48, 57, colour=True)
    overrides = {"detector.type": "detector.all", "patch": size, "stride": stride}
    assert (
        np.abs(ctflow.run("dual-domain", picture, overrides, tile=31)["texture"] - picture).max()
        < 2e-3
    )
