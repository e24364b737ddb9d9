"""A result as one picture, for Jupyter."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ..model.geometry import Region
from ..model.values import Image
from .embedding import as_text
from .glimpse import Glimpse
from .places import squares
from .sheet import LABEL, NOTE, Panel, contact_sheet
from .tones import Tones, gain_for

SIDE, LEAST_SIDE, ACROSS = 512, 256, 3  # pixels, pixels, panels
TILE = 1024  # pixels looked at in one go, so that no large array is copied
WHITES = 1, 255, 65535
LONGEST_RECORD = 100  # characters


def draw_result(outputs: Mapping[str, Any], signed: Mapping[str, bool]) -> bytes | None:
    """A PNG, or None without pictures. `signed` has an item for each picture among the outputs."""
    names = [name for name in signed if name in outputs]
    firsts = {name: _first(outputs[name]) for name in names}
    glimpses = {name: _glimpse(a, signed[name]) for name, a in firsts.items() if _is_picture(a)}
    if not glimpses:
        return None
    usual = Tones(0, _white(glimpses.values()) / 255)
    panels = [_panel(name, glimpse, usual) for name, glimpse in glimpses.items()]
    name, glimpse = next(iter(glimpses.items()))
    title = "{1} × {0} pixels".format(*glimpse.region.shape)
    if isinstance(outputs[name], list):
        title += f", the first of {len(outputs[name])} frames"
    records = [
        f"{name}: {as_text(value, LONGEST_RECORD)}"
        for name, value in outputs.items()
        if name not in glimpses
    ]
    sheet = contact_sheet(title, " · ".join(records), panels, min(ACROSS, len(panels)), LEAST_SIDE)
    return sheet.encoded(".png")


def _first(output: Any) -> Any:
    return output[0] if isinstance(output, list) and output else output


def _is_picture(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim in (2, 3) and value.size > 0


def _glimpse(pixels: Image, signed: bool) -> Glimpse:
    glimpse = Glimpse(Region(0, 0, *pixels.shape[:2]), SIDE, signed)
    for tile in squares(glimpse.region, TILE):
        glimpse.add(tile, np.asarray(pixels[tile.slices], np.float32))
    return glimpse


def _white(glimpses: Collection[Glimpse]) -> float:
    """A result does not say what its input's white was, so this is a guess."""
    peak = max((glimpse.high for glimpse in glimpses if not glimpse.signed), default=255)
    return next((white for white in WHITES if peak <= 1.25 * white), peak)


def _panel(name: str, glimpse: Glimpse, usual: Tones) -> Panel:
    note = f"{glimpse.low:.4g} to {glimpse.high:.4g}"
    if glimpse.signed:
        gain = gain_for(glimpse.overview, usual.step)
        tones, note = Tones.about_zero(usual.step / gain), f"{note}, amplified ×{gain}"
    else:
        tones = Tones.of_picture(glimpse.low, glimpse.high, usual)
    return Panel([(name, LABEL), (note, NOTE)], [tones(glimpse.overview)])
