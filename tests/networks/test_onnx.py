import pickle
from pathlib import Path

import numpy as np
import onnx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pictures import rms, save
from tiny_networks import GRAPH, Builder, convolutions, u_net, whole

import ctflow
from ctflow.testing import check_node
from ctflow_nodes.model import network
from ctflow_nodes.model.blocks import Axis, Sizes
from ctflow_nodes.model.session import weight_files

ANY_COLOUR = [1, 3, "h", "w"]


def picture(*shape):
    return np.random.default_rng(1).integers(0, 256, shape, np.uint8)


@pytest.fixture
def run(write):
    def run(picture, tile=None, **settings):
        overrides = {f"network.{name}": value for name, value in settings.items()}
        return ctflow.run(write("graph.yaml", GRAPH), picture, overrides, tile)["result"]

    return run


@pytest.fixture
def loads(monkeypatch):
    """The files that sessions have been opened for."""
    paths, open_session = [], network.open_session
    monkeypatch.setattr(
        network, "open_session", lambda *given: paths.append(given[0]) or open_session(*given)
    )
    return paths


def test_it_is_fit_to_run_anywhere():
    check_node("model.onnx", {"path": convolutions()})


@pytest.mark.parametrize("margin", [None, 3, 20])
@pytest.mark.parametrize("tile", [0, 97])
def test_the_result_is_the_networks_on_the_whole_picture(run, margin, tile, nothing_kept):
    convolutions()
    colour = picture(301, 531, 3)
    assert np.abs(run(colour, tile, margin=margin) - whole(colour)).max() < 1e-3


@pytest.mark.parametrize("strides", [(2,), (2, 2, 2), (3, 2), (2, 2, 2, 2, 2)])
@pytest.mark.parametrize("tile", [0, 131])
def test_a_network_that_downsamples_stays_in_phase(run, strides, tile):
    u_net(*strides)
    colour = picture(75, 701, 3)
    beyond = [(0, -length % np.prod(strides)) for length in colour.shape[:2]]
    expected = whole(np.pad(colour, [*beyond, (0, 0)], "reflect"))[:75, :701]
    assert np.abs(run(colour, tile) - expected).max() < 0.02


def test_one_that_downsamples_and_takes_any_size_stays_in_phase(run):
    net = Builder()
    enlarged = net.enlarge(net.conv("x", 3, 3, 5, stride=4), 4)
    net.op("Slice", enlarged, net.constant(np.zeros(4, np.int64)), net.op("Shape", "x"))
    net.save(ANY_COLOUR)
    colour = picture(30, 611, 3)
    assert np.abs(run(colour, 50) - whole(colour)).max() < 1e-3


@pytest.mark.parametrize("size", [(64, 64), (33, 48), (40, "w")])
@pytest.mark.parametrize("margin", [None, 3])
def test_a_fixed_size_leaves_no_seams(run, size, margin):
    colour = picture(101, 150, 3)
    expected = whole(colour, convolutions(path="any.onnx"))
    convolutions(size=size)
    found = run(colour, 37, margin=margin)
    assert np.abs(found - expected)[:-3, :-3].max() < 1e-3
    assert np.array_equal(found, run(colour, 0, margin=margin))
    assert run(colour[:2, :1], margin=margin).shape == (2, 1, 3)


def test_a_fixed_size_that_downsamples_leaves_no_seams(run):
    colour = picture(160, 200, 3)
    expected = whole(colour, u_net(2, 2))
    u_net(2, 2, size=(64, 64))
    assert np.abs(run(colour, 50) - expected)[:-12, :-12].max() < 1e-3


@pytest.mark.parametrize("margin", [None, 0])
def test_tiles_do_not_show_even_if_the_network_looks_everywhere(run, margin, nothing_kept):
    net = Builder()
    net.op("Sub", "x", net.op("GlobalAveragePool", "x"))
    net.save(ANY_COLOUR)
    colour = picture(40, 700, 3) * np.linspace(0, 1, 700)[:, None]
    assert np.array_equal(run(colour, 90, margin=margin), run(colour, 0, margin=margin))


@given(st.integers(1, 900), st.integers(0, 40), st.integers(1, 64), st.booleans())
def test_blocks_cover_the_frame_once_and_keep_their_margin(length, margin, step, fixed):
    sizes = Sizes(2 * margin + step, 0) if fixed else Sizes(2 * step, step)
    spans = Axis(sizes, margin).spans(0, length, length)
    assert [pixel for span in spans for pixel in span.used] == list(range(length))
    for seen, used in spans:
        assert len(seen) == sizes.at_least(len(seen)) and seen.start % (sizes.step or 1) == 0
        assert seen.start <= max(0, used.start - margin)
        assert seen.stop >= min(length, used.stop + margin)


