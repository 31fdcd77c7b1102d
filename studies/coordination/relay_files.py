"""The studied settings as files that the relay loads, and such files as settings to check."""

import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daq.settings_file import file_names, load_settings
from relay.settings import Curve
from signals.errors import SettingsError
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


def read_files(
    case: Case, folder: str | os.PathLike[str]
) -> tuple[Case, dict[str, Setting], list[str]]:
    """The case with the files' floors and flat tails, their settings, and warnings."""
    relays, settings, warnings = {}, {}, []
    names = file_names(devices(case))
    for device, entries in devices(case).items():
        own = load_settings(path := Path(folder) / names[device])
        if own.pickup.mode != "fixed":
            warnings.append(f"{device}'s pickup floats, and was checked at its max only")
        for relay in entries:
            curve: Curve = own.curve
            pickup, fast = own.pickup.max, (own.instantaneous.pickup, own.instantaneous.delay)
            if "none" != own.directional.direction != relay.direction != "none":
                curve, pickup, fast = (
                    own.opposite,
                    own.opposite.pickup,
                    (own.opposite.instantaneous, own.opposite.delay),
                )
            if pickup is None or curve.name == "custom":
                raise SettingsError(
                    f"{path}: {relay.name} needs a pickup and a standard curve to be checked; set "
                    "them"
                )
            settings[relay.name] = Setting(curve.name, pickup, curve.dial, *fast)
            relays[relay.name] = relay.model_copy(
                update={
                    "time_floor": curve.min_time,
                    "flat_above": curve.flat_above,
                    "ct_ratio": own.system.ct_ratio or relay.ct_ratio,
                }
            )
    return (
        case.model_copy(update={"relay": [relays[relay.name] for relay in case.relay]}),
        settings,
        warnings,
    )
