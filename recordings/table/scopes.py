"""Oscilloscopes' exports, rewritten as the plain tables that they hide."""

import re
from typing import NamedTuple

from recordings.table.dialect import Dialect

_PLAIN = "text table"
_MOST_SETTINGS = 30  # rows; a label further down is a remark, such as a total
_BLOCK = 6  # Tektronix gives each channel six columns: name, value, unit, time, sample, blank
_SIGNS = re.compile(
    r"Record Length(?=.*[,;\t].*[,;\t].*\d)|Increment|tInc|Channel Data|Vertical Units|x-axis", re.I
)
_HEAD = 64  # lines in which a scope's settings are looked for


class Unpacked(NamedTuple):
    text: str
    format: str = _PLAIN
    step: float | None = None  # s, where the table has no time column


def _dialect(line: str) -> Dialect:
    return Dialect(next((mark for mark in "\t;" if mark in line), ","), ".")


def _row(cells: list[str]) -> str:
    return "\t".join(cells)


def _number(cell: str) -> float | None:
    return Dialect(";", ".").number(cell.replace(",", "."))


def _headings(names: list[str], units: list[str]) -> list[str]:
    padded = zip(names, [*units, *[""] * len(names)], strict=False)
    return [f"{name} ({unit})" if unit else name for name, unit in padded]


def _settings_beside(lines: list[str], head: list[list[str]], dialect: Dialect) -> Unpacked:
    """Tektronix TDS and TBS."""
    starts = [at for at, cell in enumerate(head[0]) if cell == "Record Length"]

    def stated(key: str, at: int) -> str:
        return next(
            (row[at + 1] for row in head if row[at : at + 1] == [key] and row[at + 1 :]), ""
        )

    names = [stated("Source", at) or f"CH{n}" for n, at in enumerate(starts, 1)]
    units = [stated("Vertical Units", at) for at in starts]
    time = "frequency (Hz)" if stated("Horizontal Units", 0) == "Hz" else "time (s)"
    picked = [3, *(at + 4 for at in starts)]
    rows = [
        cells[:1]
        if n > _MOST_SETTINGS and any(cells[:1])
        else [cells[at] for at in picked if at < len(cells)]
        for n, cells in enumerate(map(dialect.split, lines))
    ]
    return Unpacked(
        "\n".join(map(_row, [[time, *_headings(names, units)], *rows])), "Tektronix CSV"
    )


def unpacked(text: str) -> Unpacked:
    """The text itself, if it is no scope's."""
    top = "\n".join(text[:100_000].split("\n")[:_HEAD]).replace("\xa0", " ")
    if not (found := _SIGNS.search(top)):
        return Unpacked(text)
    # Blank lines stand for the titles before it, and keep the others' numbers for messages.
    begins = top.count("\n", 0, found.start())
    original = text
    text, format, step = _unpacked(text.replace("\xa0", " ").split("\n", begins)[-1], found[0])
    return Unpacked(original) if format == _PLAIN else Unpacked("\n" * begins + text, format, step)


def _unpacked(text: str, sign: str) -> Unpacked:
    lines = text.split("\n", _HEAD)
    dialect = _dialect(lines[0])
    head = [dialect.split(line[:4096]) or [""] for line in lines[:_HEAD]]
    titles = [cell.title() for cell in head[0]]
    labelled = {row[0]: row for row in head}

    def with_heading(row: int, cells: list[str]) -> str:
        # Blank lines keep the numbers of the others, for messages.
        return "\n".join([*[""] * row, dialect.delimiter.join(cells), *lines[row + 1 :]])

    if head[0][0] == "Record Length" and len(head[0]) >= _BLOCK - 1:
        return _settings_beside(text.split("\n"), head, dialect)
    if "Increment" in titles and "Start" in titles and len(head) > 1:  # Rigol: X only counts
        start, at = titles.index("Start"), titles.index("Increment")
        step = _number(head[1][at]) if at < len(head[1]) else None
        cells = ["X", *_headings(head[0][1:start], head[1][1:start])]
        return Unpacked(with_heading(1, cells), "Rigol CSV", step)
    if stated := re.search(r"tInc *= *([-+\d.eE]+)", lines[0][:4096]):  # later Rigols: no X at all
        names = [re.sub(r"(?<=\d)([VA])$", r" (\1)", c) for c in head[0] if c and "=" not in c]
        return Unpacked(with_heading(0, names), "Rigol CSV", _number(stated[1]))
    time = next((row for row in head if row[0].lower() in ("time", "time (s)")), None)
    if time and "Channel Data" in labelled:
        units = [cell.partition("(")[2].rstrip(")") for cell in time[1:]]
        cells = ["time (s)", *_headings(labelled["Channel Data"][1:], units)]
        return Unpacked(with_heading(head.index(time), cells), "Rigol CSV")
    if time and "Vertical Units" in labelled:
        cells = ["time (s)", *_headings(time[1:], labelled["Vertical Units"][1:])]
        return Unpacked(with_heading(head.index(time), cells), "Tektronix CSV")
    return Unpacked(text, "Keysight CSV" if sign == "x-axis" else _PLAIN)
