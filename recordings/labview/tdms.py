"""NI's binary measurement file, through npTDMS."""

import io
import logging
import struct
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from basics.errors import RecordError
from recordings.columns import cut_short, even_times, finite
from recordings.record import Channel, Record
from recordings.settings import FileSettings
from recordings.table.meaning import Columns, interpreted

_LEAD_IN, _BIG_ENDIAN = 28, 1 << 6


def is_tdms(data: bytes) -> bool:
    return data.startswith(b"TDSm")


def _is_whole(data: bytes) -> bool:
    """Whether the segments end where the file does. npTDMS would read on without a word."""
    at = 0
    while at + _LEAD_IN <= len(data):
        order = ">" if data[at + 4] & _BIG_ENDIAN else "<"
        at += _LEAD_IN + struct.unpack_from(f"{order}Q", data, at + 12)[0]
    return at == len(data)


def _series(data: bytes, options: FileSettings) -> tuple[list[tuple[Any, Any]], list[str]]:
    """The channels of one length and one step, with their values; and the others' names."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)
    with TdmsFile.open(io.BytesIO(data)) as file:
        groups = [group for group in file.groups() if options.part in (None, group.name)]
        if not groups and options.part:
            names = ", ".join(group.name for group in file.groups()[:12])
            raise RecordError(f"it has no group {options.part!r}; its groups are {names}")
        every = [channel for group in groups for channel in group.channels()]
        if sum(map(len, every)) > len(data):
            raise ValueError("its header promises more samples than it has bytes")
        alike: defaultdict[tuple[int, Any], list[Any]] = defaultdict(list)
        for channel in every:
            if len(channel) > 1 and channel.dtype.kind in "fiub":
                step = channel.properties.get("wf_increment")
                # A run that was stopped can leave a channel a little shorter than the others.
                near = (
                    key for key in alike if key[1] == step and 0.9 < len(channel) / key[0] < 1.1
                )
                alike[next(near, (len(channel), step))].append(channel)
        chosen = max(alike.values(), key=lambda found: sum(map(len, found)), default=[])
        others = [channel.path for channel in every if not any(channel is c for c in chosen)]
        read = [finite(channel[:]) for channel in chosen]
        longest = max(map(len, read), default=0)
        padded = [
            np.pad(values, (0, longest - len(values)), constant_values=np.nan) for values in read
        ]
        return list(zip(chosen, padded, strict=True)), others


def read_tdms(path: Path, data: bytes, options: FileSettings) -> Record:
    if not _is_whole(data) and not options.partial:
        raise cut_short("its last segment is unfinished")
    try:
        with warnings.catch_warnings(action="ignore"):
            series, others = _series(data, options)
        step = float(series[0][0].properties.get("wf_increment", 0)) if series else 0.0
    except RecordError:
        raise
    except Exception as error:  # the library has no error class of its own
        raise RecordError(
            f"it is a damaged TDMS file ({str(error)[:80]!r}); copy or save it again"
        ) from None
    if not series or len(series[0][1]) < 2:
        raise RecordError("it holds no channel of numbers; give a file with waveforms")
    several = len({channel.group_name for channel, _ in series}) > 1
    headings = [
        (
            f"{c.group_name}/{c.name}" if several else c.name,
            str(c.properties.get("unit_string", "")),
        )
        for c, _ in series
    ]
    said = f"{', '.join(others[:6])}: left out, as of another length, rate or kind; "
    notes = [said + "file.part chooses a group"] * bool(others)
    if step in (0, 1):  # LabVIEW writes 1 for a plain array
        return interpreted(
            path, "NI TDMS", Columns(headings, [v for _, v in series], notes), options
        )
    channels = [Channel(*h, values) for h, (_, values) in zip(headings, series, strict=True)]
    times = even_times(len(series[0][1]), step, options)
    return Record(path, "NI TDMS", times, tuple(channels), warnings=tuple(notes))
