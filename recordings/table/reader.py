"""Giving a table's columns their names, their units and their time."""

import re
from pathlib import Path

import numpy as np

from recordings.record import Channel, Record
from recordings.settings import FileSettings
from recordings.table.body import Body, read_body
from recordings.text import decode
from recordings.units import is_unit, seconds_per
from signals.arrays import Floats
from signals.errors import RecordError

_TIME = re.compile(
    r"(elapsed|relative|rel)?[ _.]*(t|times?|timestamp|tiempo|tempo|temps|zeit|время|时间)", re.I
)
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]](.*)")
_SUFFIXED = re.compile(r"(.+)(?: in |[-_/, ])\s*(\S+)()")
_CHANNEL = re.compile(r"[iuv][ _]?(l?\d|[a-cnrst])?|ch\w*\d|(curr|corr|volt).*", re.I)


def split_unit(heading: str, phases_in_brackets: bool = False) -> tuple[str, str]:
    """ "Ia (kA)", "Ia [kA]" and "Ia_kA" as a name and a unit. In "I_A" the A is a phase."""
    for pattern in (_BRACKETED, _SUFFIXED):
        if (match := pattern.fullmatch(heading[:200])) and is_unit(match[2]):
            name, unit = (match[1].removesuffix(" in") + match[3]).strip(" ,"), match[2]
            maybe_phase = unit.upper() in ("A", "S", "V", "W") and not _TIME.fullmatch(name)
            if not (maybe_phase and (phases_in_brackets or pattern is _SUFFIXED)):
                return name, unit
    return heading, ""


def _over_columns(cells: list[str], body: Body) -> list[str]:
    """A row's cells above the numeric columns; none if it is a title, a remark or a rule."""
    joined: list[str] = []
    for cell in cells:
        # Where spaces separate the cells, "Ia (A)" has come apart.
        if len(cells) > body.width and joined and re.fullmatch(r"[(\[].*[)\]]", cell):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    picked = [joined[c] if c < len(joined) else "" for c in body.columns]
    fits = not any(joined[body.width :]) and 2 * sum(map(bool, picked)) > len(picked)
    return picked if fits and re.search(r"[^\W_]", "".join(picked)) else []


def _as_units(cells: list[str]) -> list[str]:
    """The units, if this is a row of them. Its first cell may be a label, such as "Unit"."""
    bare = [cell.strip("()[] ") for cell in cells]
    if bare and re.fullmatch(r"(units?|unidad(es)?|einheit(en)?):?", bare[0], re.I):
        return ["", *bare[1:]]
    return bare if any(bare) and all(is_unit(cell) for cell in bare if cell) else []


def _headings(body: Body) -> list[tuple[str, str]]:
    """A name and a unit for each numeric column; empty where the table gives none."""
    rows = [(_over_columns(cells, body), commented) for cells, commented in body.above]
    blank = [""] * len(body.columns)
    units = next(filter(None, (_as_units(cells) for cells, _ in rows[::-1][:4])), blank)

    def likelihood(row: tuple[list[str], bool]) -> tuple[bool, bool]:
        split = map(split_unit, row[0])
        return any(u or _TIME.fullmatch(n) or _CHANNEL.fullmatch(n) for n, u in split), not row[1]

    named = [row for row in rows[::-1][:5] if row[0] and not _as_units(row[0])]
    names = max(named, key=likelihood)[0] if named else blank
    lettered = any(re.search(r"[(\[][BT][)\]]$", name, re.I) for name in names)
    split = [split_unit(name, lettered) for name in names]
    return [(name, unit.strip("-") or own) for (name, own), unit in zip(split, units, strict=True)]


def _counts_up(values: Floats) -> bool:
    return bool(np.all(np.diff(values) == 1) and values[0].is_integer())


def _runs_forward(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(np.mean(steps >= 0) > 0.95 and np.mean(steps > 0) > 0.05)


def _time_and_counters(body: Body, headings: list[tuple[str, str]]) -> tuple[int | None, set[int]]:
    """The column that holds the time, if any, and those that only number the rows."""
    named = [
        column
        for column, (name, unit) in enumerate(headings)
        if _TIME.fullmatch(name) or seconds_per(unit or name)
    ]
    # "S" and "T" are phases as well as names for the time.
    time = next(
        (c for c in named if len(headings[c][0]) > 1 or _runs_forward(body.values[c])), None
    )
    counters = {c for c, values in enumerate(body.values) if c != time and _counts_up(values)}
    if time is None:
        first = next((c for c in range(len(headings)) if c not in counters), None)
        if first is not None and not headings[first][1] and _runs_forward(body.values[first]):
            time = first
    return time, counters


def _times(body: Body, column: int, unit: float) -> Floats:
    values = body.values[column]
    wrong = np.flatnonzero(~(np.diff(values, prepend=values[0]) >= 0))
    if len(wrong):
        fault = "is missing" if np.isnan(values[wrong[0]]) else "goes backwards"
        raise RecordError(
            f"line {body.lines[wrong[0]].number}: the time {fault}; "
            "correct it, or give the rate with --rate"
        )
    if not 0 < (values[-1] - values[0]) * unit < 1e9:
        raise RecordError("its time column does not advance sensibly; give the rate with --rate")
    return np.asarray((values - values[0]) * unit)


def read_table(path: Path, data: bytes, options: FileSettings) -> Record:
    body = read_body(decode(data, options.encoding), options)
    headings = _headings(body)
    time, counters = _time_and_counters(body, headings)
    if time is None and options.time_unit and counters:
        time = min(counters)
    times = None
    if time is not None:
        name, unit = headings[time]
        try:
            times = _times(body, time, seconds_per(options.time_unit or unit or name) or 1.0)
        except RecordError:
            if options.rate is None:
                raise
    warnings = list(body.warnings)
    spacing = np.diff([line.number for line in body.lines])
    if time is None and np.ptp(spacing):
        warnings.append(
            f"rows without numbers were left out, the first after line "
            f"{body.lines[int(np.argmax(spacing > spacing.min()))].number}; with no time column "
            "that shortens the record, so write NaN in them if they are missing samples"
        )
    channels = tuple(
        Channel(name or f"column {body.columns[column] + 1}", unit, body.values[column])
        for column, (name, unit) in enumerate(headings)
        if column != time and column not in counters
    )
    if not channels:
        raise RecordError("it has a time or counting column and no samples; add the currents")
    return Record(path, "text table", times, channels, warnings=tuple(warnings))
