"""A folder of coded frames, in closed runs that each appear whole or not at all."""

import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from .encoding import Packet
from .track import Track

_HEAD = struct.Struct("<qq?QI")
"""A packet's time, duration, whether it is a key frame, its length and its checksum."""


class Segments:
    """Each file is named by the number of frames that are done at its end."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._draft: BinaryIO | None = None

    def recover(self) -> tuple[Track | None, list[int]]:
        """An earlier run's track, and the ends of its full and sound segments, from the first."""
        track, ends = None, []
        with suppress(OSError, ValueError, TypeError, LookupError, struct.error):
            track = Track.from_json(self._track_file.read_text())
            end = length = track.segment_frames
            while sum(1 for _ in _read(self._file(end))) == length:
                ends.append(end)
                end += length
        return track, ends

    def keep_only(self, frames: int) -> None:
        for file in self._files():
            if int(file.stem) > frames:
                file.unlink()

    def start(self, track: Track) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        self._track_file.write_text(track.to_json())

    def add(self, packets: list[Packet]) -> None:
        self._draft = self._draft or (self._folder / "draft").open("wb")
        for time, duration, is_key, data in packets:
            self._draft.write(_HEAD.pack(time, duration, is_key, len(data), zlib.crc32(data)))
            self._draft.write(data)

    def seal(self, frames: int) -> None:
        self.close()
        (self._folder / "draft").replace(self._file(frames))

    def packets(self) -> Iterator[Packet]:
        for file in self._files():
            yield from _read(file)

    def times(self) -> list[tuple[int, int]]:
        """Each frame's time and duration."""
        times = []
        for path in self._files():
            with path.open("rb") as file:
                while head := file.read(_HEAD.size):
                    time, duration, _, length, _ = _HEAD.unpack(head)
                    times.append((time, duration))
                    file.seek(length, os.SEEK_CUR)
        return times

    def close(self) -> None:
        draft, self._draft = self._draft, None
        if draft:
            draft.close()

    @property
    def _track_file(self) -> Path:
        import av

        # Another version's encoder may want another header.
        return self._folder / f"track-{av.__version__}.json"

    def _file(self, frames: int) -> Path:
        return self._folder / f"{frames:010}.frames"

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob("[0-9]*.frames"))


def _read(path: Path) -> Iterator[Packet]:
    size = path.stat().st_size
    with path.open("rb") as file:
        while head := file.read(_HEAD.size):
            time, duration, is_key, length, checksum = _HEAD.unpack(head)
            data = file.read(min(length, size))
            if not data or zlib.crc32(data) != checksum:
                raise ValueError(f"the finished frames in {path} are damaged")
            yield Packet(time, duration, is_key, data)
