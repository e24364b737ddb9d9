"""JPEG, by libvips."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..limits import claim_memory
from ..page import Page, Sheet
from . import vips
from .format import Format
from .raw import read_exactly

_QUALITY = 95
_JFIF = struct.Struct(">6x5s2xBHH")
_UNITS_PER_INCH = {1: 1.0, 2: 2.54}


@contextmanager
def _open(path: Path) -> Iterator[list[Page]]:
    image = vips.load("jpegload", path)
    if vips.field(image, "jpeg-multiscan"):
        coefficients = 2 * image.width * image.height * image.bands
        claim_memory(coefficients, path, "reading a progressive JPEG")
    yield vips.pages_of(image, resolution=_jfif_resolution(path))


def _jfif_resolution(path: Path) -> tuple[float, float] | None:
    """libvips gives 72 pixels per inch both for that and for none."""
    with path.open("rb") as file:
        name, unit, across, down = _JFIF.unpack(read_exactly(file, 0, _JFIF.size))
    if name != b"JFIF\0" or not (units := _UNITS_PER_INCH.get(unit)) or not across * down:
        return None
    return units * across, units * down


def _save(path: Path, sheets: Sequence[Sheet], quality: int | None) -> None:
    vips.save("jpegsave", path, sheets, Q=quality or _QUALITY)


JPEG = Format(
    "JPEG",
    (".jpg", ".jpeg"),
    rb"\xff\xd8\xff",
    _open,
    _save,
    (np.uint8,),
    {"cmyk", "icc", "resolution", "exif", "xmp"},
    longest_side=65500,
    longest_note=vips.LONGEST_NOTE,
)
