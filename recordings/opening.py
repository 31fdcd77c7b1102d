"""Opening a record of any format. What the file holds decides, not its extension."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from recordings.comtrade.reader import is_combined, is_config, partner, read_combined, read_pair
from recordings.record import Record
from recordings.settings import FileSettings
from recordings.table.reader import read_table
from recordings.text import read_bytes
from signals.errors import InputError, RecordError, about

_KNOWN = "vrelay reads COMTRADE (.cfg with .dat, or .cff) and text tables"

# Some of these look like plain tables, and would be misread as such.
_OTHER_FORMATS = (".adf", ".inf", ".lis", ".lvm", ".mat", ".out", ".pl4", ".tdms", ".xlsx")


def _read(path: Path, options: FileSettings) -> Record:
    suffix = path.suffix.lower()
    if suffix in (".dat", ".hdr") and path.exists() and (config := partner(path, ".cfg")):
        path, suffix = config, ".cfg"
    data = read_bytes(path)
    if not data[:4096].strip():
        raise RecordError("it is empty; save or export the record again")
    if is_combined(data) or suffix == ".cff":
        return read_combined(path, data, options)
    if is_config(data) or suffix == ".cfg":
        return read_pair(path, data, options)
    if suffix in _OTHER_FORMATS:
        raise RecordError(f"{suffix} files are not read")
    return read_table(path, data, options)


def _retimed(record: Record, rate: float) -> Record:
    times = np.arange(record.samples) / rate
    warnings = record.warnings
    if record.duration and abs(times[-1] / record.duration - 1) > 0.002:
        own = (record.samples - 1) / record.duration
        warnings += (f"the given rate, {rate:g} Hz, replaces the file's own, {own:.6g} Hz",)
    return replace(record, times=times, warnings=warnings)


def _from_sample(record: Record, first: int) -> Record:
    if first >= record.samples:
        raise RecordError(
            f"file.first_sample = {first:,} is past its {record.samples:,} samples; lower it"
        )
    rest = slice(first - 1, None)
    return replace(
        record,
        times=None if record.times is None else record.times[rest] - record.times[rest][0],
        channels=tuple(replace(each, values=each.values[rest]) for each in record.channels),
        status=tuple(replace(each, words=each.words[rest]) for each in record.status),
    )


def open_record(path: str | os.PathLike[str], options: FileSettings) -> Record:
    """Read a record, or raise a RecordError that names the file, the place and the cause."""
    with about(path):
        try:
            record = _read(Path(path), options)
        except InputError as error:
            hint = f"; {_KNOWN}" if ";" not in str(error) else ""
            raise RecordError(f"{error}{hint}") from None
        if options.rate:
            record = _retimed(record, options.rate)
        return _from_sample(record, options.first_sample) if options.first_sample > 1 else record
