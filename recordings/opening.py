"""Opening a record of any format. What the file holds decides, not its extension."""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from basics.code_pages import doubt_about
from basics.errors import InputError, RecordError, about
from basics.stored import Data, stored
from basics.text import partner, read_bytes
from recordings import archive, journal, pscad
from recordings.columns import finite
from recordings.formats import ARCHIVES, OWN_OPTIONS, SUFFIXES, format_of, is_archive
from recordings.record import Channel, Record
from recordings.settings import FileSettings
from recordings.table.meaning import ASSUMED_FREQUENCY
from recordings.units import amperes_per
from signals.long_arrays import counting, derived

KEPT_WHOLE = 10_000_000  # values, of a record that could be left in its file
_KNOWN = "vrelay reads COMTRADE, SEL, ATP, PSCAD, MATLAB, NumPy, LabVIEW, .xlsx and text tables"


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


def _is_shown(name: str) -> bool:
    return not name.startswith((".", "~$")) and PurePosixPath(name).suffix.lower() in SUFFIXES


def _belongs(name: str, record: str) -> bool:
    """Whether a file in an archive is one of a record's: they differ in their ending only."""
    stem = re.escape(record.rpartition(".")[0])
    return name == record or bool(re.fullmatch(rf"{stem}(\.(dat|hdr)|_\d+\.out)", name, re.I))


def _packed_records(names: list[str]) -> list[str]:
    """Text files beside other records are taken for notes, and tables come last."""
    shown = [name for name in names if _is_shown(re.split(r"[/\\]", name)[-1])]
    shown = [name for name in shown if not name.lower().endswith(ARCHIVES)]
    stems = {n[:-4].lower() for n in shown if n.lower().endswith(".cfg")}
    indexes = {n[:-4].lower() for n in shown if n.lower().endswith(".inf")} - stems
    records = [
        name
        for name in shown
        if not (name.lower().endswith((".dat", ".inf")) and name[:-4].lower() in stems)
        and re.sub(r"_\d+\.out$", "", name.lower()) not in indexes
    ]
    for note in (r"\.txt$", r"(read.?me|l[eé]e?.?a?me|notes?|licen[cs]e)[^/\\]*\.txt$"):
        if kept := [name for name in records if not re.search(note, name, re.I)]:
            records = kept
            break
    return sorted(records, key=lambda name: (name.lower().endswith((".csv", ".xlsx")), name))


def records_in(path: Path) -> list[Path]:
    """Each record in a folder and those below it, once; in an archive that holds several; or else
    the path itself. A record in an archive is named as if that were a folder."""
    if path.is_dir():
        shown = [file for file in path.rglob("*") if _is_shown(file.name) and file.is_file()]
        return [each for file in sorted(set(map(leader, shown))) for each in records_in(file)]
    try:
        data = read_bytes(path) if path.suffix.lower() in ARCHIVES else b""
    except InputError:
        return [path]  # to be refused in its turn
    inside = _packed_records(archive.names_in(data))
    return [Path(f"{path}/{name}") for name in inside] if inside[1:] else [path]


def _read_packed(data: bytes, wanted: str | None, options: FileSettings) -> Record:
    names = archive.names_in(data)
    records = _packed_records(names)
    if not records:
        list(archive.unpacked(data, []))  # a damaged archive says so
        raise RecordError(
            f"it is a zip archive with no record in it ({', '.join(names[:6]) or 'it is empty'}); "
            "unpack it, and give the record itself"
        )
    by_name = {Path(f"./{name}").as_posix().casefold(): name for name in names}
    if not wanted and options.part and options.part.casefold() in by_name:
        wanted, options = options.part, options.model_copy(update={"part": None})
    chosen = by_name.get(wanted.casefold()) if wanted else records[0]
    if chosen is None:
        raise RecordError(f"its archive has no such file; it holds {', '.join(records[:8])}")
    with tempfile.TemporaryDirectory() as folder:
        # The archive's own names never become paths.
        stem = len(chosen.rpartition(".")[0])
        own = {
            name: Path(folder, "record" + re.sub(r"[^\w.]", "_", name[stem:][-20:]))
            for name in names
            if _belongs(name, chosen)
        }
        try:
            for name, content in archive.unpacked(data, list(own)):
                own[name].write_bytes(content)
        except OSError as error:
            raise RecordError(f"it cannot be unpacked ({error.strerror}); make room") from None
        try:
            record = _read_file(own[chosen], read_bytes(own[chosen]), options).in_memory()
        except InputError as error:
            said = re.sub(r"\brecord(?=\.\w|_\d)", lambda _: chosen[:stem], str(error))
            raise RecordError(f"{chosen}: {said}") from None
    if wanted or not records[1:]:
        return record
    others = f"{chosen} was read; --set file.part=NAME chooses another: {', '.join(records[1:9])}"
    return replace(record, warnings=(*record.warnings, others))


