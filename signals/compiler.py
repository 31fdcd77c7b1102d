"""All that touches Numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

# Those with which `_QuickCache`, which leans on Numba's insides, has passed the tests.
_TRIED = numba.version_info.short in [(0, 68)]


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Loads machine code without first loading the compiler, which is a third of a short replay."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with suppress(OSError):
            return self._load_overload(signature, context)


def compiled(function: Callable[..., Any]) -> Any:
    made = numba.njit(nogil=True, forceinline=True, error_model="numpy")(function)
    # There may be no folder that can be written, or no compiler in use.
    with suppress(RuntimeError, AttributeError):
        made.enable_caching()
        if _TRIED:
            made._cache = _QuickCache(function)
    return made


def on_first_compile(notify: Callable[[], None]) -> None:
    """Call `notify` once, if a kernel has to be compiled because the cache does not have it."""
    waiting = [notify]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if waiting:
                waiting.pop()()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
