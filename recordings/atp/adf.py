"""PlotXY's text format: `[step [name]] [/ac] [//comment]`, a line of names, then the samples."""

import re
from pathlib import Path

from basics.text import decode
from recordings.columns import (
    assembled,
    even_times,
    numbered_lines,
    spaced_numbers,
    time_axis,
)
from recordings.record import Channel, Record
from recordings.settings import FileSettings
from recordings.units import seconds_per

_FIRST_LINE = re.compile(
    r"[ \t]*(?:(?P<step>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?:[ \t]+[^\s/]+)?)?"
    r"[ \t]*(?P<commas>/ac)?[ \t]*(?P<comment>//.*)?\n"
)


def is_adf(text: str, suffix: str) -> bool:
    """Without its extension, only a first line that no table would have gives it away."""
    first = _FIRST_LINE.match(text[:1000].replace("\r", "\n"))
    return bool(
        first and (suffix == ".adf" or first["commas"] or (first["step"] and first["comment"]))
    )


def read_adf(path: Path, data: bytes, options: FileSettings) -> Record:
    opening, _, rest = decode(data, options.encoding).partition("\n")
    first = _FIRST_LINE.match(opening + "\n")
    step = float(first["step"]) if first and first["step"] else None
    lines = numbered_lines("\n" + (rest.replace(",", " ") if first and first["commas"] else rest))
    heading = lines[0].text.strip() if lines else ""
    names = heading.split()
    if lines[1:] and len(names) > len(lines[1].text.split()):  # some have spaces in them
        names = re.split(r" *\t\s*| {2,}", heading)
    table = spaced_numbers(lines[1:], len(names), options.partial)
    channels = [Channel(name, "", row) for name, row in zip(names, table, strict=True)]
    unit = seconds_per(options.time_unit or "s") or 1.0
    if step is None:
        times = time_axis(table[0], options, unit, lambda row: f"line {lines[row + 1].number}")
        return assembled(path, "PlotXY .adf", times, channels[1:])
    return assembled(path, "PlotXY .adf", even_times(len(table[0]), step * unit, options), channels)
