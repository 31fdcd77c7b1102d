"""A .dat of lines of text."""

import io
from contextlib import suppress

import numpy as np

from basics.errors import RecordError
from basics.text import decode, shortened
from recordings.columns import by_column
from recordings.comtrade.config import Config
from recordings.comtrade.rows import MISMATCH, Rows, blanked, cut_short_at
from recordings.record import Status
from signals.arrays import Floats


def _parse_slowly(lines: list[tuple[int, str]], width: int) -> Floats:
    """Line by line, which allows blank fields and can say where a fault is."""
    table = np.empty((len(lines), width))
    for row, (number, line) in enumerate(lines):
        fields = line.split(",")
        if len(fields) < width or "".join(fields[width:]).strip():
            raise RecordError(
                f"line {number} has {len(fields)} values and the .cfg says {width}, {MISMATCH}"
            )
        try:
            table[row] = [float(field.strip() or "nan") for field in fields[:width]]
        except ValueError:
            raise RecordError(
                f"line {number}, {shortened(line)}, holds something that is no number, {MISMATCH}"
            ) from None
    return table


def _parse_quickly(data: bytes, width: int) -> np.ndarray | None:
    """The usual file: whole lines of whole numbers, or failing that of plain ones."""
    data = data.rstrip(b"\x1a")
    for kind in (np.int64, np.float64) if data.endswith(b"\n") and data[:99].strip() else ():
        with suppress(ValueError):
            table = np.loadtxt(io.BytesIO(data), kind, delimiter=",", comments=None, ndmin=2)
            return table if table.shape[1] == width else None
    return None


def _parse_with_care(text: str, width: int, config: Config, partial: bool) -> Floats:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(" \t,")]
    if lines:
        short = lines[-1][1].count(",") < width - 1
        unfinished = len(lines) < config.samples and not text.rstrip(" ").endswith("\n")
        # With no line end, a last analog value may have lost digits; a digital one cannot.
        doubtful = unfinished and (not config.status or text.rstrip().endswith(","))
        if (short and lines[0][1].count(",") >= width - 1) or doubtful or (short and unfinished):
            if not partial and len(lines) <= config.samples:
                raise cut_short_at(len(lines) - 1, config)
            lines.pop()
    if not lines:
        raise RecordError("it holds no samples; export the record again")
    if lines[0][1].count(",") < width - 1:
        _parse_slowly(lines[:1], width)  # raises, before a table is sized by a lying header
    whole = "".join(
        f"{line.rstrip(' ,') if line.count(',') >= width else line}\n" for _, line in lines
    )
    table = _parse_quickly(whole.encode(), width)
    return _parse_slowly(lines, width) if table is None else table


def read_ascii(data: bytes, config: Config, partial: bool) -> Rows:
    width = 2 + len(config.analog) + len(config.status)
    table = _parse_quickly(data, width)
    if table is None:
        table = _parse_with_care(decode(data), width, config, partial)
    numbers, stamps, *analog = by_column(table[:, : 2 + len(config.analog)])
    for raw, channel in zip(analog, config.analog, strict=True):
        for marker in (99999, 999999):
            # In a channel whose values run past it, the marker is a value like any other.
            if not np.any((raw > marker) & (raw != 999999)):
                raw[:] = blanked(raw, marker, channel)
    bits = (table[:, 2 + len(config.analog) :] > 0).astype(np.uint8)
    status = [Status(name, bits[:, n]) for n, name in enumerate(config.status)]
    return Rows(numbers, stamps, analog, status)
