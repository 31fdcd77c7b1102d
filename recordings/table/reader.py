"""A text table as a record."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from basics.stored import Data
from recordings.columns import frequency_scan
from recordings.log import MARK, parse_log
from recordings.record import Record
from recordings.settings import FileSettings
from recordings.stated import bare, stated_step
from recordings.table import header
from recordings.table.body import Body, read_body
from recordings.table.dialect import Dialect
from recordings.table.lines import Text
from recordings.table.meaning import Columns, Timing, interpreted, runs_forward
from recordings.table.names import headings_of

FORMULA_SIGNS = ("=", "+", "-", "@")
LOG_COLUMN = "log"
_COUNTS_PER_DIVISION = 25
_FREQUENCY = "(nominal|line|system|mains|power)?freq(uency)?(hz)?|fn|f0|fnom|frecuencia"


def _in_own_unit(body: Body, settings: list[header.Setting], signals: list[int]) -> list[str]:
    """GW Instek's scopes save the converter's counts, unless they are told to save the times."""
    possible = signals == body.columns and any(bare(s.name) == "waveformdata" for s in settings)
    if not (possible and np.all(np.nan_to_num(body.values) % 1 == 0)):
        return []
    scales, _ = header.by_column(settings, "verticalscale", body.columns, signals)
    sizes = [Dialect("\t", ".").number(scales.get(c, "").replace(",", ".")) for c in signals]
    if not all(size and 0 < size < 1e9 for size in sizes):
        return ["its values are the converter's counts, and it states no vertical scale for them"]
    body.values[:] *= np.array(sizes)[:, None] / _COUNTS_PER_DIVISION
    return []


def _columns(body: Body) -> Columns:
    settings = header.settings_of(body)
    pairs = list(header.as_pairs(settings))
    if any(bare(name) == "horizontalunits" and value == "Hz" for name, value in pairs):
        raise frequency_scan()
    signals = [
        column
        for column, values in zip(body.columns, body.values, strict=True)
        if not runs_forward(values[:100_000])
    ]
    headings = [
        (name[1:] if name[:1] == "'" and name[1:].startswith(FORMULA_SIGNS) else name, unit)
        for name, unit in headings_of(body, settings, signals)
    ]
    # Where each channel has a block of columns with its own settings, each block has the time.
    in_blocks = len({(s.row, s.at) for s in settings if bare(s.name) == "source" and s.at >= 0}) > 1
    kept = [
        at
        for at, values in enumerate(body.values)
        if not (in_blocks and at and np.array_equal(values, body.values[0]))
    ]
    step, doubts = stated_step(pairs)
    hertz = (value for name, value in pairs if re.fullmatch(_FREQUENCY, bare(name)))
    return Columns(
        [headings[at] for at in kept],
        [body.values[at] for at in kept],
        body.warnings + _in_own_unit(body, settings, signals),
        lambda row: f"line {body.lines[row].number}",
        [body.columns[at] for at in kept],
        Timing(step, doubts, body.clock, next(filter(None, map(_mains, hertz)), None)),
    )


def _mains(value: str) -> float | None:
    found = re.fullmatch(r"([56]0)([.,]0*)? ?(Hz)?", value.strip(), re.I)
    return float(found[1]) if found else None


def table_record(path: Path, format: str, text: Text, options: FileSettings) -> Record:
    body = read_body(text, options)
    columns = _columns(body)
    record = interpreted(path, format, columns, options)
    untimed = body.clock is None and len(record.channels + record.status) == len(columns.values)
    untimed = untimed or record.times is None
    if not (untimed and (gap := body.lines.first_gap())):
        return record
    left_out = (
        "rows without numbers were left out, the first after line "
        f"{gap}; with no time column "
        "that shortens the record, so write NaN in them if they are missing samples"
    )
    return replace(record, warnings=(*record.warnings, left_out))


def _without_log(whole: Text) -> tuple[Text, list[str]]:
    """A recording's table, and the log that runs down one of its columns."""
    text = whole.head
    found = re.search(rf'(?:^|([,;\t|]))[ "]*{MARK} = ', text[:100_000].replace("\xa0", " "), re.M)
    if not found:
        return whole, []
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
    else:
        if len(whole.rest):  # the log may go on
            table, log = _without_log(Text(whole.whole()))
            return Text.of(table.head), log
    return Text("\n".join(rows), whole.rest), log


def read_table(path: Path, data: Data, options: FileSettings) -> Record:
    text, log = _without_log(Text.read(data, options.encoding))
    record = table_record(path, header.maker(text.head), text, options)
    return replace(record, log=parse_log(log)) if log and options.as_recorded else record
