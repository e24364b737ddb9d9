"""Runs several variants on one picture, and keeps a glimpse and a score of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..errors import UsageError
from ..graph.blueprint import Wire
from ..model.endpoints import Picture
from ..model.geometry import Frame, Region, Tile
from ..model.values import Image
from .glimpse import Glimpse
from .merging import merge
from .places import check_inside, squares
from .probe import Bench, source_wires
from .scores import SSIM_RADIUS, Score
from .sharing import with_shared_patches
from .variants import INPUT, Variant

PANEL_SIDE = 768  # pixels; a larger picture is reduced
MANY = 12  # variants, beyond which the panels are half as large
TILE = 384  # pixels; small, since a tile holds the pictures of every variant


@dataclass
class Entry:
    picture: Glimpse
    removed: Glimpse | None = None
    """The input less the picture, where that means something."""


@dataclass
class Comparison:
    frame: Frame
    region: Region
    truth: Entry | None = None
    entries: dict[str, Entry] = field(default_factory=dict)
    """The input, and then each variant."""
    scores: dict[str, Score] = field(default_factory=dict)
    """For the same, if there is a truth."""


def compare_variants(
    bench: Bench, variants: Mapping[str, Variant], crop: Region | None, truth: Picture | None
) -> Comparison:
    """A crop has the values that a run on the whole picture would give it."""
    frame = bench.frame(next(iter(variants.values())).blueprint)
    if crop:
        check_inside(frame.region, (crop.left, crop.top))
    if truth:
        _check_truth(truth.frame, frame)
    comparison = Comparison(frame, (crop or frame.region) & frame.region)
    side = PANEL_SIDE if len(variants) <= MANY else PANEL_SIDE // 2
    for label in INPUT, *variants:
        signed = label in variants and variants[label].wire in variants[label].blueprint.signed
        if signed and truth:
            raise UsageError(
                f"{label} gives a signed layer, and only a picture can have a --truth."
            )
        comparison.entries[label] = Entry(Glimpse(comparison.region, side, signed))
    if truth:
        comparison.truth = Entry(Glimpse(comparison.region, side))
    for number, (blueprint, wires) in enumerate(merge(variants)):
        image, valid = source_wires(blueprint)
        look = partial(_sweep, comparison, wires, (image, valid), truth, number == 0)
        bench.probe(with_shared_patches(blueprint), [image, valid, *wires.values()], look)
    return comparison


def _sweep(
    comparison: Comparison,
    wires: Mapping[str, Wire],
    source: tuple[Wire, Wire],
    truth: Picture | None,
    is_first: bool,
    scans: Mapping[Wire, Any],
) -> None:
    """All variants of a tile are computed together, so that they share what they can."""
    region, frame = comparison.region, comparison.frame
    if (own := scans[source[0]].frame).region != frame.region:
        raise UsageError(f"the variants' pictures differ in size: {_size(frame)}, {_size(own)}.")
    margin = SSIM_RADIUS if truth else 0
    cores = squares(region, TILE)
    first, *others = (scans[wire] for wire in (*source, *wires.values()))
    tiles = first.crops([core.grown(margin) & region for core in cores], _as_given, *others)
    for core, (image, valid, *pictures, tile) in zip(cores, tiles, strict=True):
        inner = core.within(tile.region)
        results = dict(zip(wires, pictures, strict=True)) | ({INPUT: image} if is_first else {})
        for label, pixels in results.items():
            original = None if label == INPUT else image[inner]
            _show(comparison.entries[label], core, pixels[inner], original)
        if truth and comparison.truth:
            ideal = _in_grey_levels(truth, tile.region, frame)
            counted = (valid * truth.valid(tile.region))[..., 0] > 0
            if is_first:
                _show(comparison.truth, core, ideal[inner] * frame.grey_level, image[inner])
            for label, pixels in results.items():
                if pixels.shape != ideal.shape:
                    raise UsageError(f"{label} and the truth differ in their number of channels.")
                score = Score.of(pixels / frame.grey_level, ideal, counted, inner)
                comparison.scores[label] = score + comparison.scores.get(label, Score())


def _in_grey_levels(truth: Picture, region: Region, frame: Frame) -> Image:
    """From the input's offset, which the truth's own may differ from."""
    shift = (truth.frame.offset - frame.offset) / truth.frame.unit
    return (truth.read(region) + np.float32(shift)) / np.float32(truth.frame.grey_level)


def _as_given(*pictures_and_tile: Image | Tile) -> tuple[Image | Tile, ...]:
    return pictures_and_tile


def _show(entry: Entry, core: Region, pixels: Image, original: Image | None) -> None:
    entry.picture.add(core, pixels)
    if original is not None and original.shape == pixels.shape and not entry.picture.signed:
        entry.removed = entry.removed or Glimpse(
            entry.picture.region, entry.picture.side, signed=True
        )
        entry.removed.add(core, original - pixels)


def _check_truth(truth: Frame, frame: Frame) -> None:
    if (truth.region, truth.channels) != (frame.region, frame.channels):
        raise UsageError(f"the truth is {_size(truth)}, but the input is {_size(frame)}.")


def _size(frame: Frame) -> str:
    return f"{frame.columns} × {frame.rows} × {frame.channels}"
