"""How per-sample loops are compiled, and how they keep named state between blocks."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

Function = TypeVar("Function", bound=Callable[..., Any])

# A NumPy record, or an array of them: compiled and plain Python both read and write it in place.
Fields = Any


class _Kernel:
    """Numba takes longer to import than most commands take to run, so it waits for a call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function

    @functools.cached_property
    def _compiled(self) -> Any:
        from signals.compiler import compiled

        return compiled(self._function)

    @property
    def _numba_type_(self) -> Any:
        """What Numba takes it for, where one kernel calls another."""
        return self._compiled._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self._compiled(*arguments)


def kernel(function: Function) -> Function:
    """Compile a loop. It releases the interpreter lock and is cached on disk."""
    return cast(Function, _Kernel(function))


@functools.cache
def _record(*layout: tuple[str, Any, tuple[int, ...]]) -> Any:
    """Always the same object: Numba would compare an equal one field by field, at every call."""
    return np.dtype((np.record, np.dtype(list(layout), align=True)))


def fields_per_channel(channels: int, **initial: ArrayLike) -> Fields:
    """One set of named variables for each channel, of the type and shape of their first values."""
    values = {name: np.asarray(value) for name, value in initial.items()}
    dtype = _record(*((name, value.dtype, value.shape) for name, value in values.items()))
    return np.array([tuple(initial.values())] * channels, dtype=dtype)


def fields(**initial: ArrayLike) -> Fields:
    """Named variables for a kernel, which reaches them as `state[0].name`."""
    return fields_per_channel(1, **initial)
