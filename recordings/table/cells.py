"""A small table of names and numbers, from a text file or a workbook, as cells."""

import math
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from basics.errors import InputError, SettingsError
from basics.text import decode, read_bytes, shortened
from recordings.table.dialect import Dialect
from recordings.workbook.reader import is_workbook, sheet_text

_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # a fraction, or thousands
_QUOTED, _OPEN_QUOTE = re.compile(r'"[^"]*"'), re.compile(r'(?:^|[,;|\t])"')


class Cells(NamedTuple):
    rows: list[tuple[int, list[str]]]  # each with its line's number
    decimal: str | None  # None if nothing in the file tells

    def number(self, cell: str) -> float | None:
        if self.decimal is None and _EITHER.fullmatch(cell):
            raise SettingsError(
                f"{shortened(cell)} may be a fraction or have a thousands separator; write it "
                "without one, or with fewer decimals"
            )
        value = Dialect("\t", self.decimal or ".").number(cell)
        return value if value is not None and math.isfinite(value) else None


def _whole_rows(text: str) -> list[tuple[int, str]]:
    """Each with its line's number. A quoted cell may hold a line break."""
    rows: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if rows and number - rows[-1][0] < 20 and _OPEN_QUOTE.search(_QUOTED.sub("", rows[-1][1])):
            rows[-1] = rows[-1][0], f"{rows[-1][1]} {line}"
        elif not line.lstrip().startswith("#"):
            rows.append((number, line))
    return rows


def read_cells(path: Path, limit: int) -> Cells:
    try:
        data = read_bytes(path, limit)
        text = sheet_text(data) if (book := is_workbook(data)) else decode(data)
    except InputError as error:
        raise SettingsError(
            str(error) if ";" in str(error) else f"{error}; give a .csv or .xlsx table"
        ) from None
    lines = _whole_rows(unicodedata.normalize("NFKC", text))
    # The delimiter is the one that most lines have most of; a comma may also be a decimal mark.
    counts = {
        mark: Counter(
            len(Dialect(mark, ".").split(line)) for _, line in lines[:200] if mark in line
        )
        for mark in "\t;|,"
    }
    regular = {
        mark: max((n for width, n in own.items() if width > 1), default=0)
        for mark, own in counts.items()
    }
    delimiter = next(mark for mark in regular if regular[mark] >= 0.6 * max(regular.values()))
    rows = [(n, cells) for n, line in lines if any(cells := Dialect(delimiter, ".").split(line))]
    numeric = [
        c
        for _, row in rows
        for c in row
        if re.fullmatch(r"[\d.,]*\d", c) and not _EITHER.fullmatch(c)
    ]
    marks = Counter(re.sub(r"\d", "", cell)[-1:] for cell in numeric)
    decimal = (
        "," if marks[","] > marks["."] else "." if marks["."] or book or delimiter == "," else None
    )
    return Cells(rows, decimal)
