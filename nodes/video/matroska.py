"""Puts the display aspect into a finished Matroska file, as PyAV cannot give it to the muxer.

The picture track is written with a padded name. That padding then makes room for the aspect, so
that nothing else in the file moves.
"""

import io
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

ROOM_FOR_ASPECT = " " * 64

SEGMENT, CLUSTER = 0x18538067, 0x1F43B675
_TRACKS, _TRACK, _NAME, _VIDEO, _VOID = 0x1654AE6B, 0xAE, 0x536E, 0xE0, 0xEC
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = 0x54B0, 0x54BA, 0x54B2
_AS_A_RATIO = b"\x03"

OUTER_ELEMENTS = {
    *(0x1A45DFA3, SEGMENT, _VOID, 0xBF),
    *(0x114D9B74, 0x1549A966, _TRACKS, CLUSTER, 0x1C53BB6B, 0x1941A469, 0x1043A770, 0x1254C367),
    *(0xE7, 0x5854, 0xA7, 0xAB, 0xA3, 0xA0, 0xAF),
}
"""All that may stand anywhere or at the top, in a segment, and in a cluster (RFC 9559)."""


def read_head(file: BinaryIO) -> tuple[int, int | None]:
    """The next element's name, and its size if that is stated. EOFError if there is none."""
    name, _ = _read_number(file)
    marked, width = _read_number(file)
    size = marked - (1 << 7 * width)
    return name, None if size == (1 << 7 * width) - 1 else size


def set_aspect(path: Path, aspect: Fraction) -> None:
    """`aspect` is that of the whole picture, which is in the first track."""
    aspect = aspect.limit_denominator(2**16)
    display = {
        _DISPLAY_WIDTH: aspect.numerator.to_bytes(4),
        _DISPLAY_HEIGHT: aspect.denominator.to_bytes(4),
        _DISPLAY_UNIT: _AS_A_RATIO,
    }
    with path.open("r+b") as file:
        while (head := read_head(file))[0] != _TRACK:
            if head[0] not in (SEGMENT, _TRACKS):
                file.seek(head[1] or 0, io.SEEK_CUR)
        start, old = file.tell(), file.read(head[1] or 0)
        parts = []
        for name, content in _children(old):
            if name == _NAME:
                content = content.removesuffix(ROOM_FOR_ASPECT.encode())
            elif name == _VIDEO:
                fields = dict(_children(content)) | display
                content = b"".join(_element(*field) for field in fields.items())
            if content and name != _VOID:
                parts.append(_element(name, content))
        new = b"".join(parts)
        file.seek(start)
        file.write(new + _element(_VOID, bytes(len(old) - len(new) - 9), width=8))


def _read_number(file: BinaryIO) -> tuple[int, int]:
    """With the bit that marks its width, and that width in bytes."""
    first = file.read(1)
    width = 9 - int.from_bytes(first).bit_length()
    number = first + file.read(width - 1)
    if len(number) < width or width > 8:
        raise EOFError
    return int.from_bytes(number), width


def _children(content: bytes) -> Iterator[tuple[int, bytes]]:
    file = io.BytesIO(content)
    while file.tell() < len(content):
        name, size = read_head(file)
        yield name, file.read(size)


def _element(name: int, content: bytes, width: int | None = None) -> bytes:
    width = width or ((len(content) + 1).bit_length() + 6) // 7
    size = (len(content) | 1 << 7 * width).to_bytes(width)
    return name.to_bytes((name.bit_length() + 7) // 8) + size + content
