"""What users of notch filters report, and its near relations."""

import numpy as np
import pytest
import skimage.data
import tifffile
from pictures import rms, stripes

import ctflow

SHAPE = 320, 384
Y, X = np.indices(SHAPE)
RAMP = 60 + 0.2 * X + 0.1 * Y
PHOTOGRAPH = 30 + 0.75 * skimage.data.camera()[40:360, 100:484]


def cartoon(picture):
    return ctflow.run("remove-pattern", picture, workers=1)["cartoon"]


@pytest.mark.parametrize("ground", [RAMP, PHOTOGRAPH], ids=["ramp", "photograph"])
@pytest.mark.parametrize(("period", "angle"), [(3, 0), (6.5, np.pi / 2), (12, 0.7), (20, 2.4)])
@pytest.mark.parametrize("past", [X - 192, (Y - X + 32) / 2**0.5], ids=["upright", "slanted"])
def test_stripes_on_one_half_print_nothing_on_the_other(ground, period, angle, past):
    picture = np.round(ground + stripes(*SHAPE, period, angle) * (past < 0))
    result = cartoon(picture)
    assert np.abs(result - picture)[past >= 50].max() <= 1
    assert rms((result - ground)[past < -16]) <= 1


def test_drifting_stripes_on_one_half_print_nothing_on_the_other():
    picture = np.round(RAMP + 15 * np.cos(X + 1.2 * np.sin(Y / 50)) * (X < 192))
    result = cartoon(picture)
    assert np.abs(result - picture)[X >= 242].max() <= 1
    assert rms((result - RAMP)[X < 160]) <= 1


@pytest.mark.parametrize(
    ("name", "period", "degrees"),
    [("rocket", 12.5, 58), ("immunohistochemistry", 9.5, 60), ("coffee", 4.7, 60)],
)
def test_a_photographs_own_grain_is_not_taken_for_drifting_stripes(name, period, degrees):
    ground = 30 + 0.75 * getattr(skimage.data, name)()[:512, :512].mean(axis=2)
    (y, x), angle = np.indices(ground.shape), np.radians(degrees)
    phase = 2 * np.pi * (x * np.cos(angle) + y * np.sin(angle)) / period
    picture = np.round(ground + 8 * np.cos(phase + np.sin(y / 40) + np.sin(x / 50)) * (x < 256))
    result = cartoon(picture)
    assert np.abs(result - picture)[x >= 306].max() <= 1
    assert rms((result - ground)[x < 240]) <= 2.8  # half of the stripes' own


def test_long_bands_print_nothing_on_a_bare_margin():
    picture = np.round(RAMP + stripes(*SHAPE, 30, np.pi / 2, 8) * (X < 325))
    assert np.abs(cartoon(picture) - picture)[X >= 375].max() <= 1


@pytest.mark.parametrize(("period", "angle"), [(4.3, 0.6), (9, 0), (17, np.pi / 2)])
def test_the_border_is_as_clean_as_the_middle(period, angle):
    error = cartoon(np.round(RAMP + stripes(*SHAPE, period, angle))) - RAMP
    rim = np.ones(SHAPE, bool)
    rim[16:-16, 16:-16] = False
    assert rms(error[rim]) <= 0.4


@pytest.mark.parametrize("radius", [12, 60, 130])
@pytest.mark.parametrize("amplitude", [0, 15])
def test_a_disc_gets_no_ring(radius, amplitude):
    disc = np.where(np.hypot(Y - 160, X - 190) < radius, 190.0, 70.0)
    assert np.abs(cartoon(disc + stripes(*SHAPE, 7, 0.4, amplitude)) - disc).max() <= 1


@pytest.mark.parametrize("period", [17, 18.9, 19.2, 21, 23])
def test_stripes_nearly_long_enough_for_the_overview_are_one_wave(period):
    disc = np.where(np.hypot(Y - 160, X - 190) < 90, 190.0, 70.0)
    assert np.abs(cartoon(np.round(disc + stripes(*SHAPE, period, 0))) - disc).max() <= 1


@pytest.mark.parametrize("period", [2, 6, 16, 45])
@pytest.mark.parametrize("gap", [np.nan, -9999])
def test_banding_goes_from_a_slanted_frame_that_stays(period, gap):
    inside = (abs(X - 192 + 0.25 * (Y - 160)) < 150) & (abs(Y - 160 - 0.25 * (X - 192)) < 120)
    picture = np.where(inside, PHOTOGRAPH + stripes(*SHAPE, period, np.pi / 2, 8), gap)
    no_data = [(42113, "s", 0, str(gap), False)]
    tifffile.imwrite("scene.tif", picture.astype(np.float32), extratags=no_data)
    result = cartoon("scene.tif")
    np.testing.assert_array_equal(result[~inside], picture[~inside])
    assert rms((result - PHOTOGRAPH)[inside]) <= 1


def test_banding_goes_from_a_black_frame_that_is_not_declared():
    inside = (abs(X - 192 + 0.25 * (Y - 160)) < 140) & (abs(Y - 160 - 0.25 * (X - 192)) < 110)
    picture = np.round((PHOTOGRAPH + stripes(*SHAPE, 10, np.pi / 2, 8)) * inside)
    result = cartoon(picture.astype(np.uint8))
    assert not result[~inside].any()
    assert rms((result - PHOTOGRAPH)[inside]) <= 1


@pytest.mark.parametrize("drift", [0, 1.2])
def test_copies_at_every_depth_agree(drift):
    weave = 10 * np.cos(X + drift * np.sin(Y / 50)) + 8 * np.cos(0.8 * Y + drift * np.sin(X / 60))
    picture = np.round(PHOTOGRAPH + weave)
    expected = cartoon(picture.astype(np.uint8))
    assert rms(expected - PHOTOGRAPH) < 2.2
    for gain in 16, 4095 / 255, 257:
        assert rms(cartoon(np.round(picture * gain).astype(np.uint16)) / gain - expected) <= 0.05
    assert rms(cartoon((picture / 255).astype(np.float32)) * 255 - expected) <= 0.05
