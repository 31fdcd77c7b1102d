"""A .dat of binary rows. A long one stays on the disk, and its columns are read in pieces."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from basics.errors import RecordError
from basics.stored import READ_AT_ONCE, Data, length_without
from recordings.comtrade.config import Config
from recordings.comtrade.rows import MISMATCH, Rows, blanked, cut_short_at
from recordings.record import Status
from signals.arrays import Floats
from signals.long_arrays import derived, long_array

_VALUE_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_NO_STAMP = 0xFFFFFFFF


def _columns(data: Data, layout: np.dtype) -> Callable[..., np.ndarray]:
    """Gives a function for one column of so many rows."""
    most = max(READ_AT_ONCE // layout.itemsize, 1)

    @lru_cache(1)  # the columns of the same rows are mostly asked for in turn
    def rows(first: int, end: int) -> np.ndarray:
        return np.frombuffer(data[first * layout.itemsize : end * layout.itemsize], layout)

    def column(count: int, kind: type, field: str, index: int | None = None) -> np.ndarray:
        def read(first: int, end: int) -> np.ndarray:
            values: np.ndarray = np.empty(end - first, kind)
            for at in range(first, end, most):
                own = rows(at, min(at + most, end))[field]
                with np.errstate(invalid="ignore"):  # a signalling NaN
                    values[at - first :][:most] = own if index is None else own[:, index]
            return values

        return long_array(count, read)

    return column


def _counted(data: Data, config: Config, size: int, numbers: Floats, partial: bool) -> int:
    """How many of the rows, of `size` bytes and so numbered, are samples."""
    count = whole = len(numbers)
    steps = numbers[1:] - numbers[:-1]
    if count > config.samples > 0 and len(
        extra := np.flatnonzero(steps[config.samples - 1 :] != 1)
    ):
        count = config.samples + int(extra[0])
    steps = steps[: max(count - 1, 0)]
    fits = len(data) == config.samples * size or count == config.samples
    if len(steps) and np.mean(steps == 1) <= 0.9 and not (fits and np.all(steps == 0)):
        raise RecordError(f"its sample numbers do not count up as {config.data_type}, {MISMATCH}")
    if whole < config.samples and not partial and length_without(data, b"\x1a\r\n") > whole * size:
        raise cut_short_at(whole, config)
    return count


def read_binary(data: Data, config: Config, partial: bool) -> Rows:
    value, words = np.dtype(_VALUE_TYPES[config.data_type]), math.ceil(len(config.status) / 16)
    layout = np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analog", value, (len(config.analog),)),
            ("status", "<u2", (words,)),
        ]
    )
    column, size = _columns(data, layout), layout.itemsize
    # Padding can fill whole rows; a real row never has a sample number of 0x1A1A1A1A.
    count = min(len(data) // size, math.ceil(length_without(data, b"\x1a") / size))
    count = _counted(data, config, size, column(count, float, "number"), partial)

    analog = [column(count, float, "analog", n) for n in range(len(config.analog))]
    if value.kind == "i":
        marker = float(np.iinfo(value).min)
        analog = [blanked(raw, marker, own) for raw, own in zip(analog, config.analog, strict=True)]
    else:
        analog = [derived(lambda x: np.where(np.abs(x) < 3.4e38, x, np.nan), raw) for raw in analog]
    stamps = derived(lambda x: np.where(x == _NO_STAMP, np.nan, x), column(count, float, "stamp"))
    bits = [column(count, np.uint16, "status", n) for n in range(words)]
    status = [Status(name, bits[n // 16], n % 16) for n, name in enumerate(config.status)]
    return Rows(column(count, float, "number"), stamps, analog, status)
