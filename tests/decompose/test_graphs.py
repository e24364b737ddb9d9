"""What `decompose` and `flatten` both promise."""

import numpy as np
import pytest
from pictures import noise, rms, scene, shapes, stripes
from skimage import data

import ctflow

pytestmark = pytest.mark.parametrize("graph", ["decompose", "flatten"])

Y, X = np.mgrid[:256, :256]
RAMP = 60 + 0.4 * X + 0.15 * Y


def cartoon(graph, picture, **settings):
    return ctflow.run(graph, picture, settings)["cartoon"]


def woven_photograph():
    photograph = 30 + 0.75 * data.astronaut()[30:230, 130:370]
    return np.round(photograph + stripes(200, 240, period=5.2)[..., None]).astype(np.uint8)


def test_the_layers_add_up_to_the_picture(graph):
    picture = scene(colour=True)
    split = ctflow.run(graph, picture)
    assert np.abs(split["cartoon"] + split["texture"] - picture).max() < 1e-4
    assert rms(split["texture"][..., 0], stripes()) < 2


@pytest.mark.parametrize("settings", [{}, {"scale": 5}])
def test_tiles_do_not_show(graph, settings, nothing_kept):
    picture = woven_photograph().astype(np.float32)
    picture[50:70, 90:120] = np.nan
    whole = ctflow.run(graph, picture, settings, tile=0)["cartoon"]
    tiled = ctflow.run(graph, picture, settings, tile=113)["cartoon"]
    assert rms(np.nan_to_num(tiled - whole)) < 0.001


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (500, 1), (2, 1, 3), (40, 40, 2), (30, 30, 9)])
def test_odd_shapes_give_finite_layers(graph, shape):
    texture = ctflow.run(graph, 128 + noise(shape, 30))["texture"]
    assert texture.shape == shape
    assert np.isfinite(texture).all()


@pytest.mark.parametrize("level", [0, 200])
def test_a_constant_picture_stays(graph, level):
    assert np.abs(cartoon(graph, np.full((70, 90), level, np.uint8)) - level).max() < 1e-3


def test_a_picture_of_nothing_but_gaps_stays(graph):
    assert np.isnan(cartoon(graph, np.full((50, 50, 3), np.nan))).all()


def test_an_unnamed_no_data_value_that_would_overflow_is_a_gap(graph):
    picture = scene().astype(np.float32)
    picture[:8, :8] = -1e30
    expected = cartoon(graph, picture, **{"source.no_data": -1e30})
    assert np.array_equal(cartoon(graph, picture, **{"source.white": 255}), expected)


def test_a_picture_far_beyond_its_given_white_is_reported(graph):
    with pytest.raises(ctflow.DataError, match="far beyond its white"):
        cartoon(graph, 1e28 * scene(), **{"source.white": 255})


def test_a_wild_pixel_does_no_harm_far_from_it(graph):
    picture = scene(200, 400).astype(np.float32)
    picture[5, 5] = 1e12
    found = cartoon(graph, picture, **{"source.white": 255})
    assert np.isfinite(found).all()
    assert rms(found[:, 250:], shapes(200, 400)[:, 250:]) < 2.5


@pytest.mark.parametrize("radius", [5, 60])
@pytest.mark.parametrize("tone", [70, 200])
@pytest.mark.parametrize("antialiased", [False, True])
def test_a_plain_disc_gets_no_ring(graph, radius, tone, antialiased):
    cover = np.clip(radius + 0.5 - np.hypot(Y - 127.7, X - 128.2), 0, 1)
    disc = np.round(60 + (tone - 60) * (cover if antialiased else cover > 0.5))
    assert np.abs(cartoon(graph, disc) - disc).max() < 0.5


@pytest.mark.parametrize(("period", "angle"), [(7.3, 0.4), (4, 0), (12, np.pi / 2)])
def test_stripes_on_one_half_print_nothing_on_the_other(graph, period, angle):
    picture = 120 + stripes(256, 256, period, angle, 20) * (X < 128)
    error = cartoon(graph, picture) - 120
    assert np.abs(error[:, 178:]).max() < 0.1
    assert rms(error[16:-16, 16:112]) < 1


def test_banding_in_a_slanted_frame_goes_and_the_frame_stays(graph):
    inside = (abs(X + 0.2 * Y - 155) < 95) & (abs(Y - 0.2 * X - 100) < 95)
    found = cartoon(graph, np.where(inside, RAMP + 8 * np.sin(0.6 * Y), np.nan))
    assert np.array_equal(np.isfinite(found), inside)
    assert rms(found[inside], RAMP[inside]) < 1.2


@pytest.mark.parametrize("make", [scene, woven_photograph])
def test_bit_depths_agree(graph, make):
    picture = make()
    eight_bits = cartoon(graph, picture)
    for white in (4095, 65535):
        copy = np.round(picture * (white / 255)).astype(np.uint16)
        assert rms(cartoon(graph, copy) * (255 / white), eight_bits) < 0.05
    assert rms(255 * cartoon(graph, picture / 255), eight_bits) < 0.01


def test_settings_in_grey_levels_mean_the_same_at_any_depth(graph):
    deep = cartoon(graph, scene().astype(np.uint16) * 257, contrast=3)
    assert rms(deep / 257, cartoon(graph, scene(), contrast=3)) < 0.01
    assert rms(deep / 257, cartoon(graph, scene())) > 0.1


def test_a_mask_and_a_strength_scale_the_texture(graph):
    picture, mask = scene(), np.tile(np.linspace(-1, 2, 200).clip(0, 1), (160, 1))
    whole = ctflow.run(graph, picture)["texture"]
    split = ctflow.run(graph, picture, {"mask": mask, "strength": 0.5})
    assert rms(split["texture"], 0.5 * mask * whole) < 1e-4
    assert np.array_equal(split["cartoon"][mask == 0], picture[mask == 0])


@pytest.mark.parametrize("setting", [{"scale": 0}, {"contrast": -1}, {"strength": "much"}])
def test_a_bad_setting_is_refused(graph, setting):
    with pytest.raises(ctflow.UsageError, match=next(iter(setting))):
        ctflow.load(graph, setting)


@pytest.mark.parametrize(
    "settings", [{"scale": 0.25, "contrast": 1000}, {"scale": 64, "contrast": 0.01}]
)
def test_the_ends_of_the_ranges_work(graph, settings):
    assert np.isfinite(cartoon(graph, scene(60, 70), **settings)).all()
