"""A white page for pictures and their labels."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from io import BytesIO
from typing import NamedTuple

import PIL.Image
from PIL import ImageDraw, ImageFont

from .embedding import as_pillow
from .tones import Bytes

SUFFIXES = ".png", ".jpg", ".jpeg", ".webp"
MARGIN, GAP, LINE, HEADING = 24, 14, 20, 84  # pixels
INK, FAINT, ACCENT = "#1c2030", "#626a80", "#3558d4"
_FONTS = {
    False: ("DejaVuSans.ttf", "segoeui.ttf", "Arial.ttf"),
    True: ("DejaVuSans-Bold.ttf", "segoeuib.ttf", "Arial Bold.ttf"),
}


class Style(NamedTuple):
    size: int
    colour: str
    bold: bool = False


TITLE, LABEL, NOTE = Style(20, INK, bold=True), Style(14, INK, bold=True), Style(13, FAINT)


class Sheet:
    def __init__(self, width: int, height: int) -> None:
        self.image = PIL.Image.new("RGB", (width, height), "white")
        self.pen = ImageDraw.Draw(self.image)

    def heading(self, title: str, note: str) -> None:
        room = self.image.width - 2 * MARGIN
        self.write((MARGIN, MARGIN - 6), title, TITLE, room)
        self.write((MARGIN, MARGIN + 24), note, NOTE, room)

    def write(self, corner: tuple[float, float], text: str, style: Style, room: float) -> None:
        """One line, whose middle is left out if it is wider than the room."""
        font = font_of(style)
        line = text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
        kept = min(len(text) // 2, int(room) // 4)
        while font.getlength(line) > room and (kept := kept - 1) > 0:
            line = f"{text[:kept]}…{text[-kept:]}"
        self.pen.text(corner, line, style.colour, font)

    def lines(self, corner: tuple[int, int], lines: Iterable[tuple[str, Style]], room: int) -> None:
        for number, (text, style) in enumerate(lines):
            self.write((corner[0], corner[1] + number * LINE), text, style, room)

    def paste(self, corner: tuple[int, int], tones: Bytes, size: tuple[int, int]) -> None:
        self.image.paste(resized(tones, size), corner)

    def encoded(self, suffix: str) -> bytes:
        file = BytesIO()
        kind = PIL.Image.registered_extensions()[suffix.lower()]
        self.image.save(file, kind, quality=90, subsampling=0)
        return file.getvalue()


class Panel(NamedTuple):
    """Pictures of one size, one above the other, under a few lines."""

    lines: Sequence[tuple[str, Style]]
    pictures: Sequence[Bytes]


def contact_sheet(
    title: str, note: str, panels: Sequence[Panel], across: int, least_side: int
) -> Sheet:
    """Small pictures are magnified a whole number of times."""
    rows, columns, _ = panels[0].pictures[0].shape
    zoom = max(1, -(-least_side // max(rows, columns)))
    size = columns * zoom, rows * zoom
    caption = LINE * max(len(panel.lines) for panel in panels) + 4
    width = max(size[0], least_side) + GAP
    height = caption + (size[1] + 4) * max(len(panel.pictures) for panel in panels) + GAP
    down = -(-len(panels) // across)
    sheet = Sheet(2 * MARGIN + across * width - GAP, HEADING + down * height + MARGIN - GAP)
    sheet.heading(title, note)
    for number, panel in enumerate(panels):
        x, y = MARGIN + number % across * width, HEADING + number // across * height
        sheet.lines((x, y), panel.lines, width - GAP)
        for place, picture in enumerate(panel.pictures):
            sheet.paste((x, y + caption + place * (size[1] + 4)), picture, size)
    return sheet


def resized(tones: Bytes, size: tuple[int, int]) -> PIL.Image.Image:
    """Magnified twice or more, pixels stay squares."""
    how = PIL.Image.Resampling
    sharp = size[0] >= 2 * tones.shape[1]
    return as_pillow(tones).resize(size, how.NEAREST if sharp else how.LANCZOS).convert("RGB")


@cache
def font_of(style: Style) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """One of the system's, since Pillow's own has few letters beyond ASCII."""
    for name in _FONTS[style.bold]:
        with suppress(OSError):
            return ImageFont.truetype(name, style.size)
    return ImageFont.load_default(style.size)
