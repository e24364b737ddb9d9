"""Tiny ONNX networks with random weights, and what they give on a whole picture."""

import os
from pathlib import Path

import numpy as np
import onnx
from onnx import helper, numpy_helper

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

GRAPH = """
    version: 1
    nodes:
      source: {type: source.file}
      network: {type: model.onnx, in: {image: source}, with: {path: net.onnx}}
      result: {type: sink.file, in: {image: network}}
"""


class Builder:
    """Each method adds an operator and returns the name of its output. The input is "x"."""

    def __init__(self, seed=0):
        self.nodes, self.constants, self.random = [], [], np.random.default_rng(seed)

    def constant(self, value):
        self.constants.append(numpy_helper.from_array(value, f"c{len(self.constants)}"))
        return self.constants[-1].name

    def op(self, kind, *inputs, **attributes):
        self.nodes.append(helper.make_node(kind, inputs, [f"n{len(self.nodes)}"], **attributes))
        return self.nodes[-1].output[0]

    def conv(self, x, before, after, size=3, stride=1, pad=None):
        weights = self.random.normal(0.5, 1, (after, before, size, size)) / (before * size**2)
        pads = [size // 2 if pad is None else pad] * 4
        weights = self.constant(weights.astype(np.float32))
        return self.op("Conv", x, weights, pads=pads, strides=[stride] * 2)

    def enlarge(self, x, factor):
        return self.op("Resize", x, "", self.constant(np.float32([1, 1, factor, factor])))

    def save(self, shape, path="net.onnx", kind=onnx.TensorProto.FLOAT, inputs="x", **options):
        graph = helper.make_graph(
            self.nodes,
            "net",
            [helper.make_tensor_value_info(name, kind, shape) for name in inputs],
            [helper.make_tensor_value_info(self.nodes[-1].output[0], kind, None)],
            self.constants,
        )
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
        onnx.save(model, path, **options)
        return Path(path)


def convolutions(channels=3, size=("h", "w"), seed=0, after=None, **options):
    """It looks 3 pixels far."""
    net = Builder(seed)
    net.conv(net.op("Tanh", net.conv("x", channels, 4, 5)), 4, after or channels)
    return net.save(["n", channels, *size], **options)


def u_net(*strides, size=("h", "w")):
    """It takes only multiples of its strides' product."""
    net, skips = Builder(), ["x"]
    for stride in strides:
        skips.append(net.op("Tanh", net.conv(skips[-1], 3, 3, stride=stride)))
    x = skips.pop()
    for stride in reversed(strides):
        x = net.conv(net.op("Concat", net.enlarge(x, stride), skips.pop(), axis=1), 6, 3)
    return net.save([1, 3, *size])


def whole(picture, path="net.onnx"):
    """For a picture of (rows, columns, channels) in grey levels."""
    import onnxruntime

    batch = np.moveaxis(picture, 2, 0)[None].astype(np.float32) / 255
    return 255 * np.moveaxis(onnxruntime.InferenceSession(path).run(None, {"x": batch})[0][0], 0, 2)
