"""Finds the frames of a TIFF, and what their samples mean."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from ... import exif
from ...limits import CUT_SHORT, check_size
from ...page import Block, Colour, Metadata, Page
from ...raster import Samples
from ...white import opaque
from ..raw import check_length
from ..shallow import widen
from .segments import Segments
from .tags import GEOTAGS, Extra, Photometric, Tag

_JPEG_COMPRESSIONS = (6, 7, 33007, 34892)
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}


@contextmanager
def open_tiff(path: Path) -> Iterator[list[Page]]:
    import tifffile

    with path.open("rb") as file, ExitStack() as stack:
        check_length(file, 16)
        file.seek(0)
        with _complaints() as complaints:
            # These makers' special cases would give pages without tags of their own.
            plain: dict[str, Any] = {"is_lsm": False, "is_ndpi": False, "is_scanimage": False}
            found = list(stack.enter_context(tifffile.TiffFile(file, **plain)).pages)
        if not found or any("offset" in line or "corrupted" in line for line in complaints):
            raise ValueError(f"{CUT_SHORT}, or its list of pages is damaged")
        frames = [page for page in found if not page.subfiletype & 0b101]  # overviews and masks
        yield [_describe(path, file, page) for page in frames or found[:1]]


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


def _describe(path: Path, file: IO[bytes], page: Any) -> Page:
    check_size(page.imagelength, page.imagewidth)
    if page.dtype is None or page.dtype.kind not in "buif":
        raise ValueError("its samples are complex, or of a type that cannot be read")
    if page.imagedepth > 1:
        raise ValueError("its pages are volumes. Save each slice as a page.")
    no_data = _no_data(page)
    segments = Segments(path, file, page, blank=no_data or 0)
    meaning = _Meaning(page)
    layout = exif.Layout(page.parent.byteorder, page.parent.is_bigtiff)
    tags, orientation = exif.from_file(file, page.offset, layout)
    metadata = Metadata(
        meaning.colour,
        alpha=meaning.alpha,
        ceiling=meaning.ceiling,
        no_data=None if no_data is None else meaning.of_no_data(no_data),
        icc=_block(page, Tag.ICC),
        resolution=_resolution(page),
        exif=_without_layout_notes(tags, page),
        xmp=_block(page, Tag.XMP),
        geotags=tuple(page.tags[code].astuple()[:4] for code in GEOTAGS if code in page.tags)
        or None,
    )

    def decode() -> Iterator[Block]:
        return ((region, meaning.of(samples)) for region, samples in segments)

    probe = meaning.of(np.zeros((1, 1, segments.shape[2]), page.dtype))
    return Page((*segments.shape[:2], probe.shape[2]), probe.dtype, metadata, decode, orientation)


class _Meaning:
    """Undoes palettes, inversion, shallow depths and premultiplied alpha."""

    def __init__(self, page: Any) -> None:
        unsigned = page.dtype.kind in "bu"
        # RGB 565 and its like have a depth for each band, and tifffile widens those itself.
        bits = page.bitspersample if isinstance(page.bitspersample, int) else 8
        self._top = 2**bits - 1 if unsigned else None
        self._inverted = unsigned and page.photometric == Photometric.WHITE_IS_ZERO
        self._palette = _palette(page) if page.photometric == Photometric.PALETTE else None
        self.colour = Colour.GREY if self._inverted else _colour(page)
        first = page.samplesperpixel - len(page.extrasamples)
        if self._palette is not None:
            first = self._palette.shape[1]
            self.colour = Colour.usual_for(first)
        elif first < self.colour.bands:
            raise ValueError(f"it has too few bands for {self.colour.value}")
        alphas = [band for band, kind in enumerate(page.extrasamples, first) if kind != Extra.DATA]
        self.alpha = alphas[0] if alphas else None
        self._premultiplied = Extra.PREMULTIPLIED_ALPHA in page.extrasamples
        partial = self._palette is None and 8 < bits < 8 * page.dtype.itemsize
        self.ceiling = self._top if partial else None

    def of(self, stored: Samples) -> Samples:
        samples = stored.astype(np.uint8) if stored.dtype == bool else stored
        if self._palette is not None:
            colours = self._palette.take(samples[..., 0], axis=0, mode="clip")
            return np.concatenate((colours, samples[..., 1:].astype(colours.dtype)), axis=2)
        if self._inverted:
            samples = np.concatenate((self._top - samples[..., :1], samples[..., 1:]), axis=2)
        if self._top and self._top < 255:
            samples = widen(samples, self._top)
        return self._straighten(samples) if self._premultiplied else samples

    def of_no_data(self, value: float) -> float | None:
        """The value that marks a gap once the samples are changed. A palette leaves none."""
        if self._palette is not None:
            return None
        if self._top is None or not 0 <= value <= self._top:
            return value
        value = self._top - value if self._inverted else value
        return round(value * 255 / self._top) if self._top < 255 else value

    def _straighten(self, samples: Samples) -> Samples:
        full = opaque(samples.dtype, self.ceiling)
        cover = samples[..., self.alpha, None] / full
        colour = samples[..., : self.colour.bands] / np.where(cover > 0, cover, 1)
        if samples.dtype.kind != "f":
            colour = np.rint(colour).clip(max=full)
        return np.concatenate((colour.astype(samples.dtype), samples[..., self.colour.bands :]), 2)


def _colour(page: Any) -> Colour:
    match page.photometric:
        case Photometric.WHITE_IS_ZERO:
            return Colour.NEGATIVE  # floats and signed integers have no top to invert about
        case Photometric.BLACK_IS_ZERO:
            return Colour.GREY
        case Photometric.RGB | Photometric.PALETTE:
            return Colour.RGB
        case Photometric.YCBCR if page.compression in _JPEG_COMPRESSIONS and page.planarconfig == 1:
            return Colour.RGB  # the decoder converts it
        case Photometric.CMYK:
            return Colour.CMYK
    name = getattr(page.photometric, "name", page.photometric)
    raise ValueError(f"its colours are {name}. Convert them to grey, RGB or CMYK.")


def _palette(page: Any) -> Samples:
    """(entries, bands), in 8 bits and one band where no more are used."""
    if page.colormap is None:
        raise ValueError("its palette is missing")
    palette: Samples = page.colormap.T
    if (palette == palette[:, :1]).all():
        palette = palette[:, :1]
    if palette.max() < 256:  # against the standard, and common
        return palette.astype(np.uint8)
    return (palette >> 8).astype(np.uint8)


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


def _resolution(page: Any) -> tuple[float, float] | None:
    units = _UNITS_PER_INCH.get(page.tags.valueof(Tag.RESOLUTION_UNIT, 2))
    fractions = [page.tags.valueof(code) for code in (Tag.X_RESOLUTION, Tag.Y_RESOLUTION)]
    if not units or not all(isinstance(pair, tuple) and math.prod(pair) > 0 for pair in fractions):
        return None
    across, down = (units * pair[0] / pair[1] for pair in fractions)
    return across, down


def _without_layout_notes(tags: exif.Directory | None, page: Any) -> exif.Directory | None:
    """Some programs describe the file's layout in its caption, which the output would belie."""
    if tags and (page.is_shaped or page.is_imagej or page.is_ome or page.is_svs):
        tags = {code: entry for code, entry in tags.items() if code != exif.CAPTION}
    if tags and tags.keys() == {exif.SOFTWARE}:
        return None  # nearly every TIFF has this, and its loss is not worth a warning
    return tags or None
