"""Rewriting a record in another format."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from basics.errors import InputError, about
from recordings.circuits import find_channel
from recordings.columns import finite
from recordings.journal import SUFFIX, stream_journal
from recordings.opening import leader, open_record
from recordings.record import Record
from recordings.settings import FileSettings
from recordings.stream import Stream
from recordings.units import amperes_per
from recordings.writing import Progress, check_not_input, check_target, write_record


def _chosen(record: Record, options: FileSettings) -> Record:
    if not options.channels and options.scale == 1:
        return record
    if not options.channels and len(record.channels) > 3:
        raise InputError(
            "--scale makes amperes of every channel it keeps; name them with --channels"
        )
    channels = list(record.channels)
    if options.channels:
        names = filter(None, map(str.strip, options.channels.split(",")))
        channels = [channels[find_channel(record, name)] for name in names] or channels
    if options.scale != 1:
        with np.errstate(over="ignore"):
            channels = [
                replace(
                    c,
                    unit="A",
                    values=finite(c.values * options.scale * (amperes_per(c.unit) or 1)),
                )
                for c in channels
            ]
    return replace(record, channels=tuple(channels), log=None)


def convert(
    source: Path, target: Path, options: FileSettings, overwrite: bool, progress: Progress | None
) -> Stream:
    source = leader(source)
    check_not_input(target, source)
    check_target(target, overwrite)
    if source.suffix == SUFFIX and source.is_file() and options == FileSettings():
        with about(source):
            stream = stream_journal(source)  # of any length
    else:
        record = open_record(source, options)
        with about(source):
            stream = Stream.of(_chosen(record, options))
    write_record(stream, target, overwrite, progress)
    return stream
