"""Lays out the manual's pictures."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

import ctflow

PICTURES = Path(__file__).parents[1] / "pictures"
GAP, CAPTION = 6, 24  # pixels


def amplified(layer: NDArray[Any], gain: float = 3) -> NDArray[Any]:
    """A signed layer on mid-grey."""
    return 128 + gain * layer


def save_sheet(name: str, *rows: Mapping[str, NDArray[Any]]) -> None:
    """Write rows of captioned panels, grey or RGB in 0..255, to docs/pictures/<name>."""
    height = max(panel.shape[0] for row in rows for panel in row.values()) + CAPTION
    width = max(panel.shape[1] for row in rows for panel in row.values()) + GAP
    sheet = Image.new("RGB", (width * max(map(len, rows)) - GAP, height * len(rows)), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(15)
    for down, row in enumerate(rows):
        for across, (caption, panel) in enumerate(row.items()):
            pixels = np.squeeze(np.clip(np.round(panel), 0, 255).astype(np.uint8))
            sheet.paste(Image.fromarray(pixels), (across * width, down * height + CAPTION))
            pen.text((across * width + 2, down * height + 3), caption, "black", font)
    sheet.save(PICTURES / name, quality=85, optimize=True)


def save_splits(name: str, graph: str, cases: Mapping[str, tuple[NDArray[Any], Any, int]]) -> None:
    """A column for each (picture, crop, gain): the input, the graph's first output, its texture."""
    before, after, taken = {}, {}, {}
    for title, (picture, crop, gain) in cases.items():
        result = ctflow.run(graph, picture)
        output = next(iter(result))
        before[title] = picture[crop]
        after[f"{title}: {output}"] = result[output][crop]
        taken[f"{title}: texture x {gain}"] = amplified(result["texture"][crop], gain)
    save_sheet(name, before, after, taken)
