"""Presets: one word for what a rise of current should be taken for. They only change defaults."""

from typing import Any, Literal, NamedTuple

PresetName = Literal["bench", "feeder", "paper"]


class Preset(NamedTuple):
    about: str
    defaults: dict[str, Any]  # where they differ from the declared ones


PRESETS = {
    "bench": Preset("for a lab: it holds for inrush, and a balanced rise is a fault", {}),
    "feeder": Preset(
        "for real loads: it holds for inrush, and a balanced rise is load",
        {"restraint.balanced": True, "curve.reset_delay": 0.2, "unbalance.enabled": True},
    ),
    "paper": Preset(
        "the paper's relay: RMS, with no hold, no reclaim and no restraint",
        {
            "measurement.method": "rms",
            "pickup.hold": 0.0,
            "pickup.reclaim": 0.0,
            "restraint.inrush": False,
        },
    ),
}
PRESET_KEYS = tuple(dict.fromkeys(key for each in PRESETS.values() for key in each.defaults))
