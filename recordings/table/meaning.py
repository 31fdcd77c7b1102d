"""Telling, among named columns, the time from the row numbers and the channels."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recordings.columns import assembled, finite, frequency_scan, time_axis
from recordings.record import Channel, Record, Status
from recordings.settings import FileSettings
from recordings.units import ON_OFF, seconds_per
from signals.arrays import Floats

MOST_COLUMNS = 5000
TIME = re.compile(
    r"(.*\.|elapsed|relative|rel)?[ _.]*"
    r"(t|tout|times?|timestamp|tiempo|tempo|temps|zeit|время|时间)",
    re.I,
)
# Times that step by more than this are unlikely to be seconds, in a record of a waveform.
_LONGEST_LIKELY_STEP = 0.01


class Columns(NamedTuple):
    headings: list[tuple[str, str]]  # a name and a unit; the name is empty where there is none
    values: Sequence[np.ndarray]
    warnings: list[str]
    place: Callable[[int], str] = lambda row: f"sample {row + 1:,}"
    numbers: Sequence[int] = ()  # where each stands in the file, from 0


def _steps(values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.diff(values)


def _counts_up(values: Floats) -> bool:
    return bool(np.all(_steps(values) == 1) and values[0].is_integer())


def _runs_forward(values: Floats) -> bool:
    steps = _steps(values)
    return bool(np.mean(steps >= 0) > 0.95 and np.mean(steps > 0) > 0.05)


def _time_and_counters(
    headings: list[tuple[str, str]], values: list[Floats]
) -> tuple[int | None, set[int]]:
    """The column that holds the time, if any, and those that only number the rows."""
    named = [
        column
        for column, (name, unit) in enumerate(headings)
        if TIME.fullmatch(name[-200:]) or seconds_per(unit or name)
    ]
    # "S" and "T" are phases as well as names for the time.
    time = next((c for c in named if len(headings[c][0]) > 1 or _runs_forward(values[c])), None)
    counters = {c for c, column in enumerate(values) if c != time and _counts_up(column)}
    if time is None:
        name, unit = headings[0]
        if (unit.lower().endswith("hz") or name.lower().startswith("freq")) and _runs_forward(
            values[0]
        ):
            raise frequency_scan()
        first = next((c for c in range(len(headings)) if c not in counters), None)
        if first is not None and not headings[first][1] and _runs_forward(values[first]):
            time = first
    return time, counters


def interpreted(path: Path, format: str, columns: Columns, options: FileSettings) -> Record:
    headings, warnings = columns.headings, list(columns.warnings)
    values = [finite(column) for column in columns.values]
    time, counters = _time_and_counters(headings, values)
    if time is None and options.time_unit and counters:
        time = min(counters)
    times = None
    if time is not None:
        name, unit = headings[time]
        stated = seconds_per(options.time_unit or unit or name)
        times = time_axis(columns.values[time], options, stated or 1.0, columns.place)
        step = 0.0 if times is None else times[-1] / (len(times) - 1)
        if not (stated or options.rate) and step > _LONGEST_LIKELY_STEP:
            warnings.append(
                f"its time has no unit and steps by {step:.3g}, which was taken as seconds; "
                "--set file.time_unit=ms settles it"
            )
    channels, status = [], []
    for column, (name, unit) in enumerate(headings):
        name = name or f"column {(columns.numbers[column] if columns.numbers else column) + 1}"
        if unit == ON_OFF:
            status.append(Status(name, (values[column] > 0).astype(np.uint8)))
        elif column != time and column not in counters:
            channels.append(Channel(name, unit, values[column]))
    return replace(assembled(path, format, times, channels, warnings), status=tuple(status))
