"""The formats that open. A new one is a module of its own and a line in `FORMATS`."""

import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from basics.errors import RecordError
from basics.stored import READ_AT_ONCE, Data
from basics.text import decode, partner
from recordings import archive, journal, pscad
from recordings.atp.adf import is_adf, read_adf
from recordings.atp.lis import is_listing, read_listing
from recordings.atp.pl4 import is_pl4, read_pl4
from recordings.comtrade.reader import is_combined, is_config, read_combined, read_pair
from recordings.ethernet.capture import is_capture, read_capture
from recordings.labview.lvm import is_lvm, read_lvm
from recordings.labview.tdms import is_tdms, read_tdms
from recordings.matlab.classic import is_matlab
from recordings.matlab.reader import read_matlab
from recordings.numpy_file import is_numpy, read_numpy
from recordings.record import Record
from recordings.sel import is_cev, read_cev
from recordings.settings import FileSettings
from recordings.table.reader import read_table
from recordings.workbook.reader import is_workbook, read_workbook

_SNIFFED = 1 << 16  # bytes
OWN_OPTIONS = ("transpose", "time_unit", "decimal", "part")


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
    read: Callable[[Path, Any, FileSettings], Record]
    options: str = ""  # which of `OWN_OPTIONS` mean anything to it
    in_pieces: bool = False  # it reads a `Stored` as well as bytes


def _is_pair(file: File) -> object:
    return is_config(file.data) or (file.suffix == ".cfg" and partner(file.path, ".dat"))


def _refused(suffixes: str, sign: bytes, reason: str) -> Format:
    """A format that is known and not read."""

    def refuse(*_: object) -> Record:
        raise RecordError(f"it is {reason}")

    return Format(suffixes, lambda file: re.match(sign, file.data[:2000], re.S), refuse)


def is_archive(data: bytes) -> bool:
    """Workbooks and NumPy's files are zip archives too."""
    names = archive.names_in(data)
    packed = data.startswith(archive.ZIP) and not {"[Content_Types].xml", "mimetype"} & {*names}
    return packed and not is_numpy(data) and "xl/workbook.xml" not in names


_REFUSED = (
    _refused(
        ".xls", rb"\xd0\xcf\x11\xe0", "an old .xls or a locked workbook; save it as a plain .xlsx"
    ),
    _refused(".ods", rb"PK.*opendocument", "an OpenDocument file; save it as .xlsx or .csv"),
    _refused(
        ".wav",
        rb"(RIFF|RIFX|RF64)....WAVE",
        "a WAV sound file, which holds no amperes; export it as a table (in Audacity: Tools, "
        "Sample Data Export) and give --scale",
    ),
    _refused(
        ".parquet",
        rb"PAR1",
        "a Parquet file; export it with pandas.read_parquet(name).to_csv('record.csv')",
    ),
    _refused(
        ".raw",
        rb"(\xff\xfe|\xef\xbb\xbf)?T\0?i\0?t\0?l\0?e\0?:.*\n\0?P\0?l\0?o\0?t\0?n\0?a\0?m\0?e\0?:",
        "a SPICE .raw file; export it as text (in LTspice: File, Export data as text; in "
        "ngspice: wrdata)",
    ),
    _refused("", rb"\x89HDF\r\n", "an HDF5 file; export its time and currents as .csv or .npz"),
    _refused("", rb"\x80[\x02-\x05]\x95", "a Python pickle, never loaded; save .npz or .csv"),
    _refused(
        "", rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY", "an archive other than zip; unpack it first"
    ),
)
_TABLE = "transpose time_unit decimal"

# The first that recognises a file reads it. Those that look at `head` come last.
FORMATS = (
    *_REFUSED,
    Format(".pl4", lambda file: is_pl4(file.data), read_pl4),
    Format(".pcap .pcapng", lambda file: is_capture(file.data), read_capture, "part"),
    Format(".tdms", lambda file: is_tdms(file.data), read_tdms, "part time_unit"),
    Format(".npy .npz", lambda file: is_numpy(file.data), read_numpy, "time_unit"),
    Format(".xlsx", lambda file: is_workbook(file.data), read_workbook, f"{_TABLE} part"),
    Format(".mat", lambda file: is_matlab(file.data), read_matlab, "time_unit"),
    Format(journal.SUFFIX, lambda file: file.data.startswith(journal.MAGIC), journal.read_journal),
    Format(".cff", lambda file: is_combined(file.data), read_combined, in_pieces=True),
    Format(".cfg", _is_pair, read_pair),
    Format(".cev", lambda file: is_cev(file.data), read_cev, "decimal"),
    Format(".lvm", lambda file: is_lvm(file.head), read_lvm, "part"),
    Format(".inf .out", lambda file: pscad.is_index(file.head), pscad.read_pscad),
    Format(
        ".lis", lambda f: is_listing(f.head) or b"EMTP output variables" in f.data, read_listing
    ),
    Format(".adf", lambda file: is_adf(file.head, file.suffix), read_adf),
    Format(".csv .tsv .txt .dat", lambda file: True, read_table, _TABLE, in_pieces=True),
)
ARCHIVES = (".zip", ".zic", ".gz")
SUFFIXES = (*(suffix for each in FORMATS for suffix in each.suffixes.split()), *ARCHIVES)


def format_of(path: Path, data: Data, options: FileSettings) -> Format:
    file = File(path, data if isinstance(data, bytes) else data[:READ_AT_ONCE], options)
    return next(each for each in FORMATS if each.recognises(file))
