import numpy as np
import pytest
from pictures import rms, scene
from scipy.ndimage import gaussian_filter
from skimage.restoration import denoise_tv_chambolle

import ctflow


def cartoon(picture, node, **parameters):
    overrides = {"coarse.type": node} | {f"coarse.{k}": v for k, v in parameters.items()}
    return ctflow.run("fast-filter", picture, overrides)["cartoon"]


@pytest.mark.parametrize("channels", [1, 3, 7])
def test_gaussian_is_scipys(channels):
    picture = np.dstack([np.roll(scene(40, 50), shift) for shift in range(channels)])
    expected = gaussian_filter(picture.astype(float), 3, axes=(0, 1))
    assert np.abs(cartoon(picture, "coarse.gaussian", scale=3) - expected).max() < 1e-3


def test_total_variation_reaches_scikit_images_minimum():
    picture = scene(48, 56)
    expected = denoise_tv_chambolle(picture.astype(float), 10, eps=1e-10, max_num_iter=5000)
    assert rms(cartoon(picture, "coarse.total_variation", weight=10, rounds=400), expected) < 0.05


def test_total_variation_treats_grey_alike_in_one_channel_or_three():
    grey = scene(48, 56)
    three = cartoon(np.dstack([grey] * 3), "coarse.total_variation")
    assert rms(three[..., 1], cartoon(grey, "coarse.total_variation")) < 1e-3
