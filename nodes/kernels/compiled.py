"""The one way that loops are compiled here.

numba's cache overlooks an edit to a helper in another file. A run of any graph makes up for that.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets them vectorise; NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


class _Notice(event.Listener):  # type: ignore[misc]
    """Says why the first run is slow. Code that is loaded from disk raises no such event."""

    said = False

    def on_start(self, compilation: Any) -> None:
        if not self.said:
            self.said = True
            logging.getLogger("ctflow").info("Compiling kernels. Later runs will not need to.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Notice())


class _StoredCode(FunctionCache):  # type: ignore[misc]
    """numba's cache, less its import of the whole compiler, which is a fifth of a short run.

    Stored code needs only the runtime, unless it hashes text. No kernel may do that.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(AttributeError, OSError):  # numba's own way copes with whatever went wrong
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return super().load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Compile a function on first use: serial, without the GIL, and kept on disk if it can be."""
    compiled = numba.njit(function, nogil=True, fastmath=_FAST_MATH, error_model="numpy")
    with suppress(RuntimeError):  # no folder for the cache is writable
        compiled._cache = _StoredCode(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A helper whose body is put into the kernels that call it, where its vectors need no copy."""
    return cast(Function, numba.njit(function, inline="always"))
