from itertools import product
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from ctflow import Image, Range, Region, Survey, Tile, UsageError, node, share

from .blocks import Axis, Span
from .network import Network, load
from .session import Device, weight_files


class Plan(NamedTuple):
    network: Network
    down: Axis
    across: Axis


def make_plan(path: Path, margin: int | None, device: Device, white: float) -> Plan:
    network = load(path, device, white)
    margin = network.reach if margin is None else margin
    for least, step in network.sizes:
        if not step and least <= 2 * margin:
            raise UsageError(
                f"{network.title} sees {least} pixels at a time, of which a margin of {margin} "
                f"leaves none. Set a margin of at most {(least - 1) // 2}."
            )
    return Plan(network, *(Axis(sizes, margin) for sizes in network.sizes))


@node(
    "model.onnx", margin=lambda plan: max(plan.down.length, plan.across.length), files=weight_files
)
def onnx(
    image: Image,
    tile: Tile,
    plan: Annotated[Plan, Survey(make_plan)],
    *,
    path: Path,
    margin: Annotated[int, Range(0, 1024)] | None = None,
    device: Device = "cpu",
    white: Annotated[float, Range(1e-3)] = 1.0,
) -> Image:
    """Run an image-to-image network from an ONNX file.

    Args:
        path: The network. It takes one picture, and its first output is one of the same size.
        margin: How far it looks from a pixel. If null, this is measured, up to 128.
        device: 'cuda' runs it on an NVIDIA GPU, and needs onnxruntime-gpu.
        white: The value that the network knows white by, such as 255. Black is 0.
    """
    frame, core = tile.frame, tile.core
    full_scale = np.float32(255 * frame.grey_level)

    def infer(spans: tuple[Span, Span]) -> tuple[Region, Image]:
        seen = _region(*(span.seen for span in spans))
        used = _region(*(span.used for span in spans))
        held = seen & frame.region
        beyond = (0, seen.bottom - held.bottom), (0, seen.right - held.right), (0, 0)
        block = np.pad(image[held.within(tile.region)] / full_scale, beyond, "reflect")
        return used, plan.network(block)[used.within(seen)]

    down = plan.down.spans(core.top, core.bottom, frame.rows)
    across = plan.across.spans(core.left, core.right, frame.columns)
    parts = share(infer, list(product(down, across)))
    result = np.zeros((*image.shape[:2], parts[0][1].shape[2]), np.float32)
    for used, pixels in parts:
        result[used.within(tile.region)] = full_scale * pixels
    return result


def _region(rows: range, columns: range) -> Region:
    return Region(rows.start, columns.start, rows.stop, columns.stop)
