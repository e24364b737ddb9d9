"""A small look at what each node gives, all at one place in the frame."""

from collections.abc import Collection
from typing import Any

from ..graph.blueprint import Blueprint, Wire
from ..model.geometry import Region
from ..model.ports import Kind
from ..model.values import Image
from .embedding import as_text, exact_uri
from .patch import PatchProbe, detectors
from .probe import Bench, extended, source_wires
from .spectrum import Decades, detections, unfolded
from .tones import Bytes, Tones, gain_for, visible

SIDE = 96  # pixels
LONGEST_VALUE = 240  # characters

Preview = dict[str, str]
"""A `label`, with a `picture` or a `text`."""


def around(cell: Region) -> Region:
    """The part of a cell that previews show."""
    top = max(cell.top, (cell.top + cell.bottom - SIDE) // 2)
    left = max(cell.left, (cell.left + cell.right - SIDE) // 2)
    return Region(top, left, top + SIDE, left + SIDE) & cell


def previews(
    bench: Bench, blueprint: Blueprint, names: Collection[str], crop: Region
) -> dict[Wire, Preview]:
    """For the outputs of these steps. Per-patch values are seen through their detector."""
    image, valid = source_wires(blueprint)
    ports = {w: port for name in names for w, port in blueprint.steps[name].outputs.items()}
    pictures = [w for w, port in ports.items() if port.kind is Kind.PICTURE and w != valid]
    summaries = [wire for wire, port in ports.items() if port.kind is Kind.SUMMARY]
    probes = [PatchProbe(step) for step in detectors(blueprint) if step.id in names]
    scanned = [*pictures, *(probe.wire for probe in probes)]

    def look(values: dict[Wire, Any]) -> dict[Wire, Preview]:
        first, *others = (values[wire] for wire in scanned)
        [crops] = first.crops([crop], lambda *crops_and_tile: crops_and_tile[:-1], *others)
        pixels = dict(zip(scanned, map(visible, crops), strict=True))
        usual = _tones(pixels[image], Tones(0, first.frame.grey_level))
        found = {w: _of_picture(w, pixels[w], w in blueprint.signed, usual) for w in pictures}
        found |= {wire: _of_summary(wire, values[wire]) for wire in summaries}
        for probe in probes:
            found |= _of_patch(probe)
        return found

    probed = extended(blueprint, *(probe.step for probe in probes))
    return bench.probe(probed, [*scanned, *summaries], look)


def _tones(pixels: Image, usual: Tones) -> Tones:
    return Tones.of_picture(float(pixels.min()), float(pixels.max()), usual)


def _of_picture(wire: Wire, pixels: Image, signed: bool, usual: Tones) -> Preview:
    if signed:
        gain = gain_for(pixels, usual.step)
        return _drawn(f"{wire.port} ×{gain}", Tones.about_zero(usual.step / gain)(pixels))
    tones = usual(pixels)
    if tones.max() <= 1 or tones.min() == 255:  # it is in other units than the input
        return _drawn(f"{wire.port}, stretched", _tones(pixels, usual)(pixels))
    return _drawn(wire.port, tones)


def _of_summary(wire: Wire, value: Any) -> Preview:
    if isinstance(value, float):
        text = f"{value:.4g}"
    elif value is None or isinstance(value, int | str | dict | list):
        text = as_text(value, LONGEST_VALUE)
    else:
        text = type(value).__name__
    return {"label": wire.port, "text": text}


def _of_patch(probe: PatchProbe) -> dict[Wire, Preview]:
    evidence, detector = probe.evidence, probe.detector
    tested = evidence.spectra.bins.tested
    decades = Decades.spanning([evidence.power[tested]])
    inputs = {
        "spectra": _drawn("power", decades(unfolded(evidence.power))),
        "null_model": _drawn("mean", decades(unfolded(evidence.mean))),
    }
    found = {wire: inputs[name] for name, wire in detector.wires.items() if name in inputs}
    mask = _drawn("detections", detections(evidence.detected, tested))
    return found | dict.fromkeys(detector.outputs, mask)


def _drawn(label: str, tones: Bytes) -> Preview:
    return {"label": label, "picture": exact_uri(tones)}