def _read_file(path: Path, data: Data, options: FileSettings) -> Record:
    head = data[:1_000_000]
    if not head[:4096].strip():
        raise RecordError("it is empty; save or export the record again")
    format = format_of(path, data, options)
    record = format.read(path, data if format.in_pieces else data[:], options)
    warnings = [
        f"file.{key} means nothing to this format, and was not used"
        for key in OWN_OPTIONS
        if getattr(options, key) and key not in format.options.split()
    ]
    if not (options.encoding or head.startswith(archive.ZIP)):
        warnings += doubt_about([each.name for each in record.channels], head)
    return replace(record, warnings=(*record.warnings, *warnings))


def _read(path: Path, options: FileSettings) -> Record:
    holder = path if path.exists() else next((p for p in path.parents if p.is_file()), path)
    whole = stored(holder)
    if holder == path and not whole[:4].startswith((*archive.ZIP, archive.GZIP)):
        return _read_file(path, whole, options)
    data = whole[:]
    if is_archive(data):
        inside = path.relative_to(holder).as_posix() if holder != path else None
        return replace(_read_packed(data, inside, options), path=path)
    if holder != path:
        raise InputError("there is no such file; check the name and the folder")
    if data.startswith(archive.GZIP):
        inner = path.with_suffix("") if path.suffix.lower() == ".gz" else path
        halves = (".cfg", ".dat") if inner != path else ()
        if inner.suffix.lower() in halves and any(
            partner(inner, ".cfg") or inner.with_suffix(f"{cfg}.gz").exists()
            for cfg in (".cfg", ".CFG")
        ):
            raise RecordError("it is half of a COMTRADE record; unpack both, or zip them together")
        return replace(_read_file(inner, archive.gunzipped(data), options), path=path)
    return _read_file(path, data, options)


def _at_frequency(record: Record, frequency: float | None) -> Record:
    """A time in cycles, in seconds."""
    read_at = record.frequency or ASSUMED_FREQUENCY
    if frequency:
        return replace(record, times=record.timed * read_at / frequency, frequency=frequency)
    assumed = (
        f"its time is in cycles, which were taken to be of {read_at:g} Hz; for 60 Hz give "
        "--set system.frequency=60"
    )
    return record if record.frequency else replace(record, warnings=(*record.warnings, assumed))


def _on_side(channel: Channel, side: str, ct_ratio: float | None) -> Channel:
    """A channel with no known ratio stays as it is, and says so by its side."""
    maybe_current = amperes_per(channel.unit) or not channel.unit
    ratio = ct_ratio if ct_ratio and maybe_current else channel.ratio if channel.side else None
    if channel.side == side or not ratio:
        return channel
    with np.errstate(over="ignore"):
        values = channel.values * ratio if side == "primary" else channel.values / ratio
    return replace(channel, values=derived(finite, values), side=side, ratio=ratio)


def _retimed(record: Record, rate: float) -> Record:
    times = counting(record.channels[0].values) / rate
    warnings = record.warnings
    if record.duration and abs(times[-1] / record.duration - 1) > 0.002:
        own = (record.samples - 1) / record.duration
        warnings += (f"the given rate, {rate:g} Hz, replaces the file's own, {own:.6g} Hz",)
    return replace(record, times=times, warnings=warnings)


def _from_sample(record: Record, first: int) -> Record:
    if first >= record.samples:
        raise RecordError(
            f"file.first_sample = {first} is past its {record.samples} samples; lower it"
        )
    rest = record.part(slice(first - 1, None))
    if rest.times is None:
        return rest
    skipped = float(rest.times[0])
    trigger = None if rest.trigger is None else rest.trigger - skipped
    return replace(rest, times=rest.times - skipped, trigger=trigger, skipped=skipped)


def open_record(
    path: str | os.PathLike[str],
    options: FileSettings,
    frequency: float | None = None,
    *,
    in_pieces: bool = False,
) -> Record:
    """Read a record, or raise a RecordError that names the file, the place and the cause.

    `frequency` is the system's, for a table that counts its time in cycles. With `in_pieces`, a
    long binary COMTRADE record stays in its file.
    """
    with about(path):
        try:
            record = _read(leader(Path(path)), options)
        except InputError as error:
            hint = f"; {_KNOWN}" if ";" not in str(error) else ""
            raise RecordError(f"{error}{hint}") from None
        if options.rate:
            record = _retimed(record, options.rate)
        elif record.in_cycles:
            record = _at_frequency(record, frequency)
        if record.log and record.log.inputs > len(record.channels):
            record = replace(record, log=None)
        if options.side:
            channels = [_on_side(each, options.side, options.ct_ratio) for each in record.channels]
            record = replace(record, channels=tuple(channels))
        if not options.as_recorded or options.first_sample > 1 or options.rate or options.side:
            record = replace(record, log=None)  # it no longer describes these samples
        if options.first_sample > 1:
            record = _from_sample(record, options.first_sample)
        long = record.samples * (len(record.channels) + 1) > KEPT_WHOLE
        return record if in_pieces and long else record.in_memory()
