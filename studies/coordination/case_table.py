"""A case as a short-circuit program exports it: a row for each primary and backup pair."""

import re
from pathlib import Path
from typing import Any

from basics.errors import SettingsError
from basics.text import shortened
from recordings.table.cells import Cells, read_cells
from studies.coordination.headings import OF_A_RELAY, find_heading

LARGEST_FILE = 20_000_000  # bytes
_PREFIX_APART = re.compile(r"\b(k|kilo|m|milli)[ .-]+(?=(a|amp\w*|s|sec\w*)\b)", re.I)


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
    joined = [(n, [_PREFIX_APART.sub(r"\1", cell) for cell in row]) for n, row in cells.rows]
    top, columns = find_heading(cells._replace(rows=joined))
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
                for key in own.keys() & set(OF_A_RELAY):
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
