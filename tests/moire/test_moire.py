from pathlib import Path

import cv2
import numpy as np
import pytest

import ctflow
from benchmarks import moire_scenes as scenes
from benchmarks import pattern_scenes
from ctflow import Frame, Record, Region, Tile, node
from ctflow.testing import check_node
from ctflow_nodes.moire import overview
from ctflow_nodes.moire.model import Moire
from ctflow_nodes.moire.phase import DOWN, Phase
from ctflow_nodes.moire.remove import remove

GRAPH = Path(__file__).with_name("moire.yaml")
SIZE = 320, 288


@pytest.fixture
def run(write):
    """Gives the restored picture and what was found."""
    found = []

    @node("test.keep")
    def keep(moire: Moire) -> Record:
        found.append(moire)
        return {}

    more = "  keep: {type: test.keep, in: {moire: find}}\n"
    more += "  kept: {type: sink.record, in: {record: keep}}\n"
    graph = ctflow.load(write("keep.yaml", GRAPH.read_text(encoding="utf-8") + more))
    return lambda picture, **options: (graph.run(picture, **options)["restored"], found[-1])


def scene(family, seed, size=SIZE):
    picture, truth = family(seed, True, size)
    return picture.astype(np.uint8), truth


def rms(difference):
    return np.sqrt(np.mean(np.square(difference, dtype=float)))


def distorted(seed):
    """A camera that flattens one side of each band, which makes overtones and mottle."""
    picture, truth = scenes.screen(seed, True, SIZE)
    return np.rint(truth + np.maximum(1.5 * (picture - truth), -4)).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("seed", [0, 1, 4, 7])
@pytest.mark.parametrize("family", [scenes.bent, scenes.text, scenes.screen])
def test_three_quarters_of_the_moire_go(run, family, seed):
    picture, truth = scene(family, seed, (384, 384))
    restored, moire = run(picture)
    assert rms(restored - truth) < rms(picture - truth) / 4
    (finding,) = moire.findings
    assert (finding.id, finding.kind, moire.doubts) == ("moire-1", "colour moiré", [])
    assert finding.strength == pytest.approx(rms(picture - truth), rel=0.3)


@pytest.mark.parametrize(
    "family",
    [
        pattern_scenes.clean,
        pattern_scenes.canvas,
        pattern_scenes.interference,
        pattern_scenes.halftone,
        scenes.painted,
    ],
)
@pytest.mark.parametrize("seed", [0, 1, 3, 1002])
def test_other_pictures_are_untouched(run, family, seed):
    picture, _ = scene(family, seed)
    restored, moire = run(picture)
    assert not moire
    assert not moire.doubts
    assert np.array_equal(restored, picture)


def test_bent_bands_of_light_and_dark_are_left_with_a_doubt(run):
    y, x = np.indices((320, 320))
    wave = np.cos(np.hypot(y + 60, x - 160) * 2 * np.pi / 8)
    picture = np.rint([150, 60, 60] + wave[..., None] * [15, 2, 2]).astype(np.uint8)
    restored, moire = run(picture)
    assert not moire
    assert len(moire.doubts) == 1
    assert np.array_equal(restored, picture)


@pytest.mark.parametrize("bands", [[0], [0, 1, 2, 0, 1]])
def test_only_three_channels_are_colours(run, bands):
    picture = scene(scenes.bent, 0)[0][..., bands]
    restored, moire = run(picture)
    assert not moire
    assert np.array_equal(restored.reshape(picture.shape), picture)


def test_separate_patches_are_findings_that_can_be_left_in(run):
    picture, truth = scene(scenes.bent, 4, (640, 256))
    picture[:, 220:420] = truth[:, 220:420]
    restored, moire = run(picture)
    left, right = moire.findings
    assert 220 <= left.box.right < right.box.left <= 420
    between = np.s_[:, left.box.right : right.box.left]
    assert np.array_equal(restored[between], picture[between])

    frame = Frame(*picture.shape)
    tile, pixels = Tile(frame, frame.region, frame.region), picture.astype(np.float32)
    half = remove(pixels, moire.without({left.id}), tile)
    assert np.array_equal(half[left.box.slices], picture[left.box.slices])
    assert rms((half - restored)[right.box.slices]) < 0.01
    assert not (nothing := moire.without([left.id, right.id]))
    assert remove(pixels, nothing, tile) is pixels


def test_gaps_stay_and_do_not_disturb_the_rest(run):
    picture, truth = scenes.bent(0, True, SIZE)
    picture /= 255
    picture[90:170, 100:190] = picture[::37, ::41] = np.nan
    restored, moire = run(picture)
    known = np.isfinite(picture)
    assert np.array_equal(np.isfinite(restored), known)
    assert rms((255 * restored - truth)[known]) < 1.5

    frame = Frame(*picture.shape, grey_level=1 / 255)
    pixels, valid = np.nan_to_num(picture, nan=0.5), known[..., :1].astype(np.float32)
    kept = remove(pixels, moire, Tile(frame, frame.region, frame.region), valid)
    assert np.all(kept[~known] == 0.5)


def test_sixteen_bits_give_the_same(run):
    picture = distorted(1)
    assert rms(run(picture.astype(np.uint16) * 257)[0] / 257 - run(picture)[0]) < 0.01


@pytest.mark.parametrize("most_pixels", [overview.MOST_PIXELS, 40_000])
def test_tiles_do_not_show(run, most_pixels, monkeypatch, nothing_kept):
    monkeypatch.setattr(overview, "MOST_PIXELS", most_pixels)
    picture = distorted(1)[:-3, :-5]
    whole, moire = run(picture, tile=0)
    assert moire.mottle is not None
    assert rms(run(picture, tile=70)[0] - whole) < 0.001


def test_a_large_frame_is_searched_at_a_smaller_size(run, monkeypatch):
    monkeypatch.setattr(overview, "MOST_PIXELS", 60_000)
    picture, truth = scene(scenes.text, 2, (701, 610))
    restored, moire = run(picture)
    assert moire.reduction == 3
    assert moire.findings[0].box == Region(0, 0, 610, 701)
    assert rms(restored - truth) < 1.5


def test_a_phase_s_frequency_is_its_gradient():
    phase = Phase(np.random.default_rng(0).normal(size=len(DOWN)), (300, 500))
    rows, columns = np.arange(300.0), np.arange(500.0)
    differences = np.gradient(phase.on_grid(rows, columns), edge_order=2)
    assert np.allclose(phase.frequency(rows, columns), differences, atol=2e-3)


@pytest.mark.parametrize("name", ["moire.find", "moire.remove"])
def test_the_nodes_are_fit_to_run_anywhere(name):
    check_node(name, graph=GRAPH, pictures=[scene(scenes.bent, 0, (200, 160))[0]])


@pytest.mark.parametrize(("family", "most"), [("bent_moire", 2.8), ("rainbow", 1.0)])
def test_sample_pictures(run, data, family, most):
    errors = [
        rms(run(path)[0] - cv2.imread(str(path).replace(".input.", ".truth."))[..., ::-1])
        for path in (data / "truth").glob(f"{family}-*.input.png")
    ]
    assert np.mean(errors) <= most


@pytest.mark.parametrize("name", ["castle.png", "court.png", "squared_paper_on_screen.jpg"])
def test_real_screens_are_found(run, data, name):
    assert run(data / "moire" / name)[1]
