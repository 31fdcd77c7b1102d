"""Writing a record as a plain CSV table. A recording's log goes down its last column."""

import csv
import math
from pathlib import Path

import numpy as np

from recordings.log import log_lines
from recordings.record import Record
from recordings.stream import Stream
from recordings.table.reader import FORMULA_SIGNS, LOG_COLUMN
from recordings.units import ON_OFF
from signals.arrays import Floats


def headings(record: Record) -> list[str]:
    named = [("time", "s")] * (record.times is not None)
    named += [(c.name, c.unit) for c in record.channels] + [(s.name, ON_OFF) for s in record.status]
    return [" ".join((f"{name} ({unit})" if unit else name).split()) for name, unit in named]


def table(piece: Record) -> Floats:
    """A row for each sample, in the order of the headings."""
    columns = [] if piece.times is None else [piece.times]
    columns += [c.values for c in piece.channels] + [s.values.astype(float) for s in piece.status]
    return np.column_stack(columns)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def write_csv(stream: Stream, path: Path) -> None:
    # An apostrophe keeps a spreadsheet from taking a name for a formula.
    names = ["'" * name.startswith(FORMULA_SIGNS) + name for name in headings(stream.head)]
    timed = stream.head.times is not None
    pattern = ",".join(["%.12g"] * timed + ["%.9g"] * (len(names) - timed))
    lines = log_lines(stream.head.log) if stream.head.log else []
    share = math.ceil(len(lines) / stream.samples) or 1
    cells = (_quoted("\t".join(lines[at : at + share])) for at in range(0, len(lines), share))
    # Excel needs the byte-order mark for anything but ASCII.
    encoding = "ascii" if "".join(names).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerow(names + [LOG_COLUMN] * bool(lines))
        for piece in stream.pieces():
            for row in table(piece).tolist():
                file.write(pattern % tuple(row) + (f",{next(cells, '')}\r\n" if lines else "\r\n"))
