"""A real-time adaptive overcurrent relay.

import vrelay

result = vrelay.replay("fault.cfg", {"curve.dial": 0.05})
print(vrelay.report(result))
vrelay.plot(result, "fault.png")
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from daq.alarms import HardwareError
    from daq.settings import Settings
    from daq.settings_file import load_settings
    from relay.core import Relay
    from relay.events import Event
    from signals.errors import InputError, RecordError, SettingsError
    from vrelay.api import (
        convert,
        demo,
        devices,
        info,
        plot,
        replay,
        report,
        run,
        save_report,
        settings_text,
        start,
        sweep,
        typetest,
    )

# Imported on first use, so that the command answers --help at once.
_HOMES = {
    "daq.alarms": ("HardwareError",),
    "daq.settings": ("Settings",),
    "daq.settings_file": ("load_settings",),
    "relay.core": ("Relay",),
    "relay.events": ("Event",),
    "signals.errors": ("InputError", "RecordError", "SettingsError"),
}
__all__ = [
    "Event", "HardwareError", "InputError", "RecordError", "Relay", "Settings", "SettingsError",
    "convert", "demo", "devices", "info", "load_settings", "plot", "replay", "report", "run",
    "save_report", "settings_text", "start", "sweep", "typetest",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in (*_HOMES.items(), ("vrelay.api", __all__)):
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'vrelay' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
