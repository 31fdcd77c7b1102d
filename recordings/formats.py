"""The formats that open. A new one is a module of its own and a line in `FORMATS`."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from basics.errors import RecordError
from basics.text import decode, partner
from recordings import journal, pscad
from recordings.atp.adf import is_adf, read_adf
from recordings.atp.lis import is_listing, read_listing
from recordings.atp.pl4 import is_pl4, read_pl4
from recordings.comtrade.reader import is_combined, is_config, read_combined, read_pair
from recordings.labview.lvm import is_lvm, read_lvm
from recordings.labview.tdms import is_tdms, read_tdms
from recordings.matlab import is_matlab, read_matlab
from recordings.record import Record
from recordings.settings import FileSettings
from recordings.table.reader import read_table
from recordings.workbook.reader import is_workbook, read_workbook

_SNIFFED = 1 << 16  # bytes


class File:
    def __init__(self, path: Path, data: bytes, options: FileSettings) -> None:
        self.path, self.data, self.suffix, self._options = path, data, path.suffix.lower(), options

    @cached_property
    def head(self) -> str:
        """Its beginning as text. Asking refuses a file that is none."""
        return decode(self.data[:_SNIFFED], self._options.encoding)


class Format(NamedTuple):
    suffixes: str  # by which its files are found in a folder; they do not decide how one is read
    recognises: Callable[[File], object]
    read: Callable[[Path, bytes, FileSettings], Record]


def _is_pair(file: File) -> object:
    return is_config(file.data) or (file.suffix == ".cfg" and partner(file.path, ".dat"))


def _refuse_old_workbook(*_: object) -> Record:
    raise RecordError("it is an old .xls or a locked workbook; save it as a plain .xlsx")


# The first that recognises a file reads it. Those that look at `head` come last.
FORMATS = (
    Format(".pl4", lambda file: is_pl4(file.data), read_pl4),
    Format(".tdms", lambda file: is_tdms(file.data), read_tdms),
    Format(".xlsx", lambda file: is_workbook(file.data), read_workbook),
    Format(".mat", lambda file: is_matlab(file.data), read_matlab),
    Format(journal.SUFFIX, lambda file: file.data.startswith(journal.MAGIC), journal.read_journal),
    Format(".cff", lambda file: is_combined(file.data), read_combined),
    Format(".cfg", _is_pair, read_pair),
    Format("", lambda file: file.data.startswith(b"\xd0\xcf\x11\xe0"), _refuse_old_workbook),
    Format(".lvm", lambda file: is_lvm(file.head), read_lvm),
    Format(".inf .out", lambda file: pscad.is_index(file.head), pscad.read_pscad),
    Format(
        ".lis", lambda f: is_listing(f.head) or b"EMTP output variables" in f.data, read_listing
    ),
    Format(".adf", lambda file: is_adf(file.head, file.suffix), read_adf),
    Format(".csv .tsv .txt .dat", lambda file: True, read_table),
)
SUFFIXES = tuple(suffix for each in FORMATS for suffix in each.suffixes.split())
