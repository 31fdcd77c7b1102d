"""A table's lines as numbers: each piece by the quickest parser that reads all of it."""

from collections.abc import Sequence

import numpy as np

from basics.errors import RecordError
from basics.text import shortened
from recordings.columns import Line
from recordings.table.dialect import WHITESPACE, Dialect
from recordings.table.lines import Lines, Plain
from signals.arrays import Floats

_SCOPE_OVER_RANGE = 9.9e37


def _singly_spaced(content: bytes) -> bytes:
    codes = np.frombuffer(content.replace(b"\t", b" ").replace(b"\r", b""), np.uint8)
    gap = codes == ord(" ")
    codes = codes[~(gap & np.append(True, gap[:-1] | (codes[:-1] == ord("\n"))))]
    return bytes(codes[np.append((codes[:-1] != ord(" ")) | (codes[1:] != ord("\n")), True)])


def _by_arrow(lines: Plain, columns: list[int], width: int, dialect: Dialect) -> Floats | None:
    """Five times as fast as NumPy, and as exact. Only a long table repays importing it."""
    import pyarrow as pa
    from pyarrow import csv

    content = lines.content
    if b"(" in content:  # it would take "nan(ind)" for a number
        return None
    if dialect.delimiter == WHITESPACE:
        content = _singly_spaced(content)
    wanted = [str(column) for column in columns]
    try:
        table = csv.read_csv(
            pa.py_buffer(content),
            csv.ReadOptions(
                column_names=[str(column) for column in range(width)],
                use_threads=False,
                block_size=len(content) + 1,
            ),
            csv.ParseOptions(delimiter=dialect.delimiter),
            csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.float64()),
                include_columns=wanted,
                null_values=[""],
                decimal_point=dialect.decimal,
            ),
            pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != len(lines):
        return None
    (batch,) = table.to_batches()
    return np.asarray(batch.to_tensor(null_to_nan=True, row_major=False)).T


def _by_numpy(lines: list[Line], columns: list[int], width: int, dialect: Dialect) -> Floats | None:
    """For the usual case of nothing but plain numbers in every cell."""
    texts = [line.text for line in lines]
    if dialect.decimal == ",":
        if dialect.delimiter == "," or any("." in text for text in texts):
            return None
        texts = [text.replace(",", ".") for text in texts]
    spaced = dialect.delimiter == WHITESPACE
    if not spaced and {text.count(dialect.delimiter) for text in texts} != {width - 1}:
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
    whole = not spaced or width == len(columns)
    return table.T if whole and table.shape == (len(lines), len(columns)) else None


def _by_cell(lines: list[Line], columns: list[int], width: int, dialect: Dialect) -> Floats:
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
    return table.T


def _piece(run: Sequence[Line], columns: list[int], width: int, dialect: Dialect) -> Floats:
    if isinstance(run, Plain) and (values := _by_arrow(run, columns, width, dialect)) is not None:
        return values
    lines = list(run)
    values = _by_numpy(lines, columns, width, dialect)
    return _by_cell(lines, columns, width, dialect) if values is None else values


def _clip_over_range(column: Floats) -> int:
    """A scope writes infinity, or 9.9e37, where the signal has left its screen."""
    if column.min() > -_SCOPE_OVER_RANGE and column.max() < _SCOPE_OVER_RANGE:
        return 0
    over = np.isinf(column) | (np.abs(column) == _SCOPE_OVER_RANGE)
    seen = column[np.abs(column) < _SCOPE_OVER_RANGE] if over.sum() > 2 else column[:0]
    if len(seen):
        column[over] = np.where(column[over] > 0, seen.max(), seen.min())
    column[~np.isfinite(column)] = np.nan
    return int(over.sum()) if len(seen) else 0


def parsed(
    lines: Lines, columns: list[int], width: int, dialect: Dialect
) -> tuple[Floats, list[str]]:
    """A row of values for each of these columns, and warnings."""
    values, at = np.empty((len(columns), len(lines))), 0
    for run in lines.runs:
        values[:, at : at + len(run)] = _piece(run, columns, width, dialect)
        at += len(run)
    count = sum(map(_clip_over_range, values))
    return values, [f"{count} samples are out of range, and were taken as clipped"] * bool(count)
