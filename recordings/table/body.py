"""Finding a table's numbers among its titles, headers, comments and footers."""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from basics.errors import RecordError
from basics.text import shortened
from recordings.columns import Line, by_column, cut_short, too_few_samples
from recordings.settings import FileSettings
from recordings.table.dialect import WHITESPACE, Dialect, find_dialect
from recordings.table.meaning import MOST_COLUMNS
from recordings.units import is_unit
from signals.arrays import Floats

_SAMPLED_LINES = 120
_SCOPE_OVER_RANGE = 9.9e37
# East Asian keyboards type these wide forms of digits, brackets and commas.
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_NOT_A_TABLE = "it holds no table of numbers; give a record or a table of samples"


class Heading(NamedTuple):
    """A row before the numbers."""

    cells: list[str]
    commented: bool


class Body(NamedTuple):
    above: list[Heading]
    columns: list[int]  # which of a row's cells hold numbers
    width: int
    values: Floats  # a row for each of those columns
    lines: list[Line]
    warnings: list[str]


def _is_comment(line: str) -> bool:
    """A spreadsheet's errors, such as #N/A and #VALUE!, also begin with #."""
    return re.match(r"\s*(#(?!N/|\S+[!?]|#{3,}[,;\t])|//|%)", line) is not None


def _sampled(lines: list[Line]) -> list[str]:
    """Lines from all through the table, past any preamble."""
    rest = [line for line in lines[len(lines) // 4 :] if not _is_comment(line.text)]
    picks = np.unique(np.linspace(0, len(rest) - 1, min(len(rest), _SAMPLED_LINES)).astype(int))
    return [rest[pick].text for pick in picks]


def _transposed(lines: list[Line], dialect: Dialect) -> list[Line]:
    rows = [dialect.split(line.text) for line in lines if not _is_comment(line.text)]
    filled = [sum(map(bool, row)) for row in rows]
    rows = [row for row, cells in zip(rows, filled, strict=True) if 2 * cells > max(filled)]
    width = max(map(len, rows))
    cells = zip(*(row + [""] * (width - len(row)) for row in rows), strict=True)
    return [Line(n, "\t".join(column)) for n, column in enumerate(cells, 1) if any(column)]


def _is_data(cells: list[str], columns: list[int], dialect: Dialect) -> bool:
    values = [dialect.number(cells[c]) if c < len(cells) else None for c in columns]
    present = sum(value is not None and not math.isnan(value) for value in values)
    spelt_out = any(cells[c].strip("-") for c in columns if c < len(cells))
    if None not in values:
        return spelt_out
    if len(cells) > columns[-1] and values[0] is None:
        # "time,1,2,3" is a header; a row of samples with a spoilt first cell is not.
        labels = all(re.fullmatch(r"\d?\d?|\D.*", cells[c].lstrip("-")) for c in columns[1:])
        return 2 * present >= len(values) and not labels
    return values[0] is not None and 2 * present > len(values)


def _has_unit(cell: str, dialect: Dialect) -> bool:
    match = re.fullmatch(r"(.*\d) ?(\D+)", cell)
    return bool(match and dialect.number(match[1]) is not None and is_unit(match[2]))


def _parse_quickly(lines: list[Line], columns: list[int], dialect: Dialect) -> Floats | None:
    """NumPy's parser, for the usual case of nothing but plain numbers in every cell."""
    texts = [line.text for line in lines]
    if dialect.decimal == ",":
        if dialect.delimiter == "," or any("." in text for text in texts):
            return None
        texts = [text.replace(",", ".") for text in texts]
    spaced = dialect.delimiter == WHITESPACE
    if not spaced and len({text.count(dialect.delimiter) for text in texts}) > 1:
        return None
    try:
        table = np.loadtxt(
            texts,
            delimiter=None if spaced else dialect.delimiter,
            usecols=None if spaced else columns,
            comments=None,
            ndmin=2,
        )
    except ValueError:
        return None
    return table if table.shape == (len(lines), len(columns)) else None


def _parse_slowly(lines: list[Line], columns: list[int], width: int, dialect: Dialect) -> Floats:
    table = np.empty((len(lines), len(columns)))
    for row, (number, text) in enumerate(lines):
        cells = dialect.split(text)
        if len(cells) <= columns[-1] or any(map(dialect.number, filter(None, cells[width:]))):
            raise RecordError(
                f"line {number}, {shortened(text)}, has {len(cells)} cells where the others have "
                f"{width}; correct or remove it"
            )
        for at, column in enumerate(columns):
            value = dialect.number(cells[column])
            if value is None:
                raise RecordError(
                    f"line {number}, column {column + 1}: {shortened(cells[column])} is not a "
                    "number; correct it, or leave the cell empty if the sample is missing"
                )
            table[row, at] = value
    return table


def _clip_over_range(table: Floats) -> list[str]:
    """A scope writes infinity, or 9.9e37, where the signal has left its screen."""
    count = 0
    for column in table.T if len(table) and not np.all(np.abs(table) < _SCOPE_OVER_RANGE) else ():
        over = np.isinf(column) | (np.abs(column) == _SCOPE_OVER_RANGE)
        seen = column[np.abs(column) < _SCOPE_OVER_RANGE]
        if over.sum() > 2 and len(seen):
            column[over] = np.where(column[over] > 0, seen.max(), seen.min())
            count += int(over.sum())
    return [f"{count:,} samples are out of range, and were taken as clipped"] * bool(count)


def read_body(text: str, options: FileSettings) -> Body:
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    lines = [Line(n, t) for n, t in enumerate(text.split("\n"), 1) if t.strip(' \t,;|"\xa0')]
    if lines and re.fullmatch(r'"?sep=."?\s*', lines[0].text):
        del lines[0]  # Excel's hint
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
            f"it has {len(lines):,} rows of {width:,} cells; if each row is a channel, "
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

    def is_data(at: int) -> bool:
        return _is_data(dialect.split(lines[at].text), columns, dialect)

    def is_heading(at: int) -> bool:
        cells = dialect.split(lines[at].text) if at < len(lines) else ["0"]
        named = [cells[c] for c in columns if c < len(cells) and cells[c]]
        return len(named) == len(columns) > 1 and all(dialect.number(c) is None for c in named)

    first = next((n for n in range(len(lines)) if is_data(n)), None)
    if first is None:
        raise RecordError(_NOT_A_TABLE)
    # Numbers in a preamble, such as "960,60", come before the header and are no samples.
    heading = max((n for n in range(first, first + 4) if is_heading(n)), default=None)
    if heading is not None and not any(map(is_heading, range(max(first - 2, 0), first))):
        first = heading + 1
    warnings = []
    last = len(lines)
    while last > first and not re.match(r'\s*"?[-+−.,\d]', lines[last - 1].text):
        if is_data(last - 1):
            break
        last -= 1
    if footer := [line for line in lines[last:] if not _is_comment(line.text)]:
        warnings.append(f"the text from line {footer[0].number} on is not part of the table")
    body = [line for line in lines[first:last] if not _is_comment(line.text)]
    if body and len(dialect.split(body[-1].text)) <= columns[-1]:
        if not options.partial:
            raise cut_short(f"line {body[-1].number} ends in the middle of a sample")
        body.pop()
    if len(body) < 2:
        raise too_few_samples()

    above = [
        Heading(dialect.split(line.text.lstrip("#/% ") or " "), _is_comment(line.text))
        for line in lines[:first][-20:]
    ]
    opening = dialect.split(body[0].text)
    for column, cell in enumerate(opening[:width] if rows else []):
        spoilt = cell[:1] == "#" or math.isfinite(
            dialect.number(cell) or (0 if cell[:1] == "0" else math.nan)
        )
        if spoilt and column not in columns and None in (dialect.number(r[column]) for r in rows):
            columns = sorted([*columns, column])  # to be refused at its first cell of text
    for column, name in enumerate(above[-1].cells[:width] if above else []):
        if name and column not in columns and None not in (dialect.number(r[column]) for r in rows):
            # The sampled lines had no value there, and others may.
            below = (dialect.split(line.text)[column : column + 1] for line in body)
            if any(np.isfinite(dialect.number(c[0]) or math.nan) for c in below if c):
                columns = sorted([*columns, column])
            else:
                warnings.append(
                    f"column {column + 1}, {shortened(name)}, is empty and was left out"
                )
    table = _parse_quickly(body, columns, dialect)
    if table is None:
        table = _parse_slowly(body, columns, width, dialect)
    warnings += _clip_over_range(table)
    return Body(above, columns, width, by_column(table), body, warnings)
