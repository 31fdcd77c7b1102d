"""Finding a table's numbers among its titles, headers, comments and footers."""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from basics.errors import RecordError
from basics.text import shortened
from recordings.columns import Line, cut_short, too_few_samples
from recordings.settings import FileSettings
from recordings.stated import step_in
from recordings.table.clock import CLOCK, clock_seconds
from recordings.table.dialect import Dialect, find_dialect
from recordings.table.lines import Lines, Text, is_comment, lines_of
from recordings.table.meaning import MOST_COLUMNS, TIME
from recordings.table.numbers import parsed
from recordings.units import is_unit
from signals.arrays import Floats

_SAMPLED_LINES = 120
_RUN = 8  # so many rows of numbers, one after another, are samples and no part of a header
_HEADER_ROWS, _BESIDE_ROWS = 200, 40  # in which settings are looked for
_NOT_A_TABLE = "it holds no table of numbers; give a record or a table of samples"


class Heading(NamedTuple):
    """A row before the numbers."""

    cells: list[str]
    commented: bool
    text: str


class Body(NamedTuple):
    above: list[Heading]
    beside: list[Heading]  # the first rows, without their samples
    columns: list[int]  # which of a row's cells hold numbers
    width: int
    values: Floats  # a row for each of those columns
    lines: Lines
    warnings: list[str]
    clock: Floats | None  # s, from a column of times of day


def _sampled(lines: Lines) -> list[str]:
    """Lines from all through the table, past any preamble."""
    rest = lines[len(lines) // 4 :].without_comments()
    picks = np.linspace(0, len(rest) - 1, min(len(rest), _SAMPLED_LINES)).astype(int)
    return [rest[pick].text for pick in sorted(set(picks.tolist()))]


def _transposed(lines: Lines, dialect: Dialect) -> Lines:
    rows = [dialect.split(line.text) for line in lines if not is_comment(line.text)]
    filled = [sum(map(bool, row)) for row in rows]
    rows = [row for row, cells in zip(rows, filled, strict=True) if 2 * cells > max(filled)]
    width = max(map(len, rows))
    cells = zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)
    return Lines([[Line(n, "\t".join(row)) for n, row in enumerate(cells, 1) if any(row)]])


def _is_data(cells: list[str], columns: list[int], dialect: Dialect) -> bool:
    values = [dialect.number(cells[c]) if c < len(cells) else None for c in columns]
    present = sum(value is not None and not math.isnan(value) for value in values)
    if None not in values:
        return any(cells[c].strip("-") for c in columns)
    if len(cells) > columns[-1] and values[0] is None:
        return 2 * present >= len(values)
    return values[0] is not None and 2 * present > len(values)


def _is_labelled(cells: list[str], columns: list[int], texts: list[int], dialect: Dialect) -> bool:
    """It has words where samples have a number or nothing, as "Sample rate,1000" has."""
    lead = next((c for c, cell in enumerate(cells) if cell), None)
    if lead is None or not (lead in columns or lead + 1 in columns):
        return False  # settings may also stand beside the first samples
    label = cells[lead]
    if lead in texts:
        return bool(label.endswith((":", "=")) or step_in(label, cells[-1]))
    return dialect.number(label) is None and not re.match(r"#|\S*\d[.,]\d|[\d\W]*$", label)


def _first_sample(
    lines: Lines, columns: list[int], texts: list[int], dialect: Dialect
) -> int | None:
    """Where the numbers begin: after the last row of words that comes before a run of samples.

    Only a spoilt sample has words among its numbers once the samples have begun, or right under
    the heading of the time. It stays, to be refused. `texts` are the columns in which the samples
    themselves have text.
    """
    first, run, under_time = None, 0, False
    for at, line in enumerate(lines):
        if is_comment(line.text):
            continue
        cells = dialect.split(line.text)
        labelled = _is_labelled(cells, columns, texts, dialect)
        numeric = len(cells) > columns[-1] and _is_data(cells, columns, dialect)
        fractions = numeric and any(re.search(r"[.,]\d", cells[c]) for c in columns[1:])
        spoilt = run > 1 or (under_time and fractions and not step_in(cells[0], cells[-1]))
        if numeric and (spoilt or not labelled):
            first, run = at if first is None else first, run + 1
        elif labelled and run < _RUN // 2:
            first, run = None, 0
        if labelled and not numeric:
            under_time = bool(TIME.fullmatch(cells[0][:40]))
        elif not run:
            under_time = False
        if run >= _RUN:
            break
    return first


def _has_unit(cell: str, dialect: Dialect) -> bool:
    match = re.fullmatch(r"(.*\d) ?(\D+)", cell)
    return bool(match and dialect.number(match[1]) is not None and is_unit(match[2]))


def _clock(lines: Lines, columns: list[int], dialect: Dialect) -> Floats | None:
    if not columns:
        return None
    cells = (dialect.split(line.text)[columns[0] : columns[0] + 1] for line in lines)
    return clock_seconds(["".join(cell) for cell in cells])


