"""How a table separates its cells and writes its numbers."""

import csv
import math
import re
from dataclasses import dataclass

from basics.errors import RecordError
from basics.text import shortened

WHITESPACE = " "
# In order of preference where two read a table equally well.
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_MISSING = {"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "#n/d", "null", "none", "-", "--"}
_OVER_RANGE = ("inf", "infinity", "∞")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,' \xa0\u202f’]\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.' \xa0\u202f’]\d{3})+(,\d*)?", re.ASCII),
}


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    decimal: str

    def split(self, line: str) -> list[str]:
        if '"' in line:
            spaced = self.delimiter == WHITESPACE
            line = line.strip().replace("\t", " ") if spaced else line
            try:
                cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:
                cells = [line]
        else:
            cells = line.split(None if self.delimiter == WHITESPACE else self.delimiter)
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """The cell's value; NaN if it marks a missing one; None if it is text."""
        if cell.lower() in _MISSING:
            return math.nan
        cell = cell.replace("−", "-").lstrip("'")
        if cell.lower().lstrip("+-") in _OVER_RANGE:
            return -math.inf if cell[0] == "-" else math.inf
        if _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^-+\d{self.decimal}]", "", cell)
        if self.decimal == ",":
            if "." in cell or cell.endswith(","):
                return None
            cell = cell.replace(",", ".")
        if not _PLAIN.fullmatch(cell):
            return None
        value = float(cell.lower().replace("d", "e"))
        return value if math.isfinite(value) else math.nan


def _misfit(dialect: Dialect, lines: list[str]) -> tuple[int, int]:
    """How badly a dialect reads these lines: characters left as text, then needless grouping."""
    text = grouped = 0
    for line in lines:
        for cell in dialect.split(line):
            if dialect.number(cell) is None:
                text += sum(char.isdigit() for char in cell)
            elif _GROUPED[dialect.decimal].fullmatch(cell):
                grouped += 1
    return text, grouped


def _refuse_thousands(dialect: Dialect, lines: list[str]) -> None:
    """A column with 283 beside 2.828, and no sure fraction anywhere, may hold whole numbers."""
    rows = [dialect.split(line) for line in lines]
    grouped = _GROUPED["," if dialect.decimal == "." else "."]
    numeric = [cell for row in rows for cell in row if dialect.number(cell) is not None]
    for column in zip(*rows, strict=False):
        whole = [cell for cell in column if re.fullmatch(r"-?[1-9]\d{3,}", cell)]
        small = [cell for cell in column if re.fullmatch(r"-?0[.,]\d{3,}", cell)]
        if len(small) > 1 and len(whole) > 4 and len(whole) + len(small) > 0.97 * len(column):
            raise RecordError(
                f"{shortened(whole[0])} beside {shortened(small[0])} looks like a decimal mark "
                "that a spreadsheet has dropped; give the file as it was before the spreadsheet "
                "opened it"
            )
    if not all(grouped.fullmatch(cell) for cell in numeric if dialect.decimal in cell):
        return
    for column in zip(*rows, strict=False):
        sizes = {cell: abs(dialect.number(cell) or 0) for cell in column}
        marked = [cell for cell in column if grouped.fullmatch(cell)]
        if marked and max(sizes.values()) > 2 * max(sizes[cell] for cell in marked):
            raise RecordError(
                f"{shortened(marked[0])} may be a fraction or have a thousands separator; "
                "give the decimal mark with --set file.decimal=. or --set file.decimal=,"
            )


def find_dialect(head: list[str], body: list[str], decimal: str | None) -> Dialect:
    """The dialect that reads `body`, a sample of the lines. `head` is the first few."""
    delimiters = [d for d in _DELIMITERS if any(d in line for line in body)] or [";"]
    if ";" not in delimiters:
        delimiters.append(";")  # as good as none: a single column
    candidates = [Dialect(d, mark) for d in delimiters for mark in (decimal or ".,")]
    if decimal == ",":
        candidates.sort(key=lambda dialect: dialect.delimiter == ",")
    misfits = {dialect: _misfit(dialect, body) for dialect in candidates}
    best = min(candidates, key=lambda dialect: misfits[dialect])

    # "1,234" may be two whole numbers or one with a decimal comma.
    pairs = [line for line in body if re.fullmatch(r"\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*", line)]
    whole = [line for line in body if re.fullmatch(r"\s*[-+]?\d+\s*", line)]
    if decimal is None and pairs and len(pairs) + len(whole) >= 0.9 * len(body):
        names = [line for line in head if re.search(r"[^\W\deE]", line)]
        if whole or any(re.search(r",0\d|^\s*-0,", line) for line in pairs):
            return Dialect(";", ",")
        if not names:
            raise RecordError(
                f"{shortened(pairs[0])} may be two numbers or one with a decimal comma; "
                "say which with --set file.decimal=. or --set file.decimal=,"
            )
        return Dialect(",", ".") if "," in names[-1] else Dialect(";", ",")
    if decimal is None:
        _refuse_thousands(best, body)
    return best
