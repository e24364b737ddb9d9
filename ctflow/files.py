"""Writes files beside their place and renames them, so that none is ever seen half-written."""

import os
import platform
import secrets
import shutil
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from .errors import DataError

_SCRATCH = f".ctflow-{zlib.crc32(platform.node().encode()):08x}"


def scratch_beside(path: Path) -> Path:
    """A hidden name that tells which process on which machine it belongs to."""
    return path.with_name(f"{_SCRATCH}-{os.getpid()}-{secrets.token_hex(4)}.part")


def remove_leftovers(folder: Path) -> None:
    """Remove the scratch files of runs that were killed."""
    with suppress(OSError, ValueError):
        for scratch in folder.glob(f"{_SCRATCH}-*-*.part"):
            if not psutil.pid_exists(int(scratch.name.split("-")[2])):
                scratch.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal into a message that names the file."""
    try:
        yield
    except OSError as fault:
        raise DataError(f"{path}: cannot be written: {fault.strerror or fault}.") from None


def check_writable(path: Path) -> None:
    """Find out before the work, not after it."""
    with writing(path):
        if path.exists() and not path.is_file():
            raise DataError(f"{path}: cannot be written: it is not an ordinary file.")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir():
            raise DataError(f"{path}: cannot be written: {folder} is not a folder.")
        if not os.access(folder, os.W_OK):
            raise DataError(f"{path}: cannot be written: {folder} is read-only.")


@contextmanager
def staged(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Scratch paths, which take the real ones' places if the block succeeds."""
    targets = [path.resolve() for path in paths]
    scratches = [scratch_beside(target) for target in targets]
    try:
        for path, target in zip(paths, targets, strict=True):
            with writing(path):
                target.parent.mkdir(parents=True, exist_ok=True)
        yield scratches
        for path, target, scratch in zip(paths, targets, scratches, strict=True):
            with writing(path):
                if target.exists():
                    shutil.copymode(target, scratch)
                scratch.replace(target)
    finally:
        for scratch in scratches:
            with suppress(OSError):
                scratch.unlink()
