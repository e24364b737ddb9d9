"""Screens are found by region and come off. What only looks like one stays."""

import hashlib
from functools import cache

import cv2
import numpy as np
import pytest
import skimage.data
from pictures import rms
from scipy.ndimage import gaussian_filter

import ctflow
from benchmarks import print_scenes as scenes
from benchmarks.pattern_scenes import halftone, photograph
from ctflow_nodes.screen import network

SIZE = 288, 256
Y, X = np.indices(SIZE[::-1])
GREY, COLOUR = photograph(4, size=SIZE), photograph(6, colour=True, size=SIZE)


def run(picture, tile=0, **overrides):
    return ctflow.run("restore", picture, overrides, tile=tile, workers=1)


def kinds(result):
    return [each["kind"] for each in result["findings"]["patterns"]]


@cache
def one_ink(period, lens=0.7):
    scan, truth = scenes.printed(scenes.in_black(GREY), period, lens=lens)
    return scan[..., 0], truth[..., 0]


@cache
def four_inks():
    return scenes.printed(scenes.separated(COLOUR), 4.6, turn=3)


@cache
def two_pictures():
    """Four inks at the top left, and a coarser single ink at the bottom right."""
    page = scenes.pasted(scenes.type_page(0, 660, 700), four_inks()[0], 30, 21)
    return scenes.pasted(page, one_ink(6.5)[0][..., None], 370, 390)


def best_blur(scan, truth):
    blurs = (gaussian_filter(scan, scale, axes=(0, 1)) for scale in np.geomspace(0.5, 12, 15))
    return min(rms(blurred - truth) for blurred in blurs)


def test_four_inks_come_off_better_than_by_any_blur():
    scan, truth = four_inks()
    result = run(scan)
    [found] = result["findings"]["patterns"]
    assert (found["id"], found["kind"]) == ("screen-1", "four-ink screen")
    assert found["period"] == pytest.approx(4.6, abs=0.02)
    assert found["box"] == [0, 0, *SIZE]
    assert rms(result["restored"] - truth) < 0.75 * best_blur(scan, truth)
    assert rms(result["restored"] + result["texture"] - scan) < 1e-4


@pytest.mark.parametrize("period", [2.4, 3.3, 7, 13, 24])
def test_one_ink_comes_off_at_any_ruling(period):
    scan, truth = one_ink(period, lens=period / 7)
    result = run(scan)
    found, *_ = result["findings"]["patterns"]  # the finest also beats with the pixels
    assert found["kind"] == "one-ink screen"
    assert (found["period"], found["angle"]) == pytest.approx((period, 45), rel=0.02)
    assert rms(result["restored"] - truth) < 0.9 * best_blur(scan, truth)


def test_a_comics_lines_stay_sharp_and_no_island_of_dots_is_left():
    scan, truth = scenes.comic(0, SIZE)
    result = run(scan)
    assert kinds(result) == ["three-ink screen"]
    error = result["restored"] - truth
    is_line = truth.max(axis=2) < 60
    assert abs(error[is_line].mean()) < 6
    is_flat = np.abs(truth - gaussian_filter(truth, (3, 3, 0))).max(axis=2) < 1
    assert np.quantile(np.abs(error[is_flat]), 0.99) < 0.25 * rms((scan - truth)[is_flat])


def test_a_scan_in_one_bit_comes_out_grey():
    scan, truth = one_ink(5, lens=0.3)
    restored = run(scan > 135)["restored"]
    assert np.mean((restored > 0.1) & (restored < 0.9)) > 0.8
    assert np.corrcoef(restored.ravel(), truth.ravel())[0, 1] > 0.97


@pytest.mark.parametrize("graph", ["restore", "remove-pattern"])
def test_type_beside_a_small_photograph_is_untouched(graph):
    scan, truth = scenes.page(0)
    cleaned = next(iter(ctflow.run(graph, scan, workers=1).values()))
    rows, columns = np.nonzero((scan != truth).any(axis=2))
    outside = np.ones(scan.shape[:2], bool)
    outside[rows.min() - 10 : rows.max() + 11, columns.min() - 10 : columns.max() + 11] = False
    assert np.array_equal(cleaned[outside], scan[outside])
    assert rms(cleaned - truth) < 0.25 * rms(scan - truth)


def test_a_grid_in_step_with_the_yellow_ink_is_no_part_of_the_print():
    page = np.full((420, 640, 3), scenes.PAPER, np.float32)
    page[20:400:8, 380:620] = page[20:400, 380:620:8] = 30
    page = scenes.pasted(page, scenes.printed(scenes.separated(COLOUR), 4)[0], 20, 20)
    result = run(page)
    assert kinds(result) == ["four-ink screen"]
    assert not result["texture"][:, 340:].any()


def test_each_picture_of_a_page_has_its_own_screen_and_box():
    page = two_pictures()
    result = run(page)
    first, second = result["findings"]["patterns"]
    assert first["words"] == "four-ink screen, period 4.6 px, top left"
    assert second["words"] == "one-ink screen, period 6.5 px, bottom right"
    assert first["box"] == pytest.approx([21, 30, 309, 286], abs=20)
    assert second["box"] == pytest.approx([390, 370, 678, 626], abs=20)
    changed = (result["restored"] != page).any(axis=2)
    for left, top, right, bottom in first["box"], second["box"]:
        changed[top:bottom, left:right] = False
    assert not changed.any()


