"""Runs the networks that `training/` makes."""

from functools import cache
from pathlib import Path

import numpy as np

from ..kernels.arrays import Floats
from ..model.session import Device, open_session

# Each name holds a digest of the weights, so that new ones change the cache's keys.
GENERAL = Path(__file__).with_name("general-8fd57b6c.onnx")
GREY = Path(__file__).with_name("grey-306e51a8.onnx")
"""It keeps more detail of a clean print in black, and more of the fibres of a rough one."""
STRIDE = 8  # their input starts and ends on multiples of this
REACH = 48  # pixels; a result depends on no other

_session = cache(open_session)


def continuous_tone(
    weights: Path, pixels: Floats, carriers: Floats, device: Device
) -> tuple[Floats, Floats]:
    """A grey or RGB picture without its dots, and the log odds that each pixel had any."""
    rows, columns, channels = pixels.shape
    scan = np.broadcast_to(np.moveaxis(pixels, 2, 0) / np.float32(255), (3, rows, columns))
    filling = (0, 0), (0, -rows % STRIDE), (0, -columns % STRIDE)
    inputs = {"scan": scan, "carriers": carriers}
    padded = {name: np.pad(planes, filling, "reflect")[None] for name, planes in inputs.items()}
    results = _session(weights, device).run(None, padded)
    tone, odds = (np.moveaxis(each[0, :, :rows, :columns], 0, 2) for each in results)
    return (tone if channels == 3 else tone.mean(axis=2, keepdims=True)) * np.float32(255), odds
