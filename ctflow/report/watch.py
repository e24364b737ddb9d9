"""A job that shows a few of its frames to the report, as they pass to the writers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..engine.job import Job
from ..engine.reel import Done, Piece
from ..engine.takes import Take
from ..engine.tally import Tally
from ..model.endpoints import Writer
from ..model.geometry import Region
from .places import Point
from .scene import Scene

CLIP_FRAMES = 3  # the first, the middle and the last


class WatchedJob(Job):
    """It computes and writes just what the job that it is made from would."""

    def __init__(self, job: Job, room: int, points: Sequence[Point], follow_clip: bool) -> None:
        super().__init__(job.blueprint, job.origin, job.destinations)
        self.scenes: list[dict[str, Any]] = []
        self.focus: Region | None = None
        """The cell that matters most in the first scene."""
        self._room, self._points, self._follow_clip = room, points, follow_clip
        self._later: set[int] = set()

    def _write(self, done: Done, writers: Mapping[str, Writer], tally: Tally) -> dict[str, Any]:
        take = done.take
        if not self._shows(take):
            return super()._write(done, writers, tally)
        several = self._follow_clip and take.picture.count > 1
        room = self._room // min(CLIP_FRAMES, take.picture.count) if several else self._room
        scene = Scene(self.blueprint, list(writers), take.picture, room, self._points)
        results = super()._write(done._replace(pieces=_shown(done.pieces, scene)), writers, tally)
        number = None if take.picture.count == 1 else take.number
        self.scenes.append(scene.packed() | {"frame": number})
        self.focus = self.focus or scene.focus
        self._later = {take.picture.count // 2, take.picture.count - 1} if several else set()
        return results

    def _shows(self, take: Take) -> bool:
        return not self.scenes or (take.number in self._later and len(self.scenes) < CLIP_FRAMES)


def _shown(pieces: Iterable[Piece], scene: Scene) -> Iterator[Piece]:
    for piece in pieces:
        scene.add(*piece)
        yield piece
