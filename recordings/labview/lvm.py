"""LabVIEW's text measurement file: a header, then segments that each have a header of their own."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from basics.errors import RecordError
from basics.text import decode, shortened
from recordings.columns import (
    Line,
    assembled,
    cut_short,
    even_times,
    finite,
    frequency_scan,
    numbered_lines,
    time_axis,
    too_few_samples,
)
from recordings.record import Channel, Record
from recordings.settings import FileSettings
from recordings.table.dialect import Dialect
from signals.arrays import Floats

_ESCAPE = re.compile(r"\\(09|0A|0D|2C|5C)", re.I)  # how LabVIEW writes a separator inside text


def is_lvm(text: str) -> bool:
    return text.lstrip('"').startswith("LabVIEW Measurement")


@dataclass
class _Segment:
    header: dict[str, list[str]]
    names: list[str]
    lines: list[Line] = field(default_factory=list)

    def stated(self, key: str, column: int = 1) -> str:
        cells = self.header.get(key, [])
        return cells[column] if column < len(cells) else ""


def _segments(lines: list[Line], dialect: Dialect) -> list[_Segment]:
    segments: list[_Segment] = []
    header: dict[str, list[str]] = {}
    special = in_rows = False
    for line in lines:
        if line.text.startswith(("***Start_Special", "***End_Special")):
            special = "Start" in line.text[:9]
        elif special or not line.text.strip(dialect.delimiter + " "):
            continue
        elif in_rows and not re.match(r"Channels|Notes|Test_|UUT_|X_Value", line.text):
            segments[-1].lines.append(line)
        else:
            cells = dialect.split(line.text)
            header[cells[0]], in_rows = cells, cells[0] == "X_Value"
            if in_rows:
                while cells[-1] in ("", "Comment"):
                    cells.pop()
                segments.append(_Segment(dict(header), cells))
    return segments


def _table(segment: _Segment, dialect: Dialect) -> Floats:
    width = len(segment.names)
    blank = segment.lines[0].text.startswith(dialect.delimiter)
    texts = [line.text.replace(dialect.decimal, ".") for line in segment.lines]
    table = np.full((width, len(texts)), np.nan)
    try:
        columns = range(blank, width)
        table[blank:] = np.loadtxt(
            texts, delimiter=dialect.delimiter, usecols=columns, comments=None, ndmin=2
        ).T
    except ValueError:
        for row, (number, text) in enumerate(segment.lines):
            for column, cell in enumerate(dialect.split(text)[:width]):
                if (value := dialect.number(cell)) is None:
                    raise RecordError(
                        f"line {number}, column {column + 1}: {shortened(cell)} is not a number; "
                        "correct it, or leave the cell empty"
                    ) from None
                table[column, row] = value
    return finite(table)


def _number(cell: str, dialect: Dialect) -> float:
    return math.nan if (value := dialect.number(cell)) is None else value


def _rounding(segment: _Segment, dialect: Dialect) -> float:
    """How far Delta_X may be off, as LabVIEW writes it to six decimals."""
    return (
        5e-7 if re.fullmatch(rf"\d+\{dialect.decimal}\d{{6}}", segment.stated("Delta_X")) else 0.0
    )


def _began(segment: _Segment, dialect: Dialect) -> tuple[float, float]:
    """By its X0, and by its time of day."""
    parts = segment.stated("Time").split(":")[::-1][:3]
    clock = sum(_number(part, dialect) * 60.0**n for n, part in enumerate(parts))
    return _number(segment.stated("X0"), dialect), clock


def _step(run: list[_Segment], dialect: Dialect) -> float:
    """From the segments' own starts where those agree with Delta_X, for they have more digits."""
    stated, count = _number(run[0].stated("Delta_X"), dialect), sum(len(s.lines) for s in run[:-1])
    starts = zip(_began(run[0], dialect), _began(run[-1], dialect), strict=True)
    found = [(last - first) / count for first, last in starts if count]
    return next(
        (step for step in found if abs(step - stated) <= _rounding(run[0], dialect)), stated
    )


