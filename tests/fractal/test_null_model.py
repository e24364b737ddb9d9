from collections.abc import Iterable

import numpy as np
import pytest
from pictures import rms, stripes

import ctflow
from ctflow_nodes.fractal.brownian import brownian_field

FRACTAL = {"null_model.type": "null_model.fractal"}


def terrain(hurst, seed=0):
    field = brownian_field(160, 200, hurst, np.random.default_rng(seed))
    return 128 + 30 * (field - field.mean()) / field.std()


def alarms(pictures, overrides):
    counts = []

    @ctflow.node("synthesizer.count", role=ctflow.Synthesizer)
    def count(image: ctflow.Image, mask: Iterable[ctflow.Mask]) -> ctflow.Split:
        counts.append(sum(int(batch.detected.sum()) for batch in mask))
        return ctflow.Split(image, image)

    swaps = {"detector.type": "detector.false_alarms", "synthesizer.type": "synthesizer.count"}
    graph = ctflow.load("dual-domain", swaps | overrides)
    for picture in pictures:
        graph.run(picture, tile=0)
    return np.mean(counts)


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
def test_false_alarms_on_a_surface_stay_within_the_bound_that_white_noise_breaks(hurst):
    pictures, coarse = [terrain(hurst, seed) for seed in range(5)], {"scale": 4}
    assert alarms(pictures, coarse | FRACTAL) <= 1
    assert alarms(pictures, coarse | FRACTAL | {"null_model.hurst": hurst}) <= 1
    assert alarms(pictures, coarse | {"null_model.type": "null_model.white_noise"}) > 20


@pytest.mark.parametrize(("hurst", "error"), [(0.3, 4.5), (0.7, 2.5)])
def test_a_pattern_comes_off_and_the_surface_stays(hurst, error):
    cartoon = ctflow.run("dual-domain", terrain(hurst) + stripes(), FRACTAL)["cartoon"]
    assert rms(cartoon, terrain(hurst)) < error  # from 10.6
