"""Masks and strength."""

import numpy as np
import pytest
import tifffile
from pictures import rms, save, scene
from PIL import Image

import ctflow

GRAPH = """
    version: 1
    params: {mask: null, strength: 1.0}
    nodes:
      source: {type: source.file}
      coarse: {type: coarse.gaussian, in: {image: source}}
      take:
        type: layer.take
        in: {image: source, cartoon: coarse}
        with: {mask: $mask, strength: $strength}
      cartoon: {type: sink.file, in: {image: take.cartoon}}
      texture: {type: sink.file, in: {image: take.texture}}
"""
PICTURE = scene(48, 64, colour=True)
THIRDS = np.tile(np.repeat([0, 0.2, 1], [20, 20, 24]), (48, 1))
HALVES = THIRDS == 1


@pytest.fixture
def share(write):
    """How much of the texture a mask takes at each pixel, read off a run in small tiles."""
    graph = write("take.yaml", GRAPH)
    whole = ctflow.run(graph, PICTURE)["texture"]

    def share(mask, **settings):
        split = ctflow.run(graph, PICTURE, {"mask": mask, **settings}, tile=23)
        assert np.abs(split["cartoon"] + split["texture"] - PICTURE).max() < 1e-4
        return np.sum(split["texture"] * whole, axis=2) / np.sum(whole**2, axis=2)

    return share


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_a_pillow_image_is_a_mask(share, mode):
    assert share(Image.fromarray(HALVES).convert(mode)) == pytest.approx(HALVES * 1.0, abs=1e-3)


@pytest.mark.parametrize(
    ("white", "dtype"), [(255, "u1"), (4095, "u2"), (65535, "u2"), (1, "f4"), (255, "f8")]
)
def test_white_takes_black_keeps_and_grey_takes_a_part(share, white, dtype):
    mask = np.asarray(THIRDS * white).astype(dtype)
    tifffile.imwrite("mask.tif", mask)
    assert rms(share("mask.tif"), THIRDS) < 1e-3
    assert rms(share(mask), THIRDS) < 1e-3


@pytest.mark.parametrize("dtype", [bool, "u1", "u2"])
def test_a_mask_may_hold_only_zeros_and_ones(share, dtype):
    assert rms(share(save("mask.png", HALVES.astype(dtype))), HALVES) < 1e-3
    assert rms(share(HALVES.astype(dtype)), HALVES) < 1e-3


@pytest.mark.parametrize(("level", "expected"), [(np.uint16(13107), 0.2), (0.02, 0.02), (0, 0)])
def test_a_dark_mask_is_not_brightened(share, level, expected):
    assert rms(share(np.full((48, 64), level)), expected) < 1e-3


def test_a_colour_mask_counts_by_its_mean_and_a_gap_keeps_the_picture(share):
    mask = np.dstack([np.full((48, 64, 3), [255, 0, 0]), 255 * HALVES]).astype(np.uint8)
    assert rms(share(save("mask.png", mask)), HALVES / 3) < 1e-3
    assert rms(share(np.where(HALVES, 1, np.nan)), HALVES) < 1e-3


def test_a_tiff_in_which_zero_is_white_is_read_as_it_looks(share):
    tifffile.imwrite("mask.tif", ~HALVES, photometric="miniswhite")
    assert rms(share("mask.tif"), HALVES) < 1e-3


@pytest.mark.parametrize("strength", [0, 0.5, 2])
def test_strength_scales_what_is_taken(share, strength):
    assert rms(share(THIRDS, strength=strength), strength * THIRDS) < 1e-3


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        ("missing.png", "missing.png' is not a file"),
        (np.ones((64, 48)), "the mask is 48x64 pixels and the picture 64x48"),
        (np.ones(5), "the mask cannot serve"),
    ],
)
def test_a_mask_that_cannot_serve_is_named(share, mask, message):
    with pytest.raises(ctflow.UsageError, match=message):
        share(mask)


def test_a_file_that_is_no_picture_is_named(share, write):
    with pytest.raises(ctflow.CtflowError, match=r"mask\.png"):
        share(write("mask.png", "words"))


def test_the_cache_notices_an_edited_mask(write):
    graph = write("take.yaml", GRAPH)
    for mask in (HALVES, ~HALVES):
        found = ctflow.run(graph, PICTURE, {"mask": save("mask.png", mask)}, cache=True)["cartoon"]
        assert np.array_equal(found[~mask], PICTURE[~mask])
        assert rms(found[mask], PICTURE[mask]) > 5
