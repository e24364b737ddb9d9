"""Patterns as a person counts them, each in a true box."""

import numpy as np
import pytest
import skimage.data
from pictures import noise, rms, stripes
from scipy.ndimage import binary_erosion

import ctflow
from ctflow_nodes.pattern.fit import fit
from ctflow_nodes.pattern.judge import Verdict
from ctflow_nodes.pattern.model import Pattern

SHAPE = 384, 448
Y, X = np.indices(SHAPE)
PHOTOGRAPH = 30 + 0.75 * skimage.data.camera()[20:404, 40:488]
WARP, WEFT = np.cos(1.1 * X + np.sin(Y / 50)), np.cos(0.8 * Y + np.sin(X / 60))
CANVAS = 9 * WARP + 8 * WEFT + 5 * WARP * WEFT
HUM = stripes(*SHAPE, 3.3, 0.9, 7)


def run(picture, skip=(), tile=None):
    """The cartoon, and the findings that were not skipped."""
    findings = []

    @ctflow.node("test.skip")
    def without(
        image: ctflow.Scan[ctflow.Image], verdict: Verdict, valid: ctflow.Scan[ctflow.Image]
    ) -> Pattern:
        pattern = fit(image, verdict, valid).without(skip)
        findings.extend(pattern.findings)
        return pattern

    settings = {"find.type": "test.skip", "source.white": 255}
    return ctflow.run("remove-pattern", np.round(picture), settings, tile=tile)["cartoon"], findings


def honeycomb():
    bend = 0.8 * np.sin(X / 60) * np.cos(Y / 70)
    turns = 0.2 + np.arange(3) * 2 * np.pi / 3
    return sum(6 * np.cos(0.9 * (X * np.cos(at) + Y * np.sin(at)) + bend) for at in turns)


@pytest.mark.parametrize(
    ("pattern", "id_", "kind"),
    [
        (CANVAS, "weave-1", "canvas weave"),
        (honeycomb(), "weave-1", "textured paper"),
        (HUM, "waves-1", "interference"),
        (10 * np.sign(stripes(*SHAPE, 9, 0.6)), "waves-1", "interference"),
        (stripes(*SHAPE, 56, np.pi / 2, 8), "waves-1", "bands"),
        (noise((384, 1), 5) + 0 * X, "lines-1", "line offsets"),
    ],
)
def test_one_pattern_is_one_finding_over_all_channels_and_harmonics(pattern, id_, kind):
    _, [finding] = run(PHOTOGRAPH[..., None] * [1, 0.9, 0.8] + pattern[..., None])
    assert (finding.id, finding.kind, finding.box) == (id_, kind, (0, 0, *SHAPE))
    assert finding.strength == pytest.approx(rms(pattern), rel=0.25)


def test_a_weave_gives_the_spacing_of_its_threads():
    _, [finding] = run(PHOTOGRAPH + CANVAS)
    assert finding.threads == pytest.approx((2 * np.pi / 1.1, 2 * np.pi / 0.8), rel=0.01)


def test_a_finding_that_is_left_out_stays_in_the_picture():
    picture = PHOTOGRAPH + CANVAS + HUM
    assert [finding.id for finding in run(picture)[1]] == ["weave-1", "waves-1"]
    cartoon, [finding] = run(picture, ["weave-1"])
    assert finding.id == "waves-1" and rms(cartoon - PHOTOGRAPH - CANVAS) < 0.6
    assert rms(run(picture, ["waves-1"])[0] - PHOTOGRAPH - HUM) < 2
    assert np.array_equal(run(picture, ["waves-1", "weave-1"])[0], np.round(picture))


@pytest.mark.parametrize("pattern", [CANVAS, HUM], ids=["drifting", "steady"])
def test_outside_its_box_the_picture_is_the_input(pattern):
    picture = np.round(PHOTOGRAPH + pattern * (X < 240) * (Y > 100))
    cartoon, [finding] = run(picture)
    assert finding.box == pytest.approx((100, 0, 384, 240), abs=80)
    outside = np.ones(SHAPE, bool)
    outside[finding.box.slices] = False
    assert np.array_equal(cartoon[outside], picture[outside])


@pytest.mark.parametrize("pattern", [CANVAS, HUM, noise((384, 1), 5)])
def test_gaps_are_outside_the_box(pattern):
    _, [finding] = run(np.where(X < 300, PHOTOGRAPH + pattern, np.nan))
    assert finding.box == (0, 0, 384, 300)


TENTHS = {"top": Y < 38, "left": X < 45, "right": X >= 403, "corner": (X > 310) & (Y < 125)}


@pytest.mark.parametrize("bare", TENTHS)
@pytest.mark.parametrize(("period", "angle"), [(7, 0.5), (19, 2), (50, 0.1), (85, 1.5)])
def test_no_wave_is_drawn_into_a_tenth_that_had_none(period, angle, bare):
    picture = np.round(PHOTOGRAPH + stripes(*SHAPE, period, angle, 8) * ~TENTHS[bare])
    cartoon, _ = run(picture)
    inside = binary_erosion(TENTHS[bare], iterations=12, border_value=1)
    assert rms((cartoon - picture)[inside]) < 0.5
    assert rms(cartoon - PHOTOGRAPH) < 2 or (period, bare) == (85, "corner")  # which is missed


def test_a_charted_wave_is_the_same_in_tiles(nothing_kept):
    picture = PHOTOGRAPH + stripes(*SHAPE, 85, 1.5, 8) * (X < 403)
    (whole, [finding]), (tiled, _) = run(picture, tile=0), run(picture, tile=101)
    assert finding.box.right < 425 and rms(whole - tiled) < 0.001
