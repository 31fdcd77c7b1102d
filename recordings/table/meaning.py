"""Telling, among named columns, the time from the row numbers and the channels."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from recordings.columns import assembled, even_times, finite, frequency_scan, time_axis
from recordings.record import Channel, Record, Status
from recordings.settings import FileSettings
from recordings.units import CYCLES, ON_OFF, seconds_per
from signals.arrays import Floats
from signals.survey import measure_frequency

MOST_COLUMNS = 5000
TIME = re.compile(
    r"(.*\.|elapsed|relative|rel)?[ _.]*"
    r"(t|tout|times?|timestamp|tiempo|tempo|temps|zeit|время|时间)",
    re.I,
)
_UNIT_JOINED = re.compile(r"(?:time|timestamp|tiempo|elapsed)(\w+)", re.I)  # as in "timeMs"
# Times that step by more than this are unlikely to be seconds, in a record of a waveform.
_LONGEST_LIKELY_STEP = 0.01
_SHORT_UNITS = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}
ASSUMED_FREQUENCY = 50.0  # Hz, for a time in cycles


class Timing(NamedTuple):
    """What a file says of its time outside the numeric columns."""

    step: float | None = None  # s
    doubts: Sequence[str] = ()  # warnings that hold if the step is used
    clock: Floats | None = None  # s
    frequency: float | None = None  # Hz


class Columns(NamedTuple):
    headings: list[tuple[str, str]]  # a name and a unit; the name is empty where there is none
    values: Sequence[np.ndarray]
    warnings: list[str]
    place: Callable[[int], str] = lambda row: f"sample {row + 1}"
    numbers: Sequence[int] = ()  # where each stands in the file, from 0
    timing: Timing = Timing()


def _steps(values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.diff(values)


def _counts_up(values: Floats) -> bool:
    return bool(
        values[0].is_integer() and all(np.all(_steps(v) == 1) for v in (values[:2], values))
    )


def runs_forward(values: Floats) -> bool:
    steps = _steps(values)
    return bool(np.mean(steps >= 0) > 0.95 and np.mean(steps > 0) > 0.05)


def _time_unit(name: str, unit: str) -> str:
    """The unit of time that a heading gives, if any."""
    joined = _UNIT_JOINED.fullmatch(name)
    spelt = (unit or (joined[1] if joined else name)).lower()
    is_one = seconds_per(spelt) or spelt in CYCLES
    return spelt if is_one and name.lower() != "times" else ""


def is_time(name: str, unit: str) -> bool:
    return bool(TIME.fullmatch(name[-200:]) or _time_unit(name, unit))


def _time_and_counters(
    headings: list[tuple[str, str]], values: list[Floats]
) -> tuple[int | None, set[int]]:
    """The column that holds the time, if any, and those that only number the rows."""
    named = [column for column, heading in enumerate(headings) if is_time(*heading)]
    # A column that numbers the cycles is the time only if nothing else is.
    in_cycles = [c for c in named if _time_unit(*headings[c]) in CYCLES]
    named = [c for c in named if c not in in_cycles] + [
        c for c in in_cycles if np.all(_steps(values[c]) > 0)
    ]
    # "S" and "T" are phases as well as names for the time.
    time = next((c for c in named if len(headings[c][0]) > 1 or runs_forward(values[c])), None)
    counters = {c for c, column in enumerate(values) if c != time and _counts_up(column)}
    if time is None:
        name, unit = headings[0]
        if (unit.lower().endswith("hz") or name.lower().startswith("freq")) and runs_forward(
            values[0]
        ):
            raise frequency_scan()
        first = next((c for c in range(len(headings)) if c not in counters), None)
        if first is not None and not headings[first][1] and runs_forward(values[first]):
            time = first
    return time, counters


def _unstated_unit(
    stamps: Floats, signals: list[Floats], stated: float | None
) -> tuple[float, list[str]]:
    """Seconds for each unit of a time that names none, and what to tell the user."""
    with np.errstate(over="ignore", invalid="ignore"):
        step = float(stamps[-1] - stamps[0]) / (len(stamps) - 1)
    if step < 1e-6 and 25_000 < stamps[0] < 75_000:
        return 86_400.0, ["its time has no unit, and was taken as a spreadsheet's days"]
    if not _LONGEST_LIKELY_STEP < step < 1e12:
        return 1.0, []
    if stated:
        fitting = (u for u in (1.0, *_SHORT_UNITS.values()) if abs(step * u / stated - 1) < 0.02)
        if unit := next(fitting, stated if _counts_up(stamps) else None):
            return unit, []
    said = f"its time has no unit and steps by {step:.3g}, which was taken as "
    samples = np.array([values[:20_000] for values in signals[:12]])
    for name, unit in _SHORT_UNITS.items() if signals else ():
        hertz = measure_frequency(samples, 1 / (step * unit)) if step * unit > 1e-7 else None
        if hertz and min(abs(hertz / 50 - 1), abs(hertz / 60 - 1)) < 0.03:
            return unit, [f"{said}{name}: that puts its waveform at {hertz:.1f} Hz"]
    return 1.0, [f"{said}seconds; --set file.time_unit=ms, us or ns settles it"]


def _times(
    columns: Columns, time: int | None, signals: list[Floats], options: FileSettings
) -> tuple[Floats | None, list[str]]:
    """From the time column; failing that from a column of clock times, or a stated step."""
    timing = columns.timing
    if time is None:
        ticking = timing.clock is not None and timing.clock[-1] != timing.clock[0]
        if timing.clock is not None and ticking and not timing.step:
            return time_axis(timing.clock, options, 1.0, columns.place), []
        if timing.step:
            return even_times(len(columns.values[0]), timing.step, options), list(timing.doubts)
        return None, []
    stamps, spelt = columns.values[time], options.time_unit or _time_unit(*columns.headings[time])
    unit, warnings = seconds_per(spelt), list[str]()
    if not spelt and columns.headings[time][1].lower() == "min":
        unit = 60.0
    elif spelt in CYCLES:
        unit = 1 / (timing.frequency or ASSUMED_FREQUENCY)
    elif not unit:
        unit, warnings = _unstated_unit(finite(stamps), signals, timing.step)
    if time and columns.headings[time - 1][0].lower() == "hour":  # OpenDSS splits its time so
        with np.errstate(over="ignore", invalid="ignore"):
            stamps = finite(stamps) + finite(columns.values[time - 1]) * (3600 / unit)
    if timing.clock is not None and unit < 1 and np.any(_steps(finite(stamps)) < 0):
        stamps = finite(stamps) + timing.clock / unit  # it counts within the clock's second
    times = time_axis(stamps, options, unit, columns.place)
    if times is not None and timing.step:
        step = times[-1] / (len(times) - 1)
        if abs(step / timing.step - 1) > 0.02:
            warnings.append(
                f"it states {1 / timing.step:.6g} samples/s, but its times give {1 / step:.6g} "
                "and were used; --rate settles it"
            )
    return times, warnings


def interpreted(path: Path, format: str, columns: Columns, options: FileSettings) -> Record:
    headings = columns.headings
    values = [finite(column) for column in columns.values]
    time, counters = _time_and_counters(headings, values)
    if time is None and options.time_unit and counters:
        time = min(counters)
    if time and headings[time - 1][0].lower() == "hour":
        counters.add(time - 1)
    channels, status = [], []
    for column, (name, unit) in enumerate(headings):
        name = name or f"column {(columns.numbers[column] if columns.numbers else column) + 1}"
        if unit == ON_OFF:
            status.append(Status(name, (values[column] > 0).astype(np.uint8)))
        elif column != time and column not in counters:
            channels.append(Channel(name, unit, values[column]))
    times, doubts = _times(columns, time, [channel.values for channel in channels], options)
    record = assembled(
        path, format, times, channels, columns.warnings + doubts * (not options.rate)
    )
    spelt = "" if time is None else options.time_unit or _time_unit(*headings[time])
    if spelt in CYCLES:
        record = replace(record, frequency=columns.timing.frequency, in_cycles=True)
    return replace(record, status=tuple(status))
