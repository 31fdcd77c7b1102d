"""Replaying one of vrelay's own recordings from the state and with the settings that it holds."""

import sys
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from basics.declare import Left
from basics.errors import SettingsError
from recordings.log import RunLog
from relay.algorithms.running import Supervisor
from relay.algorithms.settings import CODE, ORIGIN
from relay.core import Relay
from relay.presets import PRESET_KEYS
from relay.settings import RelaySettings
from setups.settings import Settings

# A recording that names no preset was made by a relay without these. It replays as it ran, unless
# the user chooses a preset.
BEFORE_PRESETS = dict.fromkeys(
    ("measurement.compensated", "restraint.inrush", "instantaneous.saturation"), False
)


class Playback(NamedTuple):
    settings: Settings  # as recorded at the first sample
    rate: float
    state: Mapping[str, Any]
    changes: list[tuple[float, dict[str, Any]]]  # from when, and which settings


class Schedule:
    """Hands out a playback's changes as their samples come up."""

    def __init__(self, playback: Playback | None, rate: float) -> None:
        listed = playback.changes if playback else []
        self._waiting = deque((round(time * rate), changes) for time, changes in listed)

    def at(self, sample: int) -> tuple[dict[str, Any], int]:
        """The changes that are due, and how many samples there are until the next."""
        due: dict[str, Any] = {}
        while self._waiting and self._waiting[0][0] <= sample:
            due |= self._waiting.popleft()[1]
        return due, self._waiting[0][0] - sample if self._waiting else sys.maxsize


def relay_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """A recording never names a line or a board to whoever replays it."""
    known = RelaySettings.declarations()
    return {k: v for k, v in values.items() if k in known or k.startswith("algorithms.")}


def _kept(change: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Recorded settings, without those that the user has replaced.

    A recording stores every key. Those that were only its preset's are left to follow the preset.
    """
    if "preset" in change:
        own = Settings().changed({"preset": change["preset"]})
        change = {k: v for k, v in change.items() if k not in PRESET_KEYS or v != own.value(k)}
    return {key: value for key, value in change.items() if key not in given}


def _has_its_classes(settings: Settings) -> bool:
    try:
        settings.algorithms.choices()
    except SettingsError:
        return False
    return True


def play_back(
    log: RunLog, settings: Settings, given: Mapping[str, Any]
) -> tuple[Settings, Playback]:
    """The settings to begin with. Those `given` replace the recorded ones throughout."""
    given, stored = relay_keys(given), relay_keys(log.settings)
    if "preset" not in stored:
        stored = {"preset": "bench"} | ({} if "preset" in given else BEFORE_PRESETS) | stored
    stored = _kept(stored, {})
    defaults = relay_keys(Settings.flattened(Settings().given())) | dict.fromkeys(
        PRESET_KEYS, Left.OUT
    )
    own_code = {key: value for key, value in given.items() if key.startswith("algorithms.")}
    own_code[CODE] = settings.algorithms.code
    recorded = settings.changed(defaults | stored | own_code)
    if any(own_code.values()) and not _has_its_classes(recorded):  # the user has chosen others
        stored = {k: v for k, v in stored.items() if k == ORIGIN or not k.startswith("algorithms.")}
        recorded = settings.changed(defaults | stored | own_code)
    changes = [
        (change["time"], _kept(relay_keys(change), given))
        for change in sorted(log.changes, key=lambda change: change["time"])
    ]
    return recorded.changed(given), Playback(
        recorded, log.rate, log.state, [c for c in changes if c[1]]
    )


def relay_for(
    settings: Settings,
    rate: float,
    phases: int,
    playback: Playback | None,
    full_scale: list[float] | None = None,
    supervisor: Supervisor | None = None,
) -> Relay:
    if playback is None:
        return Relay(settings, rate, phases, full_scale=full_scale, supervisor=supervisor)
    relay = Relay(playback.settings, playback.rate, phases, supervisor=supervisor)
    relay.restore(playback.state)
    relay.apply(settings, rate=rate)
    return relay