def test_skip_leaves_one_finding_exactly_and_keeps_the_ids():
    page = two_pictures()
    whole, result = run(page), run(page, skip="screen-1")
    assert [(each["id"], each["skipped"]) for each in result["findings"]["patterns"]] == [
        ("screen-1", True),
        ("screen-2", False),
    ]
    assert not result["texture"][:330].any()
    assert np.array_equal(result["texture"][330:], whole["texture"][330:])


def test_a_mask_says_where_to_look():
    mask = np.zeros((660, 700), np.uint8)
    mask[340:, 350:] = 255
    result = run(two_pictures(), mask=mask)
    assert kinds(result) == ["one-ink screen"]
    assert not result["texture"][mask == 0].any()


@pytest.mark.parametrize("scene", [two_pictures, lambda: one_ink(13, 1.8)[0][:-3, :-5]])
def test_tiles_equal_the_whole(scene, nothing_kept):
    picture = scene().copy()
    picture[100:120, 90:150] = np.nan
    whole, tiled = run(picture), run(picture, tile=203)
    assert whole["findings"]["patterns"] and tiled["findings"] == whole["findings"]
    assert np.array_equal(np.isnan(tiled["restored"]), np.isnan(picture))
    assert rms(np.nan_to_num(tiled["restored"] - whole["restored"])) < 0.001


def test_copies_at_every_depth_and_in_any_number_of_bands_agree():
    scan, _ = one_ink(5)
    expected = run(scan.astype(np.uint8))["restored"]
    assert rms(run(scan.astype(np.uint16) * 257)["restored"] / 257 - expected) < 0.01
    assert rms(run(scan / np.float32(255))["restored"] * 255 - expected) < 0.01
    for bands in 2, 3, 5:
        assert rms(run(np.dstack([scan] * bands))["restored"] - expected[..., None]) < 0.01


def test_separations_come_off_one_by_one_and_a_band_without_dots_stays():
    scan, truth = halftone(6, colour=True, size=SIZE)
    result = run(np.dstack([scan, GREY]), **{"source.alpha": False})
    assert not result["texture"][..., 3].any()
    for restored in result["restored"][..., :3], run(scan)["restored"]:
        assert rms(restored - truth) < 0.7 * best_blur(scan, truth)


@pytest.mark.parametrize("cover", [0.1, 0.5, 0.85])
def test_a_flat_tint_gets_its_own_tone_and_no_invented_detail(cover):
    scan, _ = scenes.printed(np.array([0 * X] * 3 + [0 * X + cover]), 5.3)
    restored = run(scan)["restored"][16:-16, 16:-16]
    assert restored.mean() == pytest.approx(scan.mean(), abs=1)
    assert restored.std() < 1


def test_coarse_even_dots_are_doubtful_until_their_period_is_given():
    dots = np.where(np.hypot(X % 14 - 6.5, Y % 14 - 6.5) < 4.5, 40, 230).astype(np.uint8)
    dots = np.pad(cv2.GaussianBlur(dots, (0, 0), 1), 150, constant_values=230)
    left = run(dots)
    assert not left["texture"].any()
    assert any("period=14" in doubt for doubt in left["findings"]["doubtful"])
    told = run(dots, period=14)
    assert kinds(told) == ["one-ink screen"]
    assert told["restored"][200:350, 200:380].std() < 2


@pytest.mark.parametrize("by_tone", [False, True])
@pytest.mark.parametrize("hint", [None, 5.7])
def test_a_square_weave_is_no_screen(by_tone, hint):
    warp, weft = np.cos(1.1 * X + np.sin(Y / 50)), np.cos(1.1 * Y + np.sin(X / 60))
    weave = warp + weft + 0.5 * warp * weft
    result = run(np.round(GREY + weave * (0.1 * GREY if by_tone else 9)), period=hint)
    assert kinds(result) == ["canvas weave"]
    assert rms(result["restored"] - GREY) < 3


@pytest.mark.parametrize("name", ["astronaut", "brick", "checkerboard", "page", "text"])
def test_a_picture_without_a_screen_stays(name):
    result = run(getattr(skimage.data, name)())
    assert not result["texture"].any() and not result["findings"]["patterns"]


@pytest.mark.parametrize("weights", [network.GENERAL, network.GREY])
def test_the_weights_are_named_by_their_content(weights):
    assert weights.stem.endswith(hashlib.sha256(weights.read_bytes()).hexdigest()[:8])


def test_the_network_looks_no_further_than_it_says():
    rng = np.random.default_rng(0)
    before, carriers = np.float32(rng.uniform(0, 255, (160, 160, 3))), np.zeros((8, 160, 160), "f4")
    after = before.copy()
    after[72:88, 72:88] = 0
    one, other = (
        network.continuous_tone(network.GENERAL, each, carriers, "cpu")[0]
        for each in (before, after)
    )
    changed = np.argwhere((one != other).any(axis=2))
    assert changed.min() >= 72 - network.REACH + 7 and changed.max() < 88 + network.REACH - 7
