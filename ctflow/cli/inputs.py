"""From the command's INPUT arguments to files."""

import glob
import logging
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import UsageError
from ..graph.text import read_text
from ..model.endpoints import PIPE

log = logging.getLogger("ctflow")

_NUMBERED = re.compile(r"%\d*d")  # a sequence of pictures, which the source looks for
LONGEST_LIST = 2**26  # bytes
SIDECARS = {
    *(".txt", ".md", ".csv", ".json", ".yaml", ".yml", ".xml", ".html", ".log", ".py"),
    *(".xmp", ".aae", ".db", ".ini", ".tfw", ".jgw", ".pgw", ".wld", ".prj", ".ovr"),
}
"""What lies beside pictures in a folder. Anything else there is judged by its content."""


def expand(arguments: Sequence[str]) -> list[Path]:
    """Each file once: the arguments in turn, and a folder's or glob's files in natural order."""
    if not arguments:
        raise UsageError("name an INPUT: a picture, a clip, a folder or a glob.")
    files: dict[str, Path] = {}
    for argument in arguments:
        for file in _files_of(argument):
            files.setdefault(os.path.abspath(file), file)  # noqa: PTH100
    if not any(f == PIPE or _NUMBERED.search(f.name) or os.path.exists(f) for f in files.values()):  # noqa: PTH110
        raise UsageError(f"{next(iter(files.values()))}: there is no such file.")
    return list(files.values())


def lists_in(arguments: Sequence[str]) -> list[Path]:
    """The files that are named as @LIST."""
    return [Path(argument[1:]) for argument in arguments if argument.startswith("@")]


def natural(path: Path) -> list[tuple[str, int]]:
    """A sort key that puts page2 before page10."""
    runs = re.findall(r"([^0-9]*)([0-9]*)", str(path).casefold())
    return [(text, int(digits or -1)) for text, digits in runs]


def _files_of(argument: str) -> list[Path]:
    path = Path(argument)
    if os.path.isdir(path):  # noqa: PTH112
        try:
            return _pictures(path.iterdir(), f"{argument}: this folder holds no pictures.")
        except OSError as fault:
            raise UsageError(f"{argument}: {fault.strerror}.") from None
    if os.path.lexists(path):
        return [path]
    if argument.startswith("@"):
        listing = Path(argument[1:])
        names = [line.strip().strip('"') for line in read_text(listing, LONGEST_LIST).splitlines()]
        if not any(names):
            raise UsageError(f"{listing}: this list names no files.")
        return [listing.parent / name for name in names if name]
    if re.search(r"[*?[]", argument):
        # Brackets are common in real names, so they count as a pattern only if they match.
        matches = _glob(argument.replace("[", "[[]")) or _glob(argument)
        if matches or re.search(r"[*?]", argument):
            return _pictures(matches, f"{argument}: no picture matches this pattern.")
    return [path]


def _glob(pattern: str) -> list[Path]:
    return [Path(name) for name in glob.glob(pattern, recursive=True)]  # noqa: PTH207


def _pictures(paths: Iterable[Path], if_none: str) -> list[Path]:
    files = sorted(path for path in paths if not path.name.startswith(".") and path.is_file())
    pictures = [file for file in files if file.suffix.lower() not in SIDECARS]
    if not pictures:
        raise UsageError(if_none)
    if others := [file.name for file in files if file.suffix.lower() in SIDECARS]:
        more = f" and {len(others) - 3} more" if len(others) > 3 else ""
        log.info("Passed over, as no pictures: %s%s.", ", ".join(others[:3]), more)
    return sorted(pictures, key=natural)
