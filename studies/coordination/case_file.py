"""Reading and writing a case."""

import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from basics.entries import Places, check_unique, unknown, with_changes
from basics.errors import SettingsError, about
from basics.toml_file import read_toml_text, toml_value
from network.file import by_name
from recordings.saving import replacing
from studies.coordination.case import Case, laid_over
from studies.coordination.case_table import read_pairs
from studies.coordination.choices import pickup_limits
from studies.settings_files import MARK, check_ours

LARGEST_FILE = 20_000_000  # bytes
_REMEDY = "`vrelay examples` gives cases to start from"


def checked_case(tables: Mapping[str, Any], places: Places, ranges: bool = True) -> Case:
    """With the defaults in each relay. `ranges` is off where settings are only to be checked."""
    case = Case.read(tables, places)
    if not (case.relay and case.fault):
        raise SettingsError(f"a case needs [[relay]] and [[fault]] entries; {_REMEDY}")
    names = [relay.name for relay in case.relay]
    check_unique("relay", names, places)
    relays = [
        relay if relay.points else relay.model_copy(update=laid_over(case.defaults, relay))
        for relay in case.relay
    ]
    seen: defaultdict[str, list[tuple[float, int]]] = defaultdict(list)
    known = set(names)
    for index, fault in enumerate(case.fault):
        for name in (fault.primary, *fault.backups, *fault.others):
            if name not in known:
                raise SettingsError(f"{places.of('fault', index)}: {unknown('relay', name, names)}")
        for name, current in ((fault.primary, fault.current), *fault.backups.items()):
            seen[name].append((current, index))
        if twice := fault.backups.keys() & fault.others:
            raise SettingsError(
                f"{places.of('fault', index)}: {min(twice)} is in backups and others; remove one"
            )
        if fault.primary in fault.backups | fault.others:
            raise SettingsError(
                f"{places.of('fault', index)}: {fault.primary} is its own backup; remove it"
            )
    for index, relay in enumerate(relays if ranges else ()):
        if relay.points:
            continue
        least, at = min(seen[relay.name], default=(float("inf"), 0))
        if relay.pickup and relay.pickup.low * relay.ct_ratio >= least:
            raise SettingsError(
                f"{places.of('fault', at)}: {relay.name} cannot pick up for {least:g} A, as its "
                f"least pickup is {relay.pickup.low * relay.ct_ratio:g} primary A; lower that, or "
                "take it out of this fault"
            )
        try:
            pickup_limits(relay, least)
        except SettingsError as error:
            raise SettingsError(f"{places.of('relay', index)}: {error}") from None
    return case.model_copy(update={"relay": relays})


def load_case(
    path: str | os.PathLike[str], changes: Mapping[str, Any], ranges: bool = True
) -> Case:
    """A TOML case, or a table of pairs. A TOML case may name such a table as its `pairs`."""
    file = Path(path)
    with about(path):
        if file.suffix.lower() != ".toml":
            tables, lines = read_pairs(file)
            tables = with_changes({"title": file.stem} | tables, changes)
            return checked_case(tables, Places(tables, lines), ranges)
        tables, text = read_toml_text(file, LARGEST_FILE, _REMEDY)
        if "pairs" not in tables:
            tables = with_changes(tables, changes)
            return checked_case(tables, Places.in_toml(tables, text), ranges)
        with about(name := str(tables.pop("pairs"))):
            listed, lines = read_pairs(file.parent / name)
        if "fault" in tables:
            raise SettingsError("it has faults beside its table of pairs; move them into the table")
        own = by_name(tables.get("relay", []))
        if strangers := own.keys() - (names := [relay["name"] for relay in listed["relay"]]):
            raise unknown("relay", min(strangers), names)
        listed["relay"] = [relay | own.get(relay["name"], {}) for relay in listed["relay"]]
        tables = with_changes(tables | listed, changes)
        return checked_case(tables, Places(tables, lines), ranges)


def save_case(case: Case, path: str | os.PathLike[str]) -> None:
    check_ours(Path(path))
    tables = case.model_dump(exclude_defaults=True, exclude={"defaults"})
    lines = [MARK]
    lines += [f"{key} = {toml_value(v)}" for key, v in tables.items() if not isinstance(v, list)]
    for kind in ("relay", "fault"):
        for entry in tables.get(kind, ()):
            ordered = sorted(entry.items(), key=lambda item: item[0] != "name")
            lines += [
                "",
                f"[[{kind}]]",
                *(f"{key} = {toml_value(value)}" for key, value in ordered),
            ]
    with replacing(path) as draft:
        draft.write_text("\n".join([*lines, ""]), "utf-8")