def _follows(one: _Segment, other: _Segment, dialect: Dialect) -> bool:
    """Whether `other` was taken straight after `one`, by its X0 or by its time of day."""

    step = _number(one.stated("Delta_X"), dialect)
    lasted = len(one.lines) * step
    gaps = [b - a for a, b in zip(_began(one, dialect), _began(other, dialect), strict=True)]
    alike = one.names == other.names and one.stated("Delta_X") == other.stated("Delta_X")
    slack = 0.5 * step + len(one.lines) * _rounding(one, dialect) + 0.005 * lasted
    return alike and any(abs(gap - lasted) < slack for gap in gaps)


def _chosen(
    segments: list[_Segment], dialect: Dialect, wanted: str | None
) -> tuple[list[_Segment], int]:
    """The segments of one unbroken run, and how many runs there are."""
    runs: list[list[_Segment]] = []
    for segment in segments:
        if runs and _follows(runs[-1][-1], segment, dialect):
            runs[-1].append(segment)
        else:
            runs.append([segment])
    if wanted and wanted not in map(str, range(1, len(runs) + 1)):
        raise RecordError(f"it has no run {wanted!r}; set file.part to 1 to {len(runs)}")
    return runs[int(wanted or 1) - 1], len(runs)


def read_lvm(path: Path, data: bytes, options: FileSettings) -> Record:
    text = decode(data, options.encoding)
    separator = re.search(r"^Separator([\t,;])", text[:4096], re.M)
    delimiter = separator[1] if separator else "\t"
    commas = delimiter != "," and re.search(r"\d,\d", text[-4096:].partition("\n")[2][-200:])
    stated = re.search(r"^Decimal_Separator.([.,])", text[:4096], re.M)
    dialect = Dialect(
        delimiter, options.decimal or (stated[1] if stated else "," if commas else ".")
    )
    segments = [s for s in _segments(numbered_lines(text), dialect) if s.lines and s.names[1:]]
    if not segments:
        raise RecordError("it is a LabVIEW file with no samples after its header; save it again")
    last = segments[-1].lines
    if not text.endswith("\n") and last[-1].text.count(delimiter) < last[0].text.count(delimiter):
        if not options.partial:
            raise cut_short(f"line {last[-1].number} ends in the middle of a sample")
        last.pop()
    run, runs = _chosen(segments, dialect, options.part)
    first = run[0]
    if first.stated("X_Dimension").lower().startswith("freq"):
        raise frequency_scan()
    table = np.concatenate([_table(segment, dialect) for segment in run], axis=1)
    if table.shape[1] < 2:
        raise too_few_samples()

    warnings = [f"it holds {runs} separate runs, and file.part chooses one; this is the first"]
    warnings *= runs > 1 and not options.part
    lines = [line for segment in run for line in segment.lines]
    if np.isnan(table[0]).all() or len(run) > 1:
        step = _step(run, dialect)
        if len(run) == 1 and _rounding(first, dialect) > 0.003 * step > 0 and not options.rate:
            warnings.append(f"its step is rounded to {step:g} s; if that is not exact, give --rate")
        times = even_times(len(lines), step, options) if step > 0 else None
    else:
        times = time_axis(table[0], options, place=lambda row: f"line {lines[row].number}")
    channels, empty = [], []
    for column, name in enumerate(first.names[1:], 1):
        name = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), name) or f"column {column + 1}"
        if name == "X_Value":
            if np.any(np.abs(table[column] - table[0]) > 0.5 * abs(table[0, 1] - table[0, 0])):
                warnings.append(
                    f"the times in column {column + 1} differ, and the first's are used"
                )
        elif np.isnan(table[column]).all():
            empty.append(name)
        else:
            channels.append(Channel(name, first.stated("Y_Unit_Label", column), table[column]))
    warnings += [f"{', '.join(empty[:8])}: empty, and left out"] * bool(empty)
    return assembled(path, "LabVIEW .lvm", times, channels, warnings)
