import io
import pickle
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest
from pictures import load, scene

import ctflow


def test_a_graph_shows_as_a_drawing():
    graph = ctflow.load("dual-domain")
    assert set(graph.dag) <= set(ElementTree.fromstring(graph._repr_svg_()).itertext())


@pytest.mark.parametrize(
    "picture", [np.uint8(200), np.uint16(200 * 257), np.float32(200 / 255)], ids=repr
)
def test_a_result_shows_its_layers_at_any_depth(picture):
    result = ctflow.run("fast-filter", np.full((64, 64), picture))
    row = load(io.BytesIO(result._repr_png_()))[200, :, 0]
    assert [tone for tone, count in Counter(row).items() if count == 256] == [200, 128]


def test_a_result_without_pictures_is_left_to_show_as_a_dict(halves):
    assert ctflow.run(halves[2], scene(), nodes=halves[1], outputs=["found"])._repr_png_() is None


def test_a_result_still_pickles():
    result = ctflow.run("fast-filter", scene())
    assert pickle.loads(pickle.dumps(result))._repr_png_() == result._repr_png_()
