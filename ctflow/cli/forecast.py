"""How long the rest of a run will take."""

import logging
import time

SETTLING_SECONDS = 3.0  # of work, before its pace says anything

_compiling = logging.getLogger("ctflow.compiling")  # has a DEBUG record as a kernel begins or ends


class Forecast(logging.Handler):
    """Goes by the pace since a kernel was last compiled, as compiling says nothing of the rest."""

    def __init__(self, remote: bool) -> None:
        """`remote` workers compile unseen, so their pace counts from their first result."""
        super().__init__()
        self._since, self._done_then, self._stale = time.monotonic(), 0.0, remote
        _compiling.setLevel(logging.DEBUG)
        _compiling.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self._stale = True

    def left(self, done: float) -> str | None:
        """In words, or None if it is too early to say. It is to be told of all progress."""
        if self._stale and done:
            self._since, self._done_then, self._stale = time.monotonic(), done, False
        spent = time.monotonic() - self._since
        if spent < SETTLING_SECONDS or done <= self._done_then:
            return None
        minutes, seconds = divmod(round(spent * (1 - done) / (done - self._done_then)), 60)
        return f"about {minutes}:{seconds:02} left"

    def close(self) -> None:
        _compiling.removeHandler(self)
        super().close()
