"""JPEG, by libvips."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..limits import claim_memory
from ..page import Page, Sheet
from . import vips
from .format import Format

_QUALITY = 95
_JFIF_WITH_UNIT = re.compile(rb".{6}JFIF\0..[\1\2]", re.DOTALL)


@contextmanager
def _open(path: Path) -> Iterator[list[Page]]:
    image = vips.load("jpegload", path)
    if vips.field(image, "jpeg-multiscan"):
        coefficients = 2 * image.width * image.height * image.bands
        claim_memory(coefficients, path, "reading a progressive JPEG")
    with path.open("rb") as file:
        stated = _JFIF_WITH_UNIT.match(file.read(14))
    yield (
        vips.pages_of(image, resolution=vips.resolution_of(image))
        if stated
        else vips.pages_of(image)
    )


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
