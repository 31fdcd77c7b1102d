"""Reading a workbook: its sheet is put as text, and read as any other table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from basics.errors import RecordError, about
from basics.text import too_large
from recordings.log import MARK, parse_log
from recordings.record import Record
from recordings.settings import FileSettings
from recordings.table.lines import Text
from recordings.table.reader import table_record

LARGEST_UNPACKED = 2_000_000_000  # bytes
MOST_ROWS = 1_048_576  # Excel's, on a sheet
SAMPLES, LOG = "Samples", "Log"
_LOOKED_AT = 200  # rows, to tell whether a sheet holds samples


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def _lines(sheet: Any, most: int = MOST_ROWS) -> Iterator[str]:
    sheet.reset_dimensions()  # a file's own may be wrong
    width = 0
    for _, row in zip(range(most), sheet.iter_rows(values_only=True), strict=False):
        cells = [
            "" if cell is None else " ".join(cell.split()) if isinstance(cell, str) else str(cell)
            for cell in row
        ]
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells)) if cells and cells[0][-1:].isdigit() else len(cells) or width
        yield "\t".join(cells + [""] * (width - len(cells)))


def _holds_numbers(sheet: Any) -> bool:
    lines = list(_lines(sheet, _LOOKED_AT))
    numeric = sum(bool(re.search(r"(^|\t)[-+]?[\d.,]+(e[-+]?\d+)?(\t|$)", line)) for line in lines)
    return numeric >= max(0.5 * sum(map(bool, map(str.strip, lines))), 2)


def _contents(data: bytes, wanted: str | None) -> tuple[str, str, list[str], list[str]]:
    """The sheet's name and text, the lines of a recording's log, and the sheets passed over."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise too_large(LARGEST_UNPACKED, "unpacked, it")
        if "xl/workbook.xml" not in archive.namelist():
            raise RecordError("it is a zip archive, and no .xlsx workbook; save it as .xlsx")
    with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        log = list(_lines(sheets[LOG])) if LOG in sheets and SAMPLES in sheets else []
        log = log if log and log[0].startswith(MARK) and wanted in (None, SAMPLES) else []
        if wanted:
            names = [name for name in sheets if name.casefold() == wanted.casefold()]
            if not names:
                raise RecordError(f"it has no sheet {wanted!r}; its sheets are {', '.join(sheets)}")
        else:
            names = [name for name, sheet in sheets.items() if _holds_numbers(sheet)] or list(
                sheets
            )
            names = [SAMPLES] if log else names
        name, *others = names
        lines, number = list(_lines(sheets[name])), 2
        while name == SAMPLES and (more := sheets.get(f"{name} {number}")):  # it rolled over
            lines += list(_lines(more))[1:]
            number += 1
        if name == SAMPLES and "Charts" in sheets:
            others = []
        return name, "\n".join(lines), log, others


def _guarded(data: bytes, wanted: str | None) -> tuple[str, str, list[str], list[str]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _contents(data, wanted)
    except RecordError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise RecordError(
            f"it is a damaged workbook ({str(error)[:80]!r}); open it in Excel and save it again"
        ) from None


def sheet_text(data: bytes) -> str:
    """The first sheet that holds numbers, with tabs between its cells."""
    return _guarded(data, None)[1]


def read_workbook(path: Path, data: bytes, options: FileSettings) -> Record:
    name, text, log, others = _guarded(data, options.part)
    with about(f"sheet {name}"):
        record = table_record(path, "Excel workbook", Text.of(text), options)
    said = f"sheet {name} was read; --set file.part=NAME chooses another: {', '.join(others[:8])}"
    return replace(
        record,
        log=parse_log(log) if log and options.as_recorded else None,
        warnings=record.warnings + (said,) * bool(others),
    )
