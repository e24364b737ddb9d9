"""Folders in which writers keep a clip's finished frames until its file is whole."""

import logging
import shutil
from collections.abc import Mapping
from pathlib import Path

from ..cache.digests import digest
from ..cache.keys import Keys
from ..files import writing
from ..model.endpoints import Writer

log = logging.getLogger("ctflow")


def take_up(writers: Mapping[str, Writer], keys: Keys) -> int:
    """Tell the resumable writers where to go on, and return how many frames are done."""
    points = []
    for name, writer in writers.items():
        if not (writer.resumable and writer.path):
            points.append({0})
            continue
        # The inner folder is named by the work, so that nothing of other work is ever taken up.
        key, outer = keys.of(name), _folder_beside(writer.path)
        with writing(writer.path):
            for folder in outer.glob("*"):
                if folder.name != key:
                    shutil.rmtree(folder)
            points.append({0, *writer.finished(outer / (key or "once"))})
    done = max(set.intersection(*points))
    for writer in writers.values():
        if writer.resumable and writer.path:
            writer.resume(done)
    if done:
        log.info("Going on after the %d frames that an earlier run finished.", done)
    return done


def clear_up(writers: Mapping[str, Writer]) -> None:
    for writer in writers.values():
        if writer.resumable and writer.path:
            shutil.rmtree(_folder_beside(writer.path), ignore_errors=True)


def _folder_beside(output: Path) -> Path:
    return output.with_name(f".ctflow-{digest(output.name)[:12]}.resume")
