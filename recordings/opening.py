"""Opening a record of any format. What the file holds decides, not its extension."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from basics.errors import InputError, RecordError, about
from basics.text import partner, read_bytes
from recordings import journal, pscad
from recordings.columns import finite
from recordings.formats import FORMATS, SUFFIXES, File
from recordings.record import Channel, Record
from recordings.settings import FileSettings
from recordings.units import amperes_per

_KNOWN = "vrelay reads COMTRADE, ATP, PSCAD, MATLAB and LabVIEW files, .xlsx and text tables"


def leader(path: Path) -> Path:
    """The file that stands for a record of several: the .cfg of a .dat, the .inf of an .out."""
    suffix = path.suffix.lower()
    if suffix in (".dat", ".hdr", ".inf") and path.is_file():
        return partner(path, ".cfg") or path
    if suffix == ".out" and path.is_file() and re.search(r"_\d+$", path.stem):
        return pscad.index_of(path) or path
    if path.name and not path.exists() and journal.journal_of(path).is_file():
        return journal.journal_of(path)  # the run was killed before it could write this
    return path


def records_in(folder: Path) -> list[Path]:
    """Each record in a folder and those below it, once."""
    files = [file for file in folder.rglob("*") if file.suffix.lower() in SUFFIXES]
    shown = [file for file in files if file.is_file() and not file.name.startswith((".", "~$"))]
    return sorted(set(map(leader, shown)))


def _read(path: Path, options: FileSettings) -> Record:
    data = read_bytes(path)
    if not data[:4096].strip():
        raise RecordError("it is empty; save or export the record again")
    file = File(path, data, options)
    return next(each for each in FORMATS if each.recognises(file)).read(path, data, options)


def _on_side(channel: Channel, side: str, ct_ratio: float | None) -> Channel:
    """A channel with no known ratio stays as it is, and says so by its side."""
    maybe_current = amperes_per(channel.unit) or not channel.unit
    ratio = ct_ratio if ct_ratio and maybe_current else channel.ratio if channel.side else None
    if channel.side == side or not ratio:
        return channel
    with np.errstate(over="ignore"):
        values = finite(channel.values * ratio if side == "primary" else channel.values / ratio)
    return replace(channel, values=values, side=side, ratio=ratio)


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
    rest = record.part(slice(first - 1, None))
    return rest if rest.times is None else replace(rest, times=rest.times - rest.times[0])


def open_record(path: str | os.PathLike[str], options: FileSettings) -> Record:
    """Read a record, or raise a RecordError that names the file, the place and the cause."""
    with about(path):
        try:
            record = _read(leader(Path(path)), options)
        except InputError as error:
            hint = f"; {_KNOWN}" if ";" not in str(error) else ""
            raise RecordError(f"{error}{hint}") from None
        if options.rate:
            record = _retimed(record, options.rate)
        if record.log and record.log.inputs > len(record.channels):
            record = replace(record, log=None)
        if options.side:
            channels = [_on_side(each, options.side, options.ct_ratio) for each in record.channels]
            record = replace(record, channels=tuple(channels))
        if not options.as_recorded or options.first_sample > 1 or options.rate or options.side:
            record = replace(record, log=None)  # it no longer describes these samples
        return _from_sample(record, options.first_sample) if options.first_sample > 1 else record
