"""What else must change with a setting, so that one edit at one control is enough."""

from typing import Any

from basics.declare import Left
from relay.presets import PRESET_KEYS
from relay.settings import RelaySettings

COEFFICIENTS = ("a", "b", "p", "tr")
_FAULTED = {"between-phases": "BC", "arc": "A", "open-conductor": "A"}
_EITHER = {"rate": "samples_per_cycle", "samples_per_cycle": "rate"}


def completed(key: str, value: Any, settings: RelaySettings) -> dict[str, Any]:
    section, _, name = key.rpartition(".")
    if section in ("curve", "residual") and name in ("name", *COEFFICIENTS):
        # Editing a standard curve's coefficient makes a custom curve out of it.
        custom = name != "name" or value == "custom"
        shape = settings.value(section).characteristic.shape
        changes = {f"{section}.{c}": getattr(shape, c) if custom else None for c in COEFFICIENTS}
        return changes | {f"{section}.name": "custom", key: value}
    if section in ("generator", "board") and name in _EITHER and value is not None:
        return {f"{section}.{_EITHER[name]}": None, key: value}
    if key == "generator.phases":
        return {"generator.fault.phases": "ABC", "generator.fault.kind": "replacing", key: value}
    if key == "generator.fault.kind" and value in _FAULTED:
        return {"generator.fault.phases": _FAULTED[value], key: value}
    if key == "instantaneous.restrained" and not value:
        return {"instantaneous.unrestrained": None, key: value}
    if key == "preset":  # choosing one means all of it
        return dict.fromkeys(PRESET_KEYS, Left.OUT) | {key: value}
    return {key: value}