def test_the_margin_is_measured():
    assert network.load(convolutions(), "cpu", 1.0).reach == 3


def test_channels_may_come_last(run):
    net = Builder()
    planes = net.conv(net.op("Transpose", "x", perm=[0, 3, 1, 2]), 3, 3)
    net.op("Transpose", planes, perm=[0, 2, 3, 1])
    net.save([None, None, None, 3])
    (first := Builder()).conv("x", 3, 3)
    colour = picture(20, 30, 3)
    assert rms(run(colour), whole(colour, first.save(ANY_COLOUR, "first.onnx"))) < 1e-3


def test_a_grey_network_sees_each_channel_by_itself(run):
    convolutions(1)
    bands = picture(20, 30, 5)
    assert rms(run(bands), np.dstack([whole(band) for band in np.dsplit(bands, 5)])) < 1e-3


def test_a_colour_network_leaves_a_grey_picture_grey(run):
    convolutions(3)
    grey = picture(20, 30)
    assert rms(run(grey), whole(np.dstack(3 * [grey])).mean(axis=2)) < 1e-3


def test_the_channels_are_those_of_the_wire_and_not_of_the_source(write):
    convolutions(3)
    graph = GRAPH.replace("image: source", "image: luma")
    graph += "      luma: {type: layer.luminance, in: {image: source}}"
    assert ctflow.run(write("graph.yaml", graph), picture(20, 30, 3))["result"].size == 20 * 30


def test_a_network_may_change_the_number_of_channels(run):
    convolutions(3, after=2)
    assert rms(run(picture(20, 30, 3)), whole(picture(20, 30, 3))) < 1e-3


@pytest.mark.parametrize("shape", [None, ["n", "c", "h", "w"]])
@pytest.mark.parametrize("kind", [onnx.TensorProto.FLOAT16, onnx.TensorProto.DOUBLE])
@pytest.mark.parametrize("channels", [1, 5])
def test_open_shapes_and_other_floats(run, shape, kind, channels):
    (net := Builder()).op("Mul", "x", "x")
    net.save(shape, kind=kind)
    bands = picture(20, 30, channels)
    assert rms(run(bands), bands.astype(float) ** 2 / 255) < 0.1


def test_white_is_the_same_to_the_network_at_every_depth(run):
    convolutions()
    colour = picture(20, 30, 3)
    assert rms(run(colour.astype(np.uint16) * 257) / 257, whole(colour)) < 1e-3
    assert rms(run(colour / 255) * 255, whole(colour)) < 1e-3
    assert rms(run(colour, white=255), whole(255.0 * colour) / 255) < 1e-3


def test_it_is_loaded_once_and_again_when_its_file_changes(run, loads):
    convolutions()
    first = run(picture(60, 60, 3), 20)
    run(picture(30, 40))
    assert len(loads) == 1
    convolutions(seed=1)
    assert rms(run(picture(60, 60, 3)), first) > 1


def test_a_loaded_network_can_be_sent_to_a_cluster():
    loaded = network.load(convolutions(), "cpu", 1.0)
    assert pickle.loads(pickle.dumps(loaded)) is loaded


def test_the_cache_knows_the_network_by_its_content(write):
    graph, colour = ctflow.load(write("graph.yaml", GRAPH)), picture(20, 30, 3)
    for seed, cached in (0, False), (1, False), (0, True):
        convolutions(seed=seed)
        result = graph.run(colour, cache=True)
        assert bool(result.nodes["network"]["cached"]) is cached
        assert rms(result["result"], whole(colour)) < 1e-3


@pytest.mark.parametrize("name", ["weights.bin", "é" + 150 * "w"])
def test_weights_in_another_file(run, name):
    Path("away").mkdir()
    options = {"save_as_external_data": True, "location": name, "size_threshold": 0}
    path = convolutions(path="away/net.onnx", **options)
    assert weight_files(path) == [Path("away", name)]
    assert rms(run(picture(9, 9, 3), path=path), whole(picture(9, 9, 3), convolutions())) < 1e-3
    Path("away", name).unlink()
    with pytest.raises(ctflow.UsageError, match=name):
        run(picture(9, 9, 3), path=path)


