"""What a node logs while it works, to be said again when the cache spares it that work."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("ctflow")

_current: ContextVar["Transcript | None"] = ContextVar("transcript", default=None)


class Transcript:
    """Several threads may add to it at once."""

    def __init__(self) -> None:
        self.messages: dict[str, int] = {}
        """The level of each, in the order in which they came."""

    @contextmanager
    def recording(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)


def repeat(messages: Mapping[str, int]) -> None:
    for message, level in messages.items():
        log.log(level, "%s", message)


def _record(record: logging.LogRecord) -> bool:
    if (transcript := _current.get()) and not getattr(record, "general", False):
        transcript.messages[record.getMessage()] = record.levelno
    return True


log.addFilter(_record)  # a handler would silence Python's own last resort
