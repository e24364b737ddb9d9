"""What each of these graphs owes to any picture, and what they refuse."""

import numpy as np
import pytest
from pictures import noise, rms, scene

import ctflow
from ctflow.engine import memory

SPLITS = ["levelings", "leveling-energy", "vese-osher"]
CASES = [
    *[(graph, {}) for graph in (*SPLITS, "leveling-hierarchy", "texture-energy")],
    ("levelings", {"detail_marker.type": "marker.root_energy"}),
    ("levelings", {"fine_marker.type": "marker.perona_malik"}),
]


@pytest.mark.parametrize("graph", SPLITS)
@pytest.mark.parametrize("seed", range(3))
def test_the_three_parts_sum_to_the_input(graph, seed):
    picture = scene(50, 60, colour=True) + noise((50, 60, 3), 10, seed)
    result = ctflow.run(graph, picture)
    assert list(result) == ["cartoon", "texture", "residual"]
    assert np.abs(sum(result.values()) - picture).max() < 1e-4
    assert rms(result["texture"]) > 3


@pytest.mark.parametrize(("graph", "overrides"), CASES)
class TestEachGraph:
    def test_tiling_never_shows(self, graph, overrides, nothing_kept):
        whole = ctflow.run(graph, scene(130, 150), overrides, tile=0)
        for name, layer in ctflow.run(graph, scene(130, 150), overrides, tile=53).items():
            assert rms(layer, whole[name]) < 0.01

    def test_colour_goes_channel_by_channel(self, graph, overrides):
        picture = scene(40, 50, colour=True)
        green = ctflow.run(graph, picture[..., 1], overrides)
        for name, layer in ctflow.run(graph, picture, overrides).items():
            assert rms(layer[..., 1], green[name]) < 0.01

    @pytest.mark.parametrize("shape", [(1, 1), (3, 500), (7, 1), (2, 1, 3), (20, 20, 5)])
    def test_is_finite_on_odd_shapes(self, graph, overrides, shape):
        for layer in ctflow.run(graph, 128 + noise(shape, 30), overrides).values():
            assert layer.shape == shape
            assert np.isfinite(layer).all()

    def test_finds_nothing_in_a_constant_picture(self, graph, overrides):
        for name, layer in ctflow.run(graph, np.full((30, 40), 200, np.uint8), overrides).items():
            expected = 200 if name.startswith(("cartoon", "level")) else 0
            assert np.abs(layer - expected).max() < 1e-3

    @pytest.mark.parametrize(("white", "dtype"), [(65535, "u2"), (1, "f4")])
    def test_grey_levels_mean_the_same_at_every_depth(self, graph, overrides, white, dtype):
        picture, unit = scene(50, 60), white / 255
        expected = ctflow.run(graph, picture, overrides)
        for name, layer in ctflow.run(graph, (picture * unit).astype(dtype), overrides).items():
            power = {"energy": 2, "frequency": 0, "orientation": 0}.get(name, 1)
            assert rms(layer / unit**power, expected[name]) < 0.02

    def test_nan_stays_where_it_is(self, graph, overrides):
        picture = np.float32(scene(40, 50))
        picture[10:14, 20:30] = picture[0, 0] = np.nan
        gaps = np.isnan(picture)
        for name, layer in ctflow.run(graph, picture, overrides).items():
            assert np.isfinite(layer[~gaps]).all()
            in_gaps = 0 if name in ("texture", "residual") else np.nan
            np.testing.assert_array_equal(layer[gaps], in_gaps)


@pytest.mark.parametrize(
    ("graph", "overrides", "message"),
    [
        ("levelings", {"scales": [8, 4]}, "must increase, but 4 follows 8"),
        ("leveling-energy", {"scales": [4, 4]}, "must increase"),
        ("levelings", {"scales": [2, 4, 8]}, "give 2 numbers, not 3"),
        ("levelings", {"scales": [0, 4]}, "from 0.5 to 64"),
        ("levelings", {"neighbours": 6}, "4 or 8"),
        ("leveling-hierarchy", {"scales": [1, 3, 2]}, "must increase, but 2 follows 3"),
        ("leveling-hierarchy", {"scales": []}, "from 1 to 6 numbers, not 0"),
        ("texture-energy", {"periods": [8, 4]}, "must increase"),
    ],
)
def test_bad_settings_are_refused_when_the_graph_is_checked(graph, overrides, message):
    with pytest.raises(ctflow.UsageError, match=message):
        ctflow.load(graph, overrides)


def test_a_marker_of_the_wrong_shape_is_refused():
    @ctflow.node("marker.two_channels")
    def two_channels(image: ctflow.Image) -> ctflow.Image:
        return image[..., :2]

    with pytest.raises(ctflow.DataError, match=r"marker has the shape \(20, 30, 2\)"):
        ctflow.run("levelings", scene(20, 30, True), {"fine_marker.type": "marker.two_channels"})


@pytest.mark.parametrize("graph", SPLITS)
def test_a_frame_too_large_for_memory_is_refused(graph, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 500_000)
    with pytest.raises(ctflow.DataError, match="needs the whole frame"):
        ctflow.run(graph, scene())
