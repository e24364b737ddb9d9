"""Finds the frames of a TIFF, and their metadata."""

import logging
import re
import struct
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from ... import exif
from ...limits import CUT_SHORT, check_size, log
from ...page import Block, Metadata, Page
from .meaning import meaning_of
from .segments import Segments
from .tags import GEOTAGS, Photometric, Tag

_DAMAGED = f"{CUT_SHORT}, or its list of pages is damaged"
_OVERVIEW_OR_MASK = 0b101

_PLAIN: dict[str, Any] = {"is_lsm": False, "is_ndpi": False, "is_scanimage": False}
"""tifffile's special cases for these makers give pages with no tags of their own."""


@contextmanager
def open_tiff(path: Path) -> Iterator[list[Page]]:
    import tifffile

    with path.open("rb") as file, ExitStack() as stack:
        with _complaints() as complaints:
            try:
                frames = _find_frames(stack.enter_context(tifffile.TiffFile(file, **_PLAIN)))
            except (tifffile.TiffFileError, struct.error) as fault:
                raise ValueError(_DAMAGED) from fault
        if not frames or any(re.search("offset|corrupted", line) for line in complaints):
            raise ValueError(_DAMAGED)
        pages = [_describe(path, file, page, shift) for page, shift in frames]
        if any(_is_lab(page) for page, _ in frames):
            log.warning("%s: L*a*b* is read as sRGB, which clips the most vivid colours", path)
        yield pages


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """Keeps tifffile's log from the user. It logs, and goes on, where a file breaks off."""
    lines: list[str] = []
    thread = threading.get_ident()

    def divert(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.ERROR:
            lines.append(record.getMessage())
        return record.thread != thread

    logging.getLogger("tifffile").addFilter(divert)
    try:
        yield lines
    finally:
        logging.getLogger("tifffile").removeFilter(divert)


def _find_frames(tiff: Any) -> list[tuple[Any, int]]:
    """Each frame's page, and how many bytes past that page's samples its own lie."""
    pages = list(tiff.pages)
    if len(pages) == 1 and pages[0].is_final and (tiff.is_imagej or tiff.is_shaped):
        # A stack of over 4 GB from ImageJ describes only its first frame, and the others follow.
        return [(pages[0], shift) for shift in range(0, tiff.series[0].nbytes, pages[0].nbytes)]
    if tiff.is_svs:  # the other pages of a slide are unmarked overviews and labels
        pages = pages[:1]
    full_size = [page for page in pages if not page.subfiletype & _OVERVIEW_OR_MASK]
    return [(page, 0) for page in full_size or pages[:1]]


def _describe(path: Path, file: IO[bytes], page: Any, shift: int) -> Page:
    check_size(page.imagelength, page.imagewidth)
    if page.dtype is None or page.dtype.kind not in "buif":
        raise ValueError("its samples are complex, or of a type that cannot be read")
    if page.imagedepth > 1:
        raise ValueError("its pages are volumes. Save each slice as a page.")
    no_data = _no_data(page)
    segments = Segments(path, file, page, shift, blank=no_data or 0)
    meaning = meaning_of(page, no_data)
    layout = exif.Layout(page.parent.byteorder, page.parent.is_bigtiff)
    tags, orientation, resolution = exif.from_file(file, page.offset, layout)
    metadata = Metadata(
        meaning.colour,
        alpha=meaning.alpha,
        ceiling=meaning.ceiling,
        no_data=meaning.no_data,
        icc=None if _is_lab(page) else _block(page, Tag.ICC),
        resolution=resolution,
        exif=_without_layout_notes(tags, page),
        xmp=_block(page, Tag.XMP),
        geotags=exif.read_tags(file, page.offset, layout, GEOTAGS) or None,
    )

    def decode() -> Iterator[Block]:
        return ((region, meaning.of(samples)) for region, samples in segments)

    pixel = meaning.of(np.zeros((1, 1, segments.shape[2]), page.dtype))
    return Page((*segments.shape[:2], pixel.shape[2]), pixel.dtype, metadata, decode, orientation)


def _is_lab(page: Any) -> bool:
    return bool(page.photometric == Photometric.LAB)


def _no_data(page: Any) -> float | None:
    """`page.nodata` will not do: it is 0 where there is none, and where it needs rounding."""
    text = str(page.tags.valueof(Tag.NO_DATA)).strip().replace(",", ".")
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return None


def _block(page: Any, code: int) -> bytes | None:
    return bytes(page.tags[code].astuple()[3]) if code in page.tags else None


def _without_layout_notes(tags: exif.Directory | None, page: Any) -> exif.Directory | None:
    """Some programs describe the file's layout in its caption, which the output would belie."""
    if tags and (page.is_shaped or page.is_imagej or page.is_ome or page.is_svs):
        tags = {code: entry for code, entry in tags.items() if code != exif.CAPTION}
    if tags and tags.keys() == {exif.SOFTWARE}:
        return None  # nearly every TIFF has this, and its loss is not worth a warning
    return tags or None
