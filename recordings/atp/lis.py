"""The table of the time-step loop, in ATP's printed listing."""

import re
from pathlib import Path

import numpy as np

from basics.errors import RecordError
from basics.text import decode, shortened
from recordings.atp.variables import CURRENT, OTHER, VOLTAGE, variable
from recordings.columns import Line, assembled, frequency_scan, spaced_numbers, time_axis
from recordings.record import Record
from recordings.settings import FileSettings

_HEADINGS = re.compile(r"Column headings for the +(\d{1,6}) +EMTP output variables")
_BANNER = re.compile(r"Alternative Transients Program|KILL code number|cards of disk file read")
_ROW = re.compile(r" {0,8}\d+ +[-+]?[\d.]")
_MORE = re.compile(r" {17,}[-+]?[\d.][-+\d.EeDd ]*$")  # a long row runs on over several lines
_COLUMN = 11


def is_listing(text: str) -> bool:
    return bool(_BANNER.search(text) or _HEADINGS.search(text))


def _no_table(text: str) -> RecordError:
    if kill := re.search(r"KILL *= *(\d+)", text):
        return RecordError(
            f"it is an ATP error listing (KILL {kill[1]}) with no data; correct the case and run it"
        )
    return RecordError("it is an ATP listing with no table of data; give the .pl4 of that run")


def _names(lines: list[Line], count: int) -> list[tuple[str, str]]:
    """Each pair of heading rows gives the upper nodes, then the lower ones."""
    left = lines[0].text.index("Time") + len("Time") + 1
    names: list[tuple[str, str]] = []
    rows = iter(line.text for line in lines)
    for upper in rows:
        if len(names) >= count or _ROW.match(upper):
            break
        if upper[left:].strip():
            lower = next(rows, "")
            starts = range(left, max(len(upper.rstrip()), len(lower.rstrip())), _COLUMN)
            names += [(upper[at : at + _COLUMN], lower[at : at + _COLUMN]) for at in starts]
    if len(names) != count:
        raise RecordError(
            f"line {lines[0].number}: the headings name {len(names)} variables of {count}; "
            "give the listing as ATP wrote it, or the .pl4"
        )
    return names


def _rows(lines: list[Line]) -> list[Line]:
    rows: list[Line] = []
    for number, text in lines:
        # ATP's prompt may come before a row, and a number that fills its column touches the last.
        text = re.sub(r"(?<=\d)-", " -", re.sub(r"^ *SPY:", "", text))
        if text.startswith(("Extrema", "Column headings", "Blank card", "Memory storage")):
            break
        if _ROW.match(text):
            rows.append(Line(number, text))
        elif rows and _MORE.match(text):
            rows[-1] = Line(rows[-1].number, rows[-1].text + text)
    return rows


def read_listing(path: Path, data: bytes, options: FileSettings) -> Record:
    text = decode(data, options.encoding).replace("\xa0", " ")
    tables = list(_HEADINGS.finditer(text))
    if not tables:
        raise _no_table(text)
    at, count = tables[0].start(), int(tables[0][1])
    lines = [Line(*n) for n in enumerate(text[at:].split("\n"), text.count("\n", 0, at) + 1)]
    top = next((n for n, line in enumerate(lines[:40]) if line.text.split()[:1] == ["Step"]), None)
    if top is None:
        raise _no_table(text)
    if "Hz" in lines[top].text[:30] or "Freq" in lines[top].text[:30]:
        raise frequency_scan()
    if "Time" not in lines[top].text[:30]:
        heading = shortened(lines[top].text)
        raise RecordError(f"line {lines[top].number}, {heading}, names no time; give the .pl4")
    names = _names(lines[top:], count)
    classes = "\n".join(line.text for line in lines[:top])
    kinds = []
    for size, what in re.findall(r"(?:First|Next) +(\d{1,6}) +output variables(.*)", classes):
        kind = VOLTAGE if "voltage" in what else CURRENT if "branch currents" in what else OTHER
        kinds += [kind] * int(size)
    kinds += [OTHER] * count
    rows = _rows(lines[top + 1 :])
    if rows and rows[-1].number == lines[-1].number:  # with no line end, it may have lost digits
        rows[-1] = Line(rows[-1].number, "0")
    table = spaced_numbers(rows, count + 2, options.partial)

    warnings = []
    if (every := np.median(np.diff(np.nan_to_num(table[0]).clip(0, 1e12)))) > 1:
        warnings.append(f"it prints one time step in {every:g}; the .pl4 may have them all")
    if len(tables) > 1:
        warnings.append(f"it holds {len(tables)} runs, and only the first was read")
    if re.search("power|energy", classes):
        warnings.append("some of its voltages and currents are replaced by power and energy")
    channels = [
        variable(kind, *nodes, values)
        for kind, nodes, values in zip(kinds, names, table[2:], strict=False)
    ]
    times = time_axis(table[1], options, place=lambda row: f"line {rows[row].number}")
    return assembled(path, "ATP .lis", times, channels, warnings)
