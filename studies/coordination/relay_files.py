"""The studied settings as files that the relay loads, and such files as settings to check."""

import os
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from basics.errors import SettingsError
from relay.curve_settings import Curve
from setups.settings import Settings
from setups.settings_file import load_settings
from setups.study_folder import file_names
from studies.coordination.case import Case, CaseRelay
from studies.coordination.choices import Setting


def devices(case: Case) -> dict[str, list[CaseRelay]]:
    """Each physical relay's entries, the forward one first."""
    found: defaultdict[str, list[CaseRelay]] = defaultdict(list)
    for relay in sorted(case.relay, key=lambda relay: relay.direction == "reverse"):
        found[relay.device or relay.name].append(relay)
    for name, own in found.items():
        if len(own) > 1 and [relay.direction for relay in own] != ["forward", "reverse"]:
            raise SettingsError(
                f"device {name} has {len(own)} entries; it may have one forward and one reverse"
            )
    return found


def _curve(section: str, relay: CaseRelay, setting: Setting) -> dict[str, Any]:
    values = {"name": setting.curve, "dial": setting.dial, "flat_above": relay.flat_above}
    return {
        f"{section}.{key}": value
        for key, value in (values | {"min_time": relay.time_floor}).items()
    }


def _device_settings(
    case: Case, entries: list[CaseRelay], settings: Mapping[str, Setting]
) -> dict[str, Any]:
    main, *opposite = entries
    own = settings[main.name]
    values: dict[str, Any] = {"system.frequency": case.frequency, "system.ct_ratio": main.ct_ratio}
    values |= {"pickup.mode": "fixed", "pickup.max": own.pickup, **_curve("curve", main, own)}
    if own.instantaneous:
        values |= {"instantaneous.pickup": own.instantaneous, "instantaneous.delay": own.delay}
    if main.direction != "none":
        values["directional.direction"] = main.direction
    for relay in opposite:
        own = settings[relay.name]
        values |= {"opposite.pickup": own.pickup, **_curve("opposite", relay, own)}
        if own.instantaneous:
            values |= {"opposite.instantaneous": own.instantaneous, "opposite.delay": own.delay}
    return {key: value for key, value in values.items() if value is not None}


def settings_by_device(case: Case, settings: Mapping[str, Setting]) -> dict[str, dict[str, Any]]:
    return {name: _device_settings(case, own, settings) for name, own in devices(case).items()}


class Given(NamedTuple):
    """What a folder of settings files says of a case's relays."""

    case: Case  # with the files' floors, flat tails, CTs and directions
    settings: dict[str, Setting]
    files: dict[str, Settings]
    warnings: list[str]
    faults: list[str]


def _in_file(own: Settings, relay: CaseRelay) -> tuple[Curve, Setting] | None:
    """The group that acts in the relay's direction."""
    curve: Curve = own.curve
    pickup, fast = own.pickup.max, (own.instantaneous.pickup, own.instantaneous.delay)
    if own.directional.direction not in ("none", relay.direction):
        curve, pickup = own.opposite, own.opposite.pickup
        fast = own.opposite.instantaneous, own.opposite.delay
    return None if pickup is None else (curve, Setting(curve.name, pickup, curve.dial, *fast))


def read_files(case: Case, folder: str | os.PathLike[str], backwards: Collection[str]) -> Given:
    """`backwards` names the non-directional relays whose faults lie behind them."""
    relays, names = {}, file_names(devices(case))
    given = Given(case, {}, {}, [], [])
    for device, entries in devices(case).items():
        own = given.files[device] = load_settings(path := Path(folder) / names[device])
        looks = own.directional.direction
        if own.pickup.mode != "fixed":
            given.warnings.append(f"{device}'s pickup floats, and was checked at its max only")
        both_ways = looks == "none" or own.opposite.pickup or own.opposite.instantaneous
        if both_ways and [relay.direction for relay in entries] in (["forward"], ["reverse"]):
            given.faults.append(f"{device}'s file trips both ways, and it must look one way only")
        for relay in entries:
            if relay.direction == "none" != looks:
                way = "reverse" if device in backwards else "forward"
                relay = relay.model_copy(update={"direction": way})
            if not (found := _in_file(own, relay)) and looks != "none":
                given.faults.append(
                    f"{device}'s file looks {looks}, away from {relay.name}'s faults"
                )
                found = _in_file(own, relay.model_copy(update={"direction": looks}))
            if not found or found[0].name == "custom":
                raise SettingsError(
                    f"{path}: {relay.name} needs a pickup and a standard curve to be checked; set "
                    "them"
                )
            curve, given.settings[relay.name] = found
            shape = {"time_floor": curve.min_time, "flat_above": curve.flat_above}
            ratio = {"ct_ratio": own.system.ct_ratio or relay.ct_ratio}
            relays[relay.name] = relay.model_copy(update=shape | ratio)
    return given._replace(
        case=case.model_copy(update={"relay": [relays[r.name] for r in case.relay]})
    )
