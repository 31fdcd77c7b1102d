"""Giving a table's columns their names, their units and their time."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from basics.text import decode
from recordings.columns import even_times
from recordings.log import MARK, parse_log
from recordings.record import Record
from recordings.settings import FileSettings
from recordings.table.body import Body, read_body
from recordings.table.dialect import Dialect
from recordings.table.meaning import TIME, Columns, interpreted
from recordings.table.scopes import unpacked
from recordings.units import is_unit

FORMULA_SIGNS = ("=", "+", "-", "@")
LOG_COLUMN = "log"
_LAST_BRACKETS = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]()")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]](.*)")
_SUFFIXED = re.compile(r"(.+)(?: in |[-_/, ])\s*(\S+)()")
_CHANNEL = re.compile(r"[iuv][ _]?(l?\d|[a-cnrst])?|ch\w*\d|(curr|corr|volt).*", re.I)


def split_unit(heading: str, phases_in_brackets: bool = False) -> tuple[str, str]:
    """ "Ia (kA)", "Ia [kA]" and "Ia_kA" as a name and a unit. In "I_A" the A is a phase."""
    for pattern in (_LAST_BRACKETS, _BRACKETED, _SUFFIXED):
        if (match := pattern.fullmatch(heading[:200])) and is_unit(match[2]):
            name, unit = (match[1].removesuffix(" in") + match[3]).strip(" ,"), match[2]
            maybe_phase = unit.upper() in ("A", "S", "V", "W") and not TIME.fullmatch(name)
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


def _merged_units(body: Body) -> list[str]:
    """From a heading such as "Current (kA)" that was merged over several columns."""
    cells = body.above[-2].cells if len(body.above) > 1 else []
    over = [next(filter(None, cells[1 : column + 1][::-1]), "") for column in body.columns]
    return [split_unit(cell)[1] for cell in over]


def _headings(body: Body) -> list[tuple[str, str]]:
    """A name and a unit for each numeric column; empty where the table gives none."""
    rows = [(_over_columns(cells, body), commented) for cells, commented in body.above]
    blank = [""] * len(body.columns)
    units = next(filter(None, (_as_units(cells) for cells, _ in rows[::-1][:4])), blank)

    def likelihood(row: tuple[list[str], bool]) -> tuple[bool, bool]:
        split = map(split_unit, row[0])
        return any(u or TIME.fullmatch(n) or _CHANNEL.fullmatch(n) for n, u in split), not row[1]

    named = [row for row in rows[::-1][:5] if row[0] and not _as_units(row[0])]
    names = max(named, key=likelihood)[0] if named else blank
    lettered = any(re.search(r"[(\[][BT][)\]]$", name, re.I) for name in names)
    split = [split_unit(name, lettered) for name in names]
    stated = zip(split, units, _merged_units(body), strict=True)
    return [(name, unit.strip("-") or own or merged) for (name, own), unit, merged in stated]


def table_record(path: Path, format: str, text: str, options: FileSettings) -> Record:
    body = read_body(text, options)
    headings = [
        (name[1:] if name[:1] == "'" and name[1:].startswith(FORMULA_SIGNS) else name, unit)
        for name, unit in _headings(body)
    ]
    columns = Columns(
        headings,
        list(body.values),
        body.warnings,
        lambda row: f"line {body.lines[row].number}",
        body.columns,
    )
    record = interpreted(path, format, columns, options)
    spacing = np.diff([line.number for line in body.lines]) if record.times is None else np.ones(1)
    if not np.ptp(spacing):
        return record
    left_out = (
        "rows without numbers were left out, the first after line "
        f"{body.lines[int(np.argmax(spacing > spacing.min()))].number}; with no time column "
        "that shortens the record, so write NaN in them if they are missing samples"
    )
    return replace(record, warnings=(*record.warnings, left_out))


def _without_log(text: str) -> tuple[str, list[str]]:
    """A recording's table, and the log that runs down one of its columns."""
    found = re.search(rf'(?:^|([,;\t|]))[ "]*{MARK} = ', text[:100_000].replace("\xa0", " "), re.M)
    if not found:
        return text, []
    rows, first = text.split("\n"), text.count("\n", 0, found.end())
    dialect, log = Dialect(found[1] or next((d for d in "\t;" if d in rows[first]), ","), "."), []
    column = len(dialect.split(text[text.rfind("\n", 0, found.end()) + 1 : found.end()])) - 1
    for at in range(max(first - 3, 0), len(rows)):
        cells = dialect.split(rows[at].replace("\xa0", " "))
        cell = cells[column] if column < len(cells) else ""
        if at >= first and any(cells) and not cell:
            break
        if cell and (at >= first or cell.lower() == LOG_COLUMN):
            log += cell.split("\t") if at >= first else []
            cells[column] = ""
            rows[at] = dialect.delimiter.join(
                f'"{c}"' if dialect.delimiter in c else c for c in cells
            )
    return "\n".join(rows), log


def read_table(path: Path, data: bytes, options: FileSettings) -> Record:
    text, log = _without_log(decode(data, options.encoding))
    text, format, step = unpacked(text)
    record = table_record(path, format, text, options)
    if step is not None and record.times is None:
        record = replace(record, times=even_times(record.samples, step, options))
    return replace(record, log=parse_log(log)) if log and options.as_recorded else record
