"""A case as a short-circuit program exports it: a row for each primary and backup pair."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from recordings.table.cells import Cells, read_cells
from recordings.table.reader import split_unit
from recordings.text import shortened
from recordings.units import amperes_per, seconds_per
from signals.errors import SettingsError

LARGEST_FILE = 20_000_000  # bytes
_WORDS = {
    "backup": r"backups?|back|bkp|respaldo|upstream|secondary|remote",
    "primary": r"primary|primario|principal|main|downstream",
    "ct_ratio": r"ct|ctr|rtc|tc|ratio",
    "load": r"load|carga|fla",
    "pickup": r"pickup|pick|arranque|tap",
    "dial": r"dial|tms|tds|tsm",
    "curves": r"curves?|curva",
    "current": r"current|corriente|i|if|isc|icc|ik|ikss|ka|amps?",
    "margin": r"margin|margen|cti",
    "weight": r"weight|peso",
    "topology": r"topology|topologia|scenario|configuration",
    "name": r"fault|falla|location|bus",
}
_OF_A_RELAY = ("ct_ratio", "load", "pickup", "dial", "curves")
_OTHER_UNITS = ("pu", "%", "kw", "mw", "kva", "mva", "cycles", "ciclos")
_OF_A_NAME = {
    "relay",
    "rele",
    "name",
    "id",
    "de",
    "up",
    "device",
    "no",
    "number",
    "tag",
    "protection",
}
_RESULTS = {"time", "t", "tiempo", "s", "ms", "delay", "note", "notes", "status", "type", "model"}
_OTHER_ELEMENTS = {"inst", "instantaneous", "50", "ground", "earth", "neutral"}
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")
_NEEDED = "head its columns primary, primary current, backup and backup current"
Column = tuple[str, str]  # whose it is, and what it holds


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+|50", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain).lower())


def _meaning(heading: str, after: str) -> Column | None:
    """A column that does not say whose it is belongs to the relay named before it."""
    words = _words(_BRACKETS.sub(" ", heading))
    found = [key for key, pattern in _WORDS.items() if any(re.fullmatch(pattern, w) for w in words)]
    whose = next((key for key in found if key in ("primary", "backup")), None)
    what = next((key for key in found if key not in ("primary", "backup")), None)
    if what in (None, "name") and amperes_per(split_unit(heading)[1]):
        what = "current"
    if what is None:
        rest = {word for word in words if not (whose and re.fullmatch(_WORDS[whose], word))}
        return (whose, "relay") if whose and rest <= _OF_A_NAME else None
    return (whose or after, what) if what in ("current", *_OF_A_RELAY) else ("fault", what)


def _doubt(heading: str, column: Column | None) -> str | None:
    """Why a column can be neither read nor passed over."""
    words = set(_words(heading))
    bracketed = set(_words(" ".join(_BRACKETS.findall(heading))))
    if column is None:
        of_backup = any(re.fullmatch(_WORDS["backup"], word) for word in words)
        return f"is not understood; {_NEEDED}" if of_backup and not words & _RESULTS else None
    if column[1] in ("pickup", "dial", "curves") and words & _OTHER_ELEMENTS:
        return "is of another element than the 51; remove it"
    if column[1] == "pickup" and bracketed & {"primary", "pri", "prim"}:
        return "is in primary amperes; give secondary ones"
    if column[1] == "ct_ratio" and amperes_per(split_unit(heading)[1]):
        return "is no ratio; give it as 400/5 or 80"
    return None


def _size(heading: str, what: str, line: int) -> float:
    """Of its unit, wherever the heading has it."""
    words = re.findall(r"[^\W\d_]+|%", heading.lower().replace("p.u", "pu"))
    if what not in ("current", "load", "pickup", "margin"):
        return 1.0
    if other := [word for word in words if word in _OTHER_UNITS]:
        unit = "seconds" if what == "margin" else "amperes"
        raise SettingsError(f"line {line}: {shortened(heading)} is in {other[0]}; give {unit}")
    sizes = map(seconds_per if what == "margin" else amperes_per, words)
    return next((size for size in sizes if size not in (None, 1)), None) or 1.0


def _heading(cells: Cells) -> tuple[int, dict[Column, tuple[int, float]]]:
    """The row that heads the table, and each column's place and its unit's size."""
    for at, (number, row) in enumerate(cells.rows[:50]):
        columns: dict[Column, tuple[int, float]] = {}
        after, doubts = "primary", []
        for place, heading in enumerate(row):
            if doubt := _doubt(heading, column := _meaning(heading, after)):
                doubts.append(f"line {number}: the column {shortened(heading)} {doubt}")
            elif column:
                after = column[0] if column[1] == "relay" else after
                if column in columns and ("primary", "relay") in columns:
                    raise SettingsError(
                        f"line {number}: two columns give the {' '.join(column)}; rename or "
                        "remove one"
                    )
                columns[column] = place, _size(heading, column[1], number)
        if doubts and ("primary", "relay") in columns:
            raise SettingsError(doubts[0])
        if {("primary", "relay"), ("primary", "current")} <= columns.keys():
            if len({("backup", "relay"), ("backup", "current")} & columns.keys()) == 1:
                break
            return at, columns
    raise SettingsError(f"it is no table of relay pairs; {_NEEDED}")


def _value(cell: str, what: str, size: float, cells: Cells) -> Any:
    if what in ("relay", "topology", "name", "curves"):
        return cell
    parts = re.split(r"\s*[/:]\s*", cell) if what == "ct_ratio" else [cell]
    numbers = [cells.number(part) for part in parts]
    if len(numbers) > 2 or None in numbers or not all(numbers[1:]):
        raise SettingsError(f"{shortened(cell)} is not a number; correct it")
    first, second, *_ = (*numbers, 1.0)
    return (first or 0.0) / (second or 1.0) * size


def read_pairs(path: Path) -> tuple[dict[str, Any], dict[str, list[int]]]:
    """The tables of a case, and the line at which each of their entries is first given."""
    cells = read_cells(path, LARGEST_FILE)
    top, columns = _heading(cells)
    relays: dict[str, dict[str, Any]] = {}
    faults: dict[tuple[Any, ...], dict[str, Any]] = {}
    lines: dict[str, list[int]] = {"relay": [], "fault": []}
    fault: dict[str, Any] | None = None
    for number, row in cells.rows[top + 1 :]:
        given: dict[str, dict[str, Any]] = {"primary": {}, "backup": {}, "fault": {}}
        for (whose, what), (place, size) in columns.items():
            if place < len(row) and row[place].strip("-–"):
                try:
                    given[whose][what] = _value(row[place], what, size, cells)
                except SettingsError as error:
                    raise SettingsError(f"line {number}, column {place + 1}: {error}") from None
        for whose in ("primary", "backup"):
            own = given[whose]
            if ("relay" in own) != ("current" in own):
                raise SettingsError(
                    f"line {number}: the {whose} needs both its name and its current; add the other"
                )
            if "relay" in own:
                lines["relay"] += [number] * (own["relay"] not in relays)
                relay = relays.setdefault(own["relay"], {"name": own["relay"]})
                for key in own.keys() & set(_OF_A_RELAY):
                    if relay.setdefault(key, own[key]) != own[key]:
                        raise SettingsError(
                            f"line {number}: {own['relay']} has another {key} than before; make "
                            "them agree"
                        )
        primary, backup = given["primary"], given["backup"]
        if "relay" in primary:  # else it is merged with the row above
            entry = {"primary": primary["relay"], "current": primary["current"], **given["fault"]}
            same: tuple[Any, ...] = tuple(sorted(entry.items()))
            if backup.get("relay") in faults.get(same, {}).get("backups", ()):
                same += (number,)  # another fault that the primary sees the same
            lines["fault"] += [number] * (same not in faults)
            fault = faults.setdefault(same, entry | {"backups": {}})
        if "relay" in backup:
            merged = fault and all(fault.get(key) == own for key, own in given["fault"].items())
            if not (fault and merged) or backup["relay"] in fault["backups"]:
                raise SettingsError(f"line {number}: the backup has no primary; add it")
            fault["backups"][backup["relay"]] = backup["current"]
    return {"relay": list(relays.values()), "fault": list(faults.values())}, lines
