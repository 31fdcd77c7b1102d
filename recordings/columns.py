"""What the formats that store plain columns share: strict rows, a time axis, and their refusals."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from basics.errors import RecordError
from basics.text import shortened
from recordings.record import Channel, Record
from recordings.settings import FileSettings
from signals.arrays import Floats

# Fortran writes 1.5D-3, and drops the letter from a three-digit exponent, as in 0.15-100.
_FORTRAN = re.compile(r"(?<=[\d.])(?:[dD]|(?=[-+]\d{3}$))")


class Line(NamedTuple):
    number: int
    text: str


def numbered_lines(text: str) -> list[Line]:
    """The lines that are not blank."""
    return [Line(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]


def cut_short(where: str) -> RecordError:
    return RecordError(
        f"{where}, so the file is cut short; "
        "get a whole copy, or read what there is with --set file.partial=true"
    )


def frequency_scan() -> RecordError:
    return RecordError(
        "it is a frequency scan, not a time series; give the output of a time-domain run"
    )


def too_few_samples() -> RecordError:
    return RecordError("it holds fewer than two samples; give a longer record")


def spaced_numbers(lines: list[Line], width: int, partial: bool) -> Floats:
    """Lines of `width` numbers with spaces between, as a row for each column."""
    if lines and len(lines[-1].text.split()) < width <= len(lines[0].text.split()):
        if not partial:
            raise cut_short(f"line {lines[-1].number} ends in the middle of a sample")
        lines = lines[:-1]
    if len(lines) < 2:
        raise too_few_samples()
    try:
        table = np.loadtxt([line.text for line in lines], comments=None, ndmin=2)
    except ValueError:
        table = np.empty((0, 0))
    if table.shape != (len(lines), width):
        table = np.array([_row(line, width) for line in lines])
    return by_column(table)


def _row(line: Line, width: int) -> Floats:
    try:
        row = np.array([float(_FORTRAN.sub("e", cell)) for cell in line.text.split()])
    except ValueError:
        row = np.empty(0)
    if len(row) != width:
        raise RecordError(
            f"line {line.number}, {shortened(line.text)}, should hold {width} numbers with decimal "
            "points; correct it, or export the record again"
        )
    return row


def finite(values: np.ndarray) -> Floats:
    """As float64, with NaN for whatever is not finite. It is copied only if it must be."""
    ready = values.dtype == np.float64 and values.flags.c_contiguous and values.flags.writeable
    if ready and np.isfinite(values).all():
        return values
    with np.errstate(invalid="ignore", over="ignore"):  # a signalling NaN
        wide = np.array(values, np.float64, order="C")
    wide[~np.isfinite(wide)] = np.nan
    return wide


def by_column(table: np.ndarray) -> Floats:
    """A row of float64 for each of its columns, turned in pieces that fit the processor's cache."""
    turned, size = np.empty(table.shape[::-1]), max(50_000 // max(table.shape[1], 1), 16)
    for at in range(0, len(table), size):
        piece = table[at : at + size]
        turned[:, at : at + size] = (finite(piece) if table.dtype.kind == "f" else piece).T
    return turned


def time_axis(
    stamps: np.ndarray,
    options: FileSettings,
    unit: float = 1.0,
    place: Callable[[int], str] = lambda row: f"sample {row + 1}",
) -> Floats | None:
    """Seconds from the first sample. None if they are unusable and a given rate replaces them."""
    values = finite(stamps)
    with np.errstate(over="ignore", invalid="ignore"):
        wrong = np.flatnonzero(np.append(np.isnan(values[0]), ~(values[1:] >= values[:-1])))
        times = values - values[0]
        times *= unit
    if len(wrong) or not 1e-15 < times[-1] < 1e9:
        if options.rate:
            return None
        if not len(wrong):
            raise RecordError("its time does not advance sensibly; give the rate with --rate")
        fault = "is missing" if np.isnan(values[wrong[0]]) else "goes backwards"
        raise RecordError(
            f"{place(int(wrong[0]))}: the time {fault}; correct it, or give the rate with --rate"
        )
    if stamps.dtype.itemsize == 4:  # single precision cannot tell a long run's steps apart
        even = np.linspace(0, times[-1], len(times))
        if np.abs(times - even).max() < 3e-7 * np.abs(values).max() * unit:
            return even
    return np.asarray(times)


def even_times(count: int, step: float, options: FileSettings) -> Floats | None:
    return time_axis(np.arange(count, dtype=float), options, step)


def assembled(
    path: Path,
    format: str,
    times: Floats | None,
    channels: Sequence[Channel],
    warnings: Sequence[str] = (),
) -> Record:
    if not channels:
        raise RecordError("it has a time or counting column and no samples; add the currents")
    return Record(path, format, times, tuple(channels), warnings=tuple(warnings))
