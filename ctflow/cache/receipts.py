"""Notes of the output files that were written, so that a second run can skip them."""

import json
import os
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from .digests import digest
from .store import Store, listing

KEPT_DAYS = 90


class Receipts:
    def __init__(self, store: Store) -> None:
        self._store = store

    def tiles(self, output: Path, key: str | None) -> int:
        """How many tiles went into the file, or 0 unless it is as this key's run left it."""
        receipt = self._read(output)
        return (
            int(receipt["tiles"])
            if key and receipt.get("key") == key and self.is_ours(output)
            else 0
        )

    def is_ours(self, output: Path) -> bool:
        with suppress(OSError):
            return bool(
                (content := self._read(output).get("content")) and content == digest(output)
            )
        return False

    def file(self, output: Path, key: str | None, tiles: int) -> None:
        with self._store.tolerantly():
            _remove_old(self._store.receipts)
            scratch = self._store.scratch(self._path(output))
            try:
                scratch.write_text(
                    json.dumps({"key": key, "content": digest(output), "tiles": tiles})
                )
                scratch.replace(self._path(output))
            finally:
                scratch.unlink(missing_ok=True)

    def _path(self, output: Path) -> Path:
        return self._store.receipts / digest(os.path.realpath(output), output.suffix)

    def _read(self, output: Path) -> dict[str, Any]:
        with suppress(OSError, ValueError):
            receipt = json.loads(self._path(output).read_bytes())
            if isinstance(receipt, dict) and isinstance(receipt.get("tiles"), int):
                return receipt
        return {}


@cache
def _remove_old(folder: Path) -> None:
    for path, status in listing(folder):
        if time.time() - status.st_mtime > KEPT_DAYS * 86_400:
            path.unlink(missing_ok=True)
