"""How per-sample loops are compiled, and how they keep named state between blocks."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike

Function = TypeVar("Function", bound=Callable[..., Any])

# A NumPy record, or an array of them: compiled and plain Python both read and write it in place.
Fields = Any


def kernel(function: Function) -> Function:
    """Compile a loop. It releases the interpreter lock and is cached on disk."""
    compiled = numba.njit(nogil=True, forceinline=True, error_model="numpy")(function)
    # There may be no folder that can be written, or no compiler in use.
    with suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
    return cast(Function, compiled)


def fields_per_channel(channels: int, **initial: ArrayLike) -> Fields:
    """One set of named variables for each channel, of the type and shape of their first values."""
    layout = [(name, np.asarray(value).dtype, np.shape(value)) for name, value in initial.items()]
    dtype = np.dtype((np.record, np.dtype(layout, align=True)))
    return np.array([tuple(initial.values())] * channels, dtype=dtype)


def fields(**initial: ArrayLike) -> Fields:
    """Named variables for a kernel, which reaches them as `state[0].name`."""
    return fields_per_channel(1, **initial)


def on_first_compile(notify: Callable[[], None]) -> None:
    """Call `notify` once, if a kernel has to be compiled because the cache does not have it."""
    from numba.core import event

    waiting = [notify]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if waiting:
                waiting.pop()()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
