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
    weights: Path, pixels: Floats, carriers: Floats, is_grey: bool, device: Device
) -> tuple[Floats, Floats]:
    """The picture without its dots, in grey levels, and the log odds that each pixel had any."""
    if pixels.shape[2] != 3:
        bands = [
            _in_grey(weights, band, carriers, device) for band in np.dsplit(pixels, pixels.shape[2])
        ]
        return np.dstack([tone for tone, _ in bands]), bands[0][1]
    if is_grey:
        grey = pixels.mean(axis=2, keepdims=True)
        tone, odds = _in_grey(weights, grey, carriers, device)
        return pixels + (tone - grey), odds
    return _run(weights, pixels, carriers, device)


def _in_grey(
    weights: Path, band: Floats, carriers: Floats, device: Device
) -> tuple[Floats, Floats]:
    tone, odds = _run(weights, band.repeat(3, axis=2), carriers, device)
    return tone.mean(axis=2, keepdims=True), odds


def _run(weights: Path, pixels: Floats, carriers: Floats, device: Device) -> tuple[Floats, Floats]:
    rows, columns, _ = pixels.shape
    inputs = {"scan": np.moveaxis(pixels, 2, 0) / np.float32(255), "carriers": carriers}
    filling = (0, 0), (0, -rows % STRIDE), (0, -columns % STRIDE)
    padded = {name: np.pad(planes, filling, "reflect")[None] for name, planes in inputs.items()}
    results = _session(weights, device).run(None, padded)
    tone, odds = (np.moveaxis(each[0, :, :rows, :columns], 0, 2) for each in results)
    return tone * np.float32(255), odds