def test_new_external_weights_give_a_new_result(command, write):
    options = {"save_as_external_data": True, "location": "weights.bin", "size_threshold": 0}
    words = "run", write("graph.yaml", GRAPH), save("in.png", colour := picture(20, 30, 3))
    graphs = set()
    for seed in 0, 1:
        Path("weights.bin").unlink(missing_ok=True)
        graphs.add(convolutions(seed=seed, **options).read_bytes())
        command(*words, "-o", "out.npy", "--device", "cpu")
        assert rms(np.load("out.npy"), whole(colour)) < 0.35  # it is rounded to 8 bits
    assert len(graphs) == 1
    assert "Up to date" in command(*words, "-o", "out.npy").stderr


def enlarging(net):
    net.enlarge("x", 2)
    net.save(ANY_COLOUR)


def unpadded(net):
    net.conv("x", 3, 3, pad=0)
    net.save(ANY_COLOUR)


def classifier(net):
    net.op("Flatten", net.op("GlobalAveragePool", "x"))
    net.save(ANY_COLOUR)


def two_inputs(net):
    net.op("Add", "x", "y")
    net.save(ANY_COLOUR, inputs="xy")


def of_vectors(net):
    net.op("Relu", "x")
    net.save([1, 10])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda net: None, "is not a file"),
        (lambda net: Path("net.onnx").touch(), "cannot be loaded as an ONNX network"),
        (lambda net: Path("net.onnx").write_text("words"), "cannot be loaded as an ONNX network"),
        (enlarging, "changes the size, from 256x256 pixels to 512x512"),
        (unpadded, "changes the size, from 256x256 pixels to 254x254"),
        (classifier, "gives no picture"),
        (two_inputs, r"2 inputs \(x, y\)"),
        (of_vectors, r"shape \[1, 10\]"),
    ],
)
def test_an_unfit_file_is_named_with_its_fault(run, make, words, capfd):
    make(Builder())
    with pytest.raises(ctflow.UsageError, match=rf"net\.onnx.*{words}"):
        run(picture(20, 30, 3))
    assert capfd.readouterr() == ("", "")


def test_a_picture_that_does_not_suit_the_network(run):
    convolutions(3)
    with pytest.raises(ctflow.DataError, match="takes 3 channels, and the picture has 5"):
        run(picture(20, 30, 5))
    (net := Builder()).op("Log", "x")
    net.save(ANY_COLOUR)
    with pytest.raises(ctflow.DataError, match="gives NaN or infinity"):
        run(np.zeros((9, 9, 3), np.uint8))


def test_a_margin_that_fills_a_fixed_size_is_refused(run):
    convolutions(size=(32, 32))
    with pytest.raises(ctflow.UsageError, match="a margin of at most 15"):
        run(picture(20, 30, 3), margin=16)


def test_cuda_that_does_not_start_is_never_replaced_by_the_cpu(run, monkeypatch):
    import onnxruntime

    convolutions()
    on_cpu = onnxruntime.InferenceSession("net.onnx", providers=["CPUExecutionProvider"])
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: ["CUDAExecutionProvider"])
    monkeypatch.setattr(onnxruntime, "InferenceSession", lambda *given, **named: on_cpu)
    with pytest.raises(ctflow.UsageError, match="could not start it"):
        run(picture(20, 30, 3), device="cuda")


@pytest.fixture
def without_cuda():
    import onnxruntime

    if "CUDAExecutionProvider" in onnxruntime.get_available_providers():
        pytest.skip("this ONNX Runtime has CUDA")


def test_the_command_says_that_cuda_is_not_there(command, write, without_cuda):
    convolutions()
    words = "run", write("graph.yaml", GRAPH), save("in.png"), "-o", "out.png"
    said = command(*words, "--device", "cuda", code=2).stderr
    assert "CUDA is not available" in said and not Path("out.png").exists()
    command(*words, "--set", "network.device=cuda", "--device", "cpu")


def test_the_command_says_when_a_device_has_no_effect(command):
    said = command("run", "fast-filter", save("in.png"), "-o", "out.png", "--device", "cuda").stderr
    assert "--device cuda has no effect" in said


def test_a_cluster_gives_the_same(command, write):
    convolutions()
    words = "run", write("graph.yaml", GRAPH), save("in.png", colour := picture(40, 60, 3))
    command(*words, "-o", "out.npy", "--dask", "local", "--workers", "1", "--tile", "32")
    assert rms(np.load("out.npy"), whole(colour)) < 0.35  # it is rounded to 8 bits