def read_body(text: Text, options: FileSettings) -> Body:
    lines = lines_of(text)
    if lines and re.fullmatch(r'"?sep=."?\s*', lines[0].text):
        lines = lines[1:]  # Excel's hint
    sample = _sampled(lines)
    if not sample:
        raise RecordError(_NOT_A_TABLE)
    openings = [re.sub(r"(?<=.{2000})[^,;\t ]*$", "", line[:2100]) for line in sample]
    dialect = find_dialect([line.text for line in lines[:20]], openings, options.decimal)
    if options.transpose:
        lines, dialect = _transposed(lines, dialect), Dialect("\t", dialect.decimal)
        sample = _sampled(lines)

    width = Counter(len(dialect.split(line)) for line in sample).most_common(1)[0][0]
    if width > MOST_COLUMNS or (width >= 32 and width > 4 * len(lines)):
        raise RecordError(
            f"it has {len(lines)} rows of {width} cells; if each row is a channel, "
            "say so with --transpose"
        )
    rows = [cells for line in sample if len(cells := dialect.split(line)) == width]
    columns, other = [], Dialect(dialect.delimiter, "," if dialect.decimal == "." else ".")
    for column in range(width):
        values = [dialect.number(cells[column]) for cells in rows]
        numbers = sum(value is not None and not math.isnan(value) for value in values)
        if numbers > values.count(None):
            columns.append(column)
        elif (
            2
            * sum(
                other.number(cells[column]) is not None and dialect.number(cells[column]) is None
                for cells in rows
            )
            > len(rows)
            > 0
        ):
            raise RecordError(
                f"column {column + 1} has another decimal mark than the rest, as in "
                f"{shortened(rows[0][column])}; use one mark throughout"
            )
        elif rows and all(_has_unit(cells[column], dialect) for cells in rows):
            raise RecordError(
                f"column {column + 1} has a unit in each cell, as in {shortened(rows[0][column])}; "
                "move the unit to the header"
            )
    if not columns:
        raise RecordError(_NOT_A_TABLE)

    texts = [
        column
        for column in range(width)
        if column not in columns and 2 * sum(bool(cells[column]) for cells in rows) > len(rows)
    ]
    first = _first_sample(lines, columns, texts, dialect)
    if first is None:
        raise RecordError(_NOT_A_TABLE)
    warnings = []
    last = len(lines)
    while last > first and not re.match(r'\s*"?[-+−.,\d]', lines[last - 1].text):
        cells = dialect.split(lines[last - 1].text)
        remark = cells[0] and 0 not in columns + texts and last > first + _BESIDE_ROWS
        if not remark and _is_data(cells, columns, dialect):
            break
        last -= 1
    if footer := [line for line in lines[last:] if not is_comment(line.text)]:
        warnings.append(f"the text from line {footer[0].number} on is not part of the table")
    body = lines[first:last].without_comments()
    if body and len(dialect.split(body[-1].text)) <= columns[-1]:
        if not options.partial:
            raise cut_short(f"line {body[-1].number} ends in the middle of a sample")
        body = body[:-1]
    if len(body) < 2:
        raise too_few_samples()

    above = [
        Heading(dialect.split(text.lstrip("#/% ") or " "), is_comment(text), text)
        for _, text in lines[:first][-_HEADER_ROWS:]
    ]
    opening = dialect.split(body[0].text)
    for column, cell in enumerate(opening[:width] if rows else []):
        value = dialect.number(cell)
        spoilt = cell[:1] == "#" or (value is not None and math.isfinite(value))
        if spoilt and column not in columns and None in (dialect.number(r[column]) for r in rows):
            columns = sorted([*columns, column])  # to be refused at its first cell of text
    names = above[-1].cells[:width] if above else []
    for column, name in enumerate(names if any(names[c] for c in columns if names[c:]) else []):
        if name and column not in columns and None not in (dialect.number(r[column]) for r in rows):
            # The sampled lines had no value there, and others may.
            below = (dialect.split(line.text)[column : column + 1] for line in body)
            if any(np.isfinite(dialect.number(c[0]) or math.nan) for c in below if c):
                columns = sorted([*columns, column])
            elif column > columns[0] and dialect.number(name) is None:  # else it is a setting
                warnings.append(
                    f"column {column + 1}, {shortened(name)}, is empty and was left out"
                )
    table, clipped = parsed(body, columns, width, dialect)
    beside = [
        Heading(["" if c in columns + texts else cell for c, cell in enumerate(cells)], False, "")
        for cells in (dialect.split(line.text) for line in body[:_BESIDE_ROWS])
    ]
    clock = _clock(
        body,
        [c for c in texts if all(CLOCK.fullmatch(r[c].lstrip("'")) for r in rows[:3])],
        dialect,
    )
    return Body(above, beside, columns, width, table, body, warnings + clipped, clock)
