"""The file that holds one output of one node for one frame.

It is the tiles' float32 pixels one after another, then a JSON trailer, then the trailer's length
(8 bytes, little-endian), then a 16-byte XXH3 digest of all that. A record is just a trailer.
"""

import json
import os
import threading
from typing import Any, BinaryIO

import numpy as np
import xxhash

from ..model.geometry import Region
from ..model.values import Image

_LENGTH, _DIGEST = 8, 16
_BLOCK = 2**20


class EntryWriter:
    def __init__(self, file: BinaryIO, key: str) -> None:
        self.file, self.size = file, 0
        self._digest = xxhash.xxh3_128()
        self._trailer: dict[str, Any] = {"key": key, "tiles": []}

    def add_tile(self, region: Region, pixels: Image) -> None:
        self._trailer["channels"] = pixels.shape[2]
        self._trailer["tiles"].append([*region, self.size])
        self._append(np.ascontiguousarray(pixels, "<f4").data.cast("B"))

    def finish(self, value: Any = None) -> None:
        trailer = json.dumps(self._trailer | {"value": value}).encode()
        self._append(trailer + len(trailer).to_bytes(_LENGTH, "little"))
        self.file.write(self._digest.digest())

    def _append(self, data: bytes | memoryview) -> None:
        self._digest.update(data)
        self.file.write(data)
        self.size += len(data)


class Entry:
    """Keeps its file open, so that another run may evict it meanwhile."""

    def __init__(self, file: BinaryIO, key: str) -> None:
        """Raises ValueError if any of the file is damaged."""
        self._file, self._lock = file, threading.Lock()
        size = file.seek(0, os.SEEK_END) - _DIGEST
        file.seek(0)
        digest = xxhash.xxh3_128()
        for start in range(0, size, _BLOCK):
            digest.update(file.read(min(_BLOCK, size - start)))
        if size < _LENGTH or digest.digest() != file.read():
            raise ValueError("the digest differs")
        file.seek(size - _LENGTH)
        length = int.from_bytes(file.read(_LENGTH), "little")
        file.seek(size - _LENGTH - length)
        trailer = json.loads(file.read(length))
        if trailer["key"] != key:
            raise ValueError("it belongs to another key")
        self.value: Any = trailer["value"]
        self._channels: int = trailer.get("channels", 0)
        self._tiles = np.array(trailer["tiles"], np.int64).reshape(-1, 5)

    def read(self, region: Region) -> Image:
        pixels = np.empty((*region.shape, self._channels), np.float32)
        top, left, bottom, right, _ = self._tiles.T
        met = (
            (top < region.bottom)
            & (bottom > region.top)
            & (left < region.right)
            & (right > region.left)
        )
        for *corners, offset in self._tiles[met].tolist():
            tile = Region(*corners)
            part = tile & region
            rows = np.empty((part.shape[0], tile.shape[1], self._channels), "<f4")
            with self._lock:
                self._file.seek(offset + (part.top - tile.top) * rows[0].nbytes)
                self._file.readinto(rows.data.cast("B"))  # type: ignore[attr-defined]
            pixels[part.within(region)] = rows[:, part.within(tile)[1]]
        return pixels

    def close(self) -> None:
        self._file.close()
