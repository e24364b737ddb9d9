"""Writes TIFF: in strips, which everything reads, or as tiled BigTIFF when it is large."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ... import exif
from ...page import Colour, Metadata, Sheet
from ...raster import STRIPE, Raster, bytes_of, cut, whole
from ..raw import read_exactly
from .tags import Extra, Photometric, Tag

LARGE_PIXELS = 40 * 10**6
LARGE_BYTES = 2 * 10**9

_BYTES, _TEXT = 1, 2
_STRIP_BYTES = 1 << 18
_PHOTOMETRIC = {
    Colour.GREY: Photometric.BLACK_IS_ZERO,
    Colour.NEGATIVE: Photometric.WHITE_IS_ZERO,
    Colour.RGB: Photometric.RGB,
    Colour.CMYK: Photometric.CMYK,
}


def save_tiff(path: Path, sheets: Sequence[Sheet], quality: int | None) -> None:
    import tifffile

    tiled = [whole(raster.shape).area >= LARGE_PIXELS for raster, _ in sheets]
    size = sum(bytes_of(raster.shape, raster.dtype) for raster, _ in sheets)
    layout = exif.Layout("<", big=any(tiled) or size >= LARGE_BYTES)
    with (
        path.open("wb") as file,
        tifffile.TiffWriter(file, bigtiff=layout.big, byteorder="<") as tiff,
    ):
        for (raster, metadata), in_tiles in zip(sheets, tiled, strict=True):
            tiff.write(**_storage(raster, in_tiles), **_description(raster, metadata))
    if any(additions := [metadata.exif or {} for _, metadata in sheets]):
        _add_exif(path, additions, layout)


def _storage(raster: Raster, tiled: bool) -> dict[str, Any]:
    import imagecodecs

    rows, columns, bands = raster.shape
    strip_rows = min(rows, max(1, _STRIP_BYTES // bytes_of(raster.shape[1:], raster.dtype)))
    size = (STRIPE, STRIPE) if tiled else (strip_rows, columns)
    # Computed floats end in noise, which deflate takes long over and barely shrinks.
    compress = raster.dtype.kind != "f" and raster.dtype.itemsize <= 4

    def segments() -> Iterator[bytes]:
        for region in cut(whole(raster.shape), *size):
            samples = raster.read(region)
            if tiled and region.shape != size:
                below, beside = np.subtract(size, region.shape)
                samples = np.pad(samples, ((0, below), (0, beside), (0, 0)))
            if compress:
                samples = np.diff(samples, axis=1, prepend=raster.dtype.type(0))
            content = samples.astype(raster.dtype.newbyteorder("<"), copy=False).tobytes()
            yield bytes(imagecodecs.deflate_encode(content, level=1)) if compress else content

    return {
        "data": segments(),
        "shape": raster.shape if bands > 1 else (rows, columns),
        "dtype": raster.dtype,
        "planarconfig": "contig" if bands > 1 else None,
        **({"tile": size} if tiled else {"rowsperstrip": strip_rows}),
        **({"compression": "adobe_deflate", "predictor": "horizontal"} if compress else {}),
    }


def _description(raster: Raster, metadata: Metadata) -> dict[str, Any]:
    extras = range(metadata.colour.bands, raster.shape[2])
    tags: list[tuple[int, int, int, bytes | str]] = [
        (code, entry.type, len(entry.values), entry.values.tobytes())
        for code, entry in (metadata.geotags or {}).items()
        if isinstance(entry, exif.Entry)
    ]
    if metadata.no_data is not None:
        tags.append((Tag.NO_DATA, _TEXT, 0, str(metadata.no_data).removesuffix(".0")))
    if metadata.xmp:
        tags.append((Tag.XMP, _BYTES, len(metadata.xmp), metadata.xmp))
    return {
        "photometric": _PHOTOMETRIC[metadata.colour],
        "extrasamples": [Extra.ALPHA if band == metadata.alpha else Extra.DATA for band in extras],
        "iccprofile": metadata.icc,
        "resolution": metadata.resolution,
        "resolutionunit": "inch" if metadata.resolution else None,
        "extratags": tags,
        "software": False,
        "metadata": None,
    }


def _add_exif(path: Path, additions: Sequence[exif.Directory], layout: exif.Layout) -> None:
    """tifffile writes no EXIF, so each page gets a longer directory at the end of the file."""
    count, entry, offset = layout.length, layout.entry, layout.offset
    with path.open("r+b") as file:
        link = offset.size  # the place of the pointer to the page's directory
        for tags in additions:
            [old] = offset.unpack(read_exactly(file, link, offset.size))
            [known] = count.unpack(read_exactly(file, old, count.size))
            table = read_exactly(file, old + count.size, known * entry.size)
            following = file.read(offset.size)
            start = file.seek(0, io.SEEK_END)
            start += file.write(bytes(start % 2))
            packed = exif.pack(tags, start, layout)
            table += packed[count.size :][: len(tags) * entry.size]
            new = start + file.write(packed)
            entries = sorted(entry.iter_unpack(table))
            file.write(count.pack(len(entries)) + b"".join(entry.pack(*each) for each in entries))
            end = file.tell()
            file.write(following)
            file.seek(link)
            file.write(offset.pack(new))
            link = end
