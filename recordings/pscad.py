"""PSCAD's output: the .inf names the channels, and each _NN.out holds the time and ten of them."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from basics.errors import RecordError, about
from basics.text import LARGEST_RECORD, decode, partner, read_bytes, too_large
from recordings.columns import assembled, numbered_lines, spaced_numbers, time_axis
from recordings.record import Channel, Record
from recordings.settings import FileSettings
from signals.arrays import Floats

PER_PART = 10
_CHANNEL = re.compile(r"^\s*PGB\((\d{1,6})\)(.*)", re.M)


def is_index(text: str) -> bool:
    return _CHANNEL.match(text) is not None


def index_of(part: Path) -> Path | None:
    """The .inf that names the channels of this .out."""
    return partner(part.with_name(re.sub(r"_\d+$", "", part.stem) + ".out"), ".inf")


def _attribute(name: str, line: str) -> str:
    return found[1].strip() if (found := re.search(rf'{name}="([^"]*)"', line)) else ""


def _part(path: Path, width: int, options: FileSettings) -> Floats:
    with about(path.name):
        lines = numbered_lines(decode(read_bytes(path), options.encoding))
        titled = bool(lines and lines[0].number == 1 and re.search("[A-CF-Za-cf-z]", lines[0].text))
        return spaced_numbers(lines[titled:], 1 + width, options.partial)


def read_pscad(path: Path, data: bytes, options: FileSettings) -> Record:
    listed = _CHANNEL.findall(decode(data, options.encoding))
    if not listed or [int(number) for number, _ in listed] != list(range(1, len(listed) + 1)):
        raise RecordError("its PGB lines do not count up from 1; give the .inf as PSCAD wrote it")
    lines = [line for _, line in listed]
    uses = Counter(_attribute("Desc", line) for line in lines)
    groups = [lines[first : first + PER_PART] for first in range(0, len(lines), PER_PART)]
    names = [f"{path.stem}_{n:02}.out" for n in range(1, len(groups) + 1)]
    parts = [partner(path.with_name(name), ".out") for name in names]
    present = [(part, group) for part, group in zip(parts, groups, strict=True) if part]
    if not present:
        raise RecordError(f"its samples, {names[0]} and so on, are not beside it; copy them too")
    if sum(part.stat().st_size for part, _ in present) > LARGEST_RECORD:
        raise too_large(LARGEST_RECORD, "with its .out files, it")
    tables = [_part(part, len(group), options) for part, group in present]
    count = min(table.shape[1] for table in tables)
    channels = []
    for (part, group), table in zip(present, tables, strict=True):
        longer = table.shape[1] > count and not options.partial
        if longer or not np.array_equal(table[0, :count], tables[0][0, :count], equal_nan=True):
            raise RecordError(
                f"the times of {part.name} differ from those of the other parts; copy the files of "
                "one whole run, or read what they share with --set file.partial=true"
            )
        for line, values in zip(group, table[1:, :count], strict=True):
            name = _attribute("Desc", line)
            name = f"{_attribute('Group', line)} {name}".strip() if uses[name] > 1 else name
            channels.append(Channel(name or "unnamed", _attribute("Units", line), values))
    absent = [name for name, part in zip(names, parts, strict=True) if not part]
    warnings = [
        f"{len(absent)} of its {len(parts)} .out files are missing, from {name} on, and with them "
        f"{len(lines) - len(channels)} channels"
        for name in absent[:1]
    ]
    return assembled(path, "PSCAD", time_axis(tables[0][0, :count], options), channels, warnings)
