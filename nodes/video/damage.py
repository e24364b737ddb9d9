"""Finds the damage that FFmpeg passes over in silence."""

import os
import zlib
from pathlib import Path
from typing import BinaryIO

from .containers import AVI, GIF, MKV, MOV, MP4, WEBM, Container
from .matroska import SEGMENT, read_head

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def is_cut_off(path: Path, container: Container) -> bool:
    """Whether a file ends before its own structure says that it does."""
    walks = {MP4: _boxes, MOV: _boxes, MKV: _elements, WEBM: _elements, AVI: _chunks, GIF: _blocks}
    if container not in walks:
        return False
    with path.open("rb") as file:
        return walks[container](file, path.stat().st_size)


def adds_up(packet: bytes) -> bool:
    """Whether an FFV1 packet's slices all end in their checksums. Its decoder hides any that don't.

    Such a run of slices leaves no remainder. zlib divides with the bits in the other order.
    """
    return zlib.crc32(packet.translate(_MIRRORED), 0xFFFFFFFF) == 0xFFFFFFFF


def _boxes(file: BinaryIO, length: int) -> bool:
    place, kind = 0, b""
    while place + 8 <= length:
        file.seek(place)
        size, kind = int.from_bytes(file.read(4)), file.read(4)
        if size == 1:
            size = int.from_bytes(file.read(8))
        if size < 8:  # the box runs to the end, wherever that is
            return False
        place += size
    # Phones append data of their own, which is no box.
    return kind == b"moof" or (place > length and kind in (b"mdat", b"moov"))


def _elements(file: BinaryIO, length: int) -> bool:
    """A live recording states no size for its segment and clusters, so their parts are walked."""
    while file.tell() < length:
        try:
            name, size = read_head(file)
        except EOFError:
            return True
        if size is not None and file.seek(size, os.SEEK_CUR) > length:
            return True
        if size is not None and name == SEGMENT:
            break
    return False


def _chunks(file: BinaryIO, length: int) -> bool:
    while file.read(4) == b"RIFF":
        size = int.from_bytes(file.read(4), "little")
        if size == 0xFFFFFFFF:  # written down a pipe
            return False
        if file.tell() + size > length:
            return True
        file.seek(size + size % 2, os.SEEK_CUR)
    return False


def _blocks(file: BinaryIO, length: int) -> bool:
    def skip_palette(flags: int) -> None:
        file.seek(3 * 2 ** (flags % 8 + 1) if flags & 0x80 else 0, os.SEEK_CUR)

    skip_palette(int.from_bytes(file.read(13)[10:11]))
    while (mark := file.read(1)) in (b"!", b","):
        if mark == b",":
            skip_palette(int.from_bytes(file.read(9)[8:]))
        file.read(1)
        while size := int.from_bytes(file.read(1)):
            file.seek(size, os.SEEK_CUR)
    return not mark
