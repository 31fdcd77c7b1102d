"""What a recording holds beside its samples, as lines of text that every format can carry.

Each line is `key = JSON`. Lines with other keys are passed over, so later versions may add some.
"""

import base64
import binascii
import json
import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from basics.errors import RecordError
from basics.text import shortened

MARK, VERSION = "vrelay recording", 1
LARGEST_STATE = 5_000_000  # bytes, unpacked
_STATE_LINE = 200  # characters
_REMEDY = "get a whole copy, or read the samples alone with --set file.as_recorded=false"
Entry = dict[str, Any]


@dataclass
class RunLog:
    inputs: int  # how many of the first channels are the relay's input
    rate: float  # at the first sample
    settings: Entry  # by dotted key, at the first sample
    state: Entry  # the relay's, just before the first sample
    changes: list[Entry] = field(default_factory=list)  # each a time, and settings by key
    events: list[Entry] = field(default_factory=list)
    alarms: list[Entry] = field(default_factory=list)


def entry_line(key: str, value: Any) -> str:
    return f"{key} = {json.dumps(value)}"


def log_lines(log: RunLog) -> list[str]:
    packed = base64.b64encode(zlib.compress(json.dumps(log.state).encode())).decode()
    entries: list[tuple[str, Any]] = [(MARK, VERSION), ("inputs", log.inputs), ("rate", log.rate)]
    entries += [(f"setting {key}", value) for key, value in log.settings.items()]
    for key, listed in (("change", log.changes), ("event", log.events), ("alarm", log.alarms)):
        entries += [(key, each) for each in listed]
    # Last, so that a log that has lost its end is noticed by the state's checksum.
    entries += [
        ("state", packed[at : at + _STATE_LINE]) for at in range(0, len(packed), _STATE_LINE)
    ]
    return [entry_line(key, value) for key, value in entries]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and 0 <= value < 1e12 and math.isfinite(value)


def parse_log(lines: Iterable[str]) -> RunLog:
    log, packed = RunLog(0, 0.0, {}, {}), ""
    lists = {"change": log.changes, "event": log.events, "alarm": log.alarms}
    for line in filter(str.strip, lines):
        key, _, text = line.strip().partition(" = ")
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            raise RecordError(f"its log is damaged at {shortened(line)}; {_REMEDY}") from None
        if key == MARK and value != VERSION:
            raise RecordError("it was recorded by a later vrelay; update this one")
        if key in lists and isinstance(value, dict) and _is_number(value.get("time")):
            lists[key].append(value)
        elif key in ("inputs", "rate") and _is_number(value):
            setattr(log, key, value)
        elif key in (*lists, "inputs", "rate"):
            raise RecordError(f"its log is damaged at {shortened(line)}; {_REMEDY}")
        elif key.startswith("setting "):
            log.settings[key.removeprefix("setting ")] = value
        elif key == "state":
            packed += str(value)
    try:
        unpacker = zlib.decompressobj()
        log.state = json.loads(unpacker.decompress(base64.b64decode(packed), LARGEST_STATE))
        whole = unpacker.eof and isinstance(log.state, dict)
    except (ValueError, binascii.Error, zlib.error, RecursionError):
        whole = False
    if not (whole and log.inputs in (1, 2, 3, 6) and log.rate):
        raise RecordError(f"its log of the relay's state is damaged or cut short; {_REMEDY}")
    log.inputs = int(log.inputs)
    return log
