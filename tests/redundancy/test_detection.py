import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from pictures import load, noise, save, scene
from scipy.ndimage import gaussian_filter

import ctflow
from ctflow import Frame, Region, Tile
from ctflow_nodes.background.white_noise import WhiteNoise
from ctflow_nodes.redundancy.search import Search

WHITE = {"background.type": "background.white_noise"}
COPIES = [[30, 100], [90, 25]]


def planted():
    """Grain in which the patch at the middle, [60, 70], has two noisy copies."""
    picture = 128 + 60 * gaussian_filter(noise((120, 140)), 1)
    for row, column in COPIES:
        picture[row - 10 : row + 10, column - 10 : column + 10] = picture[50:70, 60:80]
    return picture + noise(picture.shape, 2, seed=1)


def test_distances_are_those_of_the_definition():
    pixels, frame = noise((20, 27), 30).astype(np.float32), Frame(20, 27, 1)
    tile = Tile(frame, frame.region, frame.region)
    search = Search(pixels[..., None], np.ones((20, 27), bool), tile, 5, WhiteNoise(), "none")
    patches = np.lib.stride_tricks.sliding_window_view(pixels, (5, 5))
    slow = np.sum((patches - patches[3, 11]) ** 2, axis=(2, 3))
    assert search.compare(Region(3, 11, 8, 16)).distances == pytest.approx(slow, abs=0.05)


@pytest.mark.parametrize("prefilter", ["none", "laplacian", "band", [[1, -1]]])
def test_copies_are_found_at_their_centres(prefilter):
    result = ctflow.run("redundancy", planted(), {"nfa": 1e-3, "prefilter": prefilter})
    matches = result["matches"]
    assert sorted(matches["points"]) == COPIES
    assert sorted(matches["offsets"]) == [[-30, 30], [30, -45]]
    assert result["detections"][30, 100] == 255
    assert result["probability"][30, 100] < 1e-10
    assert result["probability"][60, 70] == result["probability"][0, 0] == 1
    assert np.count_nonzero(result["detections"]) == matches["detections"]


def test_the_laplacian_sees_through_shading():
    shaded = planted() + np.arange(140)
    assert COPIES[0] not in ctflow.run("redundancy", shaded)["matches"]["points"]
    assert (
        COPIES[0]
        in ctflow.run("redundancy", shaded, {"prefilter": "laplacian"})["matches"]["points"]
    )


@pytest.mark.parametrize(
    ("blur", "settings", "least"),
    [
        (0, WHITE | {"background.sigma": 20}, 2.5),
        (0, WHITE | {"prefilter": "laplacian"}, 1),
        (1.5, {}, 0.3),
    ],
)
def test_false_alarms_stay_within_the_bound(blur, settings, least):
    graph = ctflow.load("redundancy", settings | {"nfa": 5, "patch": 8})
    samples = (gaussian_filter(noise((48, 48), 20, seed), blur, mode="wrap") for seed in range(200))
    counts = [graph.run(128 + u, outputs=["matches"])["matches"]["detections"] for u in samples]
    assert least < np.mean(counts) < 5 + 2 * np.std(counts) / np.sqrt(200)


def test_only_the_window_is_searched_and_tiles_do_not_show(nothing_kept):
    settings = {"window": 90, "nfa": 1e-3}
    whole, tiled = (ctflow.run("redundancy", planted(), settings, tile=tile) for tile in (0, 37))
    assert whole["matches"]["window"] == {"top": 15, "left": 25, "bottom": 105, "right": 115}
    assert whole["matches"]["points"] == tiled["matches"]["points"] == [[30, 100]]
    for name in "probability", "detections", "overlay":
        assert np.allclose(whole[name], tiled[name], atol=1e-3)


def test_places_in_a_gap_are_not_tested():
    picture = planted()
    picture[28:32, 98:102] = np.nan
    assert ctflow.run("redundancy", picture, {"nfa": 1e-3})["matches"]["points"] == [[90, 25]]


def test_an_exactly_periodic_picture_has_finite_probabilities():
    result = ctflow.run("redundancy", np.tile(noise((8, 8), 30), (8, 8)) + 128, WHITE)
    assert not np.any(np.array(result["matches"]["offsets"][:24]) % 8)
    assert np.isfinite(
        ctflow.run("redundancy", np.tile(noise((8, 8)), (8, 8)))["probability"]
    ).all()


@pytest.mark.parametrize("settings", [{}, WHITE, WHITE | {"background.sigma": 5}])
@pytest.mark.parametrize("picture", [np.zeros((40, 50)), np.full((40, 50, 5), 0.3), scene(20, 20)])
def test_nothing_to_test_gives_an_empty_result(picture, settings):
    result = ctflow.run("redundancy", picture, settings)
    assert result["matches"]["points"] == []
    assert (result["probability"] == 1).all() and not result["detections"].any()


@pytest.mark.parametrize("graph", ["redundancy", "lattice"])
def test_a_misplaced_patch_is_refused(graph):
    with pytest.raises(ctflow.UsageError, match="row from 10 to 150"):
        ctflow.run(graph, scene(), {"at": [5, 50], "patch": 20})
    with pytest.raises(ctflow.UsageError, match="outside the picture"):
        ctflow.run(graph, scene(), {"at": [-1, 500]})
    with pytest.raises(ctflow.UsageError, match="larger window"):
        ctflow.run(graph, scene(), {"window": 20, "patch": 20})


@pytest.mark.parametrize("graph", ["redundancy", "lattice", "periodicity"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 500)])
def test_a_picture_smaller_than_the_patch_is_refused(graph, shape):
    with pytest.raises(ctflow.DataError, match="larger than the picture"):
        ctflow.run(graph, np.zeros(shape))


def test_a_ragged_filter_is_refused():
    with pytest.raises(ctflow.UsageError, match="one length"):
        ctflow.load("redundancy", {"prefilter": [[1, 2], [3]]})


def test_the_command_keeps_probabilities_exact(command):
    save("a.png", planted().round().astype(np.uint8))
    command("run", "redundancy", "a.png", "-o", "out/", "--set", "at=[60,70]")
    probability = tifffile.imread("out/a.probability.tif")
    assert np.array_equal(probability, ctflow.run("redundancy", "a.png")["probability"])
    assert load("out/a.detections.png")[30, 100] == 255
    assert load("out/a.overlay.png")[30, 100].tolist() == [255, 40, 40]
    assert COPIES[0] in json.loads(Path("out/a.matches.json").read_text())["points"]
