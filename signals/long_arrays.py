"""Arrays too long to keep in memory, and walking any array in pieces along its last axis."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import Any, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

PIECE = 1 << 17  # samples

Read = Callable[[int, int], np.ndarray]  # the samples from one index up to another


class LongArray(NDArrayOperatorsMixin):
    """Stands for a read-only array, whose samples are made anew each time that they are asked for.

    Rows, long slices and arithmetic give another of its kind. Anything else makes the whole array.
    """

    def __init__(self, length: int, read: Read) -> None:
        self._read, nothing = read, read(0, 0)
        self.shape, self.dtype = (*nothing.shape[:-1], length), nothing.dtype

    def __len__(self) -> int:
        return int(self.shape[0])

    def __getitem__(self, key: Any) -> Any:
        keys = key if isinstance(key, tuple) else (key,)
        if keys[0] is Ellipsis:
            keys = (slice(None),) * (len(self.shape) + 1 - len(keys)) + keys[1:]
        if not all(isinstance(each, slice | int | np.integer) for each in keys):
            return np.asarray(self)[key]
        *rows, along = keys + (slice(None),) * (len(self.shape) - len(keys))
        wanted = range(self.shape[-1])[along]
        if isinstance(wanted, int):
            return self._piece(wanted, wanted + 1)[*rows, 0]
        if wanted.step < 0:
            return np.asarray(self)[key]
        first, length = wanted.start, max(wanted.stop - wanted.start, 0)
        part = long_array(length, lambda a, b: self._piece(first + a, first + b)[*rows, :])
        return part if wanted.step == 1 else np.asarray(part)[..., :: wanted.step]

    def _piece(self, first: int, end: int) -> np.ndarray:
        with np.errstate(all="ignore"):  # whoever asked for the arithmetic is no longer there
            return self._read(first, end)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(in_memory([cast(np.ndarray, self)])[0], dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        alike = all(np.shape(each) == self.shape if _is_long(each) else np.isscalar(each)
                    for each in inputs)  # fmt: skip
        if method != "__call__" or options or ufunc.signature or ufunc.nout > 1 or not alike:
            if any(map(_is_long, options.get("out", ()))):
                raise ValueError("this array is read from a file, and cannot be changed in place")
            whole = (np.asarray(each) if _is_long(each) else each for each in inputs)
            return getattr(ufunc, method)(*whole, **options)
        return long_array(
            self.shape[-1],
            lambda a, b: ufunc(*(each._piece(a, b) if _is_long(each) else each for each in inputs)),
        )

    def searchsorted(self, values: Any, side: str = "left", sorter: Any = None) -> Any:
        if side != "left" or sorter is not None or np.size(values) > 100:
            return np.searchsorted(np.asarray(self), values, cast(Any, side), sorter)
        return np.vectorize(lambda value: bisect_left(self, value), [int])(values)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __reduce__(self) -> Any:
        return np.asarray(self).__reduce__()


def _is_long(array: object) -> bool:
    return isinstance(array, LongArray)


def long_array(length: int, read: Read) -> np.ndarray:
    """A plain array, if it is no longer than a piece."""
    return read(0, length) if length <= PIECE else cast(np.ndarray, LongArray(length, read))


def like(array: np.ndarray, read: Read) -> np.ndarray:
    """As long as this array, and in memory if it is."""
    length = array.shape[-1]
    return long_array(length, read) if _is_long(array) else read(0, length)


def derived(function: Callable[..., np.ndarray], *arrays: np.ndarray) -> np.ndarray:
    """`function`, which takes each sample by itself, of arrays of one length."""
    return like(arrays[0], lambda a, b: function(*(np.asarray(x[..., a:b]) for x in arrays)))


def counting(array: np.ndarray) -> np.ndarray:
    """0.0, 1.0 and so on, for each of its samples."""
    return like(array, lambda first, end: np.arange(first, end, dtype=float))


def cuts(length: int, whole: int = 1) -> Iterator[slice]:
    """Each but the last is a multiple of `whole` long. Even of nothing there is one."""
    size = max(PIECE // whole, 1) * whole
    return (slice(at, min(at + size, length)) for at in range(0, max(length, 1), size))


def pieces(array: np.ndarray, whole: int = 1) -> Iterator[np.ndarray]:
    return (np.asarray(array[..., cut]) for cut in cuts(array.shape[-1], whole))


def in_memory(arrays: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Plain arrays for some of one length, made side by side so that their file is read once."""
    made = {id(x): (x, np.empty(x.shape, x.dtype)) for x in arrays if _is_long(x)}
    for cut in cuts(arrays[0].shape[-1]) if made else ():
        for array, plain in made.values():
            plain[..., cut] = array[..., cut]
    return [made[id(x)][1] if id(x) in made else x for x in arrays]
