"""Joining a configuration and its data into a record."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from basics.errors import RecordError, about
from basics.stored import Data, after, length_without, stored
from basics.text import decode, partner, read_bytes
from recordings.comtrade.binary import read_binary
from recordings.comtrade.config import Analog, Config, parse_config
from recordings.comtrade.rows import Rows
from recordings.comtrade.text import read_ascii
from recordings.log import MARK, RunLog, parse_log
from recordings.record import Channel, Record
from recordings.settings import FileSettings
from signals.arrays import Floats
from signals.long_arrays import counting, derived

LARGEST_CONFIG = 20_000_000  # bytes

_SECTION = re.compile(
    rb"-{2,} *file type *:? *(CFG|INF|HDR|DAT)\b[^\r\n:]*(?:: *(\d+))?[^\r\n]*(?:\r\n|\r|\n)", re.I
)


def is_combined(data: bytes) -> bool:
    return _SECTION.search(data[:200].replace(b"\x00", b"")) is not None


def is_config(data: bytes) -> bool:
    head = data[:1000].replace(b"\x00", b"")
    return re.match(rb"[^\r\n]*[\r\n]+ *\w+ *, *\d+ *A *, *\d+ *D\b", head, re.I) is not None


def read_pair(path: Path, config_bytes: bytes, options: FileSettings) -> Record:
    """A .cfg and the .dat beside it."""
    if len(config_bytes) > LARGEST_CONFIG:
        raise RecordError(f"a .cfg may be {LARGEST_CONFIG / 1e6:g} MB at most; check the file")
    config = parse_config(decode(config_bytes, options.encoding))
    data_path = partner(path, ".dat")
    if data_path is None or data_path == path:
        raise RecordError(f"its samples, {path.stem}.dat, are not beside it; copy both files")
    with about(data_path.name):
        record = _record(path, config, stored(data_path), options)
    if not (config.station.endswith("vrelay") and (header := partner(path, ".hdr"))):
        return record
    with about(header.name):
        return replace(record, log=_log(read_bytes(header), options))


def _log(header: bytes, options: FileSettings) -> RunLog | None:
    ours = options.as_recorded and MARK.encode() in header[:100].replace(b"\x00", b"")
    return parse_log(decode(header).split("\n")) if ours else None


def read_combined(path: Path, data: Data, options: FileSettings) -> Record:
    """A .cff, which holds both under section markers."""
    encoding = options.encoding
    if not _SECTION.search(data[:200]):
        data, encoding = decode(data[:]).encode(), "utf-8"  # it was saved as UTF-16
    marks = []
    head = data[:LARGEST_CONFIG]
    found = any(mark[1].upper() == b"DAT" for mark in _SECTION.finditer(head[:-1000]))
    for mark in _SECTION.finditer(head if found else data[:]):
        marks.append(mark)
        if mark[1].upper() == b"DAT":
            break
    kinds = [mark[1].upper() for mark in marks]
    if b"CFG" not in kinds or b"DAT" not in kinds:
        raise RecordError(
            'a .cff needs a "--- file type: CFG ---" and a "--- file type: DAT ---" section, and '
            "one is missing; export the record again"
        )
    at = kinds.index(b"CFG")
    with about("CFG section"):
        config = parse_config(decode(data[marks[at].end() : marks[at + 1].start()], encoding))
    with about("DAT section"):
        record = _record(path, config, after(data, marks[-1].end()), options)
    if b"HDR" not in kinds:
        return record
    at = kinds.index(b"HDR")
    return replace(record, log=_log(data[marks[at].end() : marks[at + 1].start()], options))


def _times_from_rates(rates: list[tuple[float, int]], index: Floats) -> Floats:
    """Of the samples so numbered from 0. Each comes a period of its own segment after the last."""
    segments, done, time = [], 0, 0.0  # each with the number and the time of the sample before it
    for rate, last in rates[:-1]:
        if last - 1 > done:
            segments.append((done, time, rate))
            done, time = last - 1, time + (last - 1 - done) / rate
    numbers, times, own = np.array([*segments, (done, time, rates[-1][0])]).T

    def timed(piece: Floats) -> Floats:
        at = np.searchsorted(numbers[1:], piece) if segments else 0
        return np.asarray(times[at] + (piece - numbers[at]) / own[at])

    return derived(timed, index)


def _times_from_stamps(stamps: Floats, config: Config) -> Floats:
    remedy = "give the rate with --rate"
    if len(missing := np.flatnonzero(np.isnan(stamps))):
        at = int(missing[0]) + 1
        raise RecordError(f"the .cfg gives no rate and sample {at} has no timestamp; {remedy}")
    ticks: Floats = stamps - stamps[0]
    # The 32-bit counter wrapped, or began below zero.
    wraps = np.flatnonzero(stamps[1:] - stamps[:-1] < -(2**31))
    if len(wraps) and config.data_type != "ASCII":
        ticks = derived(
            lambda x, n: x + 2.0**32 * np.searchsorted(wraps, n), ticks, counting(ticks)
        )
    steps = ticks[1:] - ticks[:-1]
    if np.any(steps < 0) or not 0 < ticks[-1] * config.tick < 1e9:
        at = int(np.argmax(steps <= 0)) + 2
        raise RecordError(
            f"the .cfg gives no rate and the timestamps do not advance at sample {at}; {remedy}"
        )
    return ticks * config.tick


def _times(rows: Rows, config: Config, warnings: list[str]) -> Floats:
    if not config.rates:
        return _times_from_stamps(rows.stamps, config)
    # Rows that were dropped leave a jump in the sample numbers, and must leave one in the time.
    count, index = len(rows.numbers), rows.numbers - rows.numbers[0]
    dropped = index[-1] - (count - 1)
    if 0 < dropped <= min(config.samples - count, count) and np.all(index[1:] - index[:-1] >= 1):
        warnings.append(f"{dropped:.0f} samples are missing between the numbered rows")
        return _times_from_rates(config.rates, np.trunc(index))
    return _times_from_rates(config.rates, counting(index))


def _scaled(channel: Analog, raw: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        raw *= channel.gain
        raw += channel.offset
    raw[np.isinf(raw)] = np.nan
    return raw


def _record(path: Path, config: Config, data: Data, options: FileSettings) -> Record:
    if not length_without(data, b"\x1a\r\n "):
        raise RecordError("it is empty; export the record again")
    if config.data_type == "ASCII":
        rows = read_ascii(data[:], config, options.partial)
    else:
        rows = read_binary(data, config, options.partial)
    count = len(rows.numbers)
    if count < 2:
        raise RecordError("it holds fewer than two samples; export the record again")
    warnings = []
    if config.samples and count != config.samples:
        warnings.append(
            f"the data hold {count} samples where the .cfg declares {config.samples}; "
            "all that are there were read"
        )
    try:
        times = _times(rows, config, warnings)
    except RecordError:
        if options.rate is None:
            raise
        times = None
    channels = [
        Channel(
            own.name,
            own.unit,
            derived(partial(_scaled, own), raw),
            own.phase,
            own.side,
            own.skew,
            own.ratio,
        )
        for raw, own in zip(rows.analog, config.analog, strict=True)
    ]
    return Record(
        path,
        f"COMTRADE {config.revision} {config.data_type}",
        times,
        tuple(channels),
        tuple(rows.status),
        config.frequency,
        config.station,
        config.recorded,
        tuple(warnings),
        trigger=config.trigger
        if times is not None and (config.trigger or 0) <= times[-1]
        else None,
    )
