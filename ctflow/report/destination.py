"""Where reports and sheets are written: never over a file that the run reads or writes."""

import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from ..errors import UsageError
from ..files import check_writable, staged, writing

_NUMBER = re.compile(r"%\d*d")


def check_destination(path: Path, suffixes: Collection[str], taken: Iterable[Path]) -> None:
    if path.suffix.lower() not in suffixes:
        raise UsageError(f"{path}: end the name in {' or '.join(suffixes)}.")
    if any(_is(path, other) for other in taken):
        raise UsageError(f"{path} is an input or an output of this run. Choose another name.")
    check_writable(path)


def save(path: Path, content: bytes) -> None:
    with staged([path]) as [scratch], writing(path):
        scratch.write_bytes(content)


def _is(path: Path, other: Path) -> bool:
    """Also through a link, in another case, or as one of a sequence of numbered files."""
    name, other_name = (os.path.realpath(each).casefold() for each in (path, other))
    if name == other_name:
        return True
    if len(parts := _NUMBER.split(other_name)) > 1 and re.fullmatch(
        r"\d+".join(map(re.escape, parts)), name
    ):
        return True
    try:
        return path.samefile(other)
    except OSError:
        return False
