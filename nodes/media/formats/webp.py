"""WebP, still or animated, by libvips. Its codec works on whole frames."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..limits import claim_memory
from ..page import Page, Sheet
from . import vips
from .format import Format
from .raw import check_length, read_exactly


@contextmanager
def _open(path: Path) -> Iterator[list[Page]]:
    with path.open("rb") as file:
        check_length(file, 8 + int.from_bytes(read_exactly(file, 4, 4), "little"))
    image = vips.load("webpload", path, n=-1)
    claim_memory(12 * image.width * image.get_page_height(), path, "reading WebP")
    yield vips.pages_of(image)


def _save(path: Path, sheets: Sequence[Sheet], quality: int | None) -> None:
    coding = {"Q": quality} if quality else {"lossless": True, "effort": 1, "Q": 25}
    vips.save("webpsave", path, sheets, exact=True, **coding)


WEBP = Format(
    "WebP",
    (".webp",),
    rb"RIFF.{4}WEBP",
    _open,
    _save,
    (np.uint8,),
    {"alpha", "frames", "icc", "resolution", "exif", "xmp"},
    longest_side=16383,
    longest_note=vips.LONGEST_NOTE,
    memory=40,
)
