"""Decodes a TIFF page's tiles or strips, a few at a time."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ctflow import Region

from ...limits import claim_memory
from ...page import Block
from ...raster import BLOCK_BYTES, Samples, Shape, bytes_of, cut, whole
from ..raw import check_length, read_exactly, read_rows
from .subsampled import Subsampled
from .ycbcr import is_ycbcr


class Segments:
    """The samples of a `tifffile.TiffPage` as they are stored, with the planes put together."""

    def __init__(self, path: Path, file: IO[bytes], page: Any, shift: int, blank: float) -> None:
        """`shift` is added to every offset. `blank` fills what a sparse file leaves out."""
        self._path, self._file, self._page, self._blank = path, file, page, blank
        self._planes, _, rows, columns, interleaved = page.shaped
        self.shape: Shape = (rows, columns, self._planes * interleaved)
        tile, strip = (page.tilelength, page.tilewidth), (page.rowsperstrip, columns)
        self._size = tile if page.is_tiled else strip
        self._shift = shift
        subsampled = is_ycbcr(page) and page.is_subsampled
        self._subsampled = Subsampled(page, self._size) if subsampled else None
        self._grid = (math.ceil(rows / self._size[0]), math.ceil(columns / self._size[1]))
        offsets, lengths = page.dataoffsets, page.databytecounts
        if min(len(offsets), len(lengths)) < self._planes * math.prod(self._grid):
            raise ValueError("it lists too few tiles or strips for its size")
        check_length(file, shift + max(map(sum, zip(offsets, lengths, strict=False))))

    def __iter__(self) -> Iterator[Block]:
        page = self._page
        if page.is_final and not page.is_tiled:  # it may be one strip, of any size
            firsts = page.dataoffsets[:: self._grid[0]][: self._planes]
            stored = page.dtype.newbyteorder(page.parent.byteorder)
            return read_rows(self._file, [self._shift + at for at in firsts], self.shape, stored)
        return self._blocks()

    def _blocks(self) -> Iterator[Block]:
        page = self._page
        rows, columns = self._size
        size = bytes_of((rows, columns, self.shape[2]), page.dtype)
        claim_memory(3 * size, self._path, "decoding its largest strip or tile")
        count = max(1, BLOCK_BYTES // size)
        across = min(count, self._grid[1])
        for block in cut(whole(self.shape), rows * (count // across), columns * across):
            samples = np.empty((*block.shape, self.shape[2]), page.dtype)
            for segment in cut(block, rows, columns):
                self._decode(segment, samples[segment.within(block)])
            yield block, samples

    def _decode(self, segment: Region, into: Samples) -> None:
        page = self._page
        place = segment.top // self._size[0], segment.left // self._size[1]
        for plane, bands in enumerate(np.split(into, self._planes, axis=2)):
            index = (plane * self._grid[0] + place[0]) * self._grid[1] + place[1]
            offset, length = page.dataoffsets[index], page.databytecounts[index]
            if not (offset and length):
                bands[...] = self._blank
                continue
            content = read_exactly(self._file, self._shift + offset, length)
            try:
                decoded = self._samples_of(content, index, segment)
            except NotImplementedError:
                raise
            except RuntimeError as fault:  # what imagecodecs' errors derive from
                raise ValueError(f"its samples are damaged at {segment} ({fault})") from fault
            bands[...] = decoded[: segment.shape[0], : segment.shape[1]]

    def _samples_of(self, content: bytes, index: int, segment: Region) -> Samples:
        if self._subsampled:
            return self._subsampled.decode(content, segment.shape[0])
        tables, header = self._page.jpegtables, self._page.jpegheader
        volume, *_ = self._page.decode(content, index, jpegtables=tables, jpegheader=header)
        return np.asarray(volume[0])
