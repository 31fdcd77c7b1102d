"""What a relay is set to for a test, where its own settings are silent."""

import math
from typing import TypeVar

from relay.settings import RelaySettings

Chosen = TypeVar("Chosen", bound=RelaySettings)

BENCH_LIMITS = {"pickup.max": 12.5, "pickup.min": 2.0}  # A


def assumed_settings(settings: Chosen, frequency: float = 60.0) -> tuple[Chosen, list[str]]:
    """With what a test needs and they leave out, and that in words."""
    usual = {"system.frequency": frequency} | BENCH_LIMITS
    usual["pickup.max"] = max(usual["pickup.max"], settings.pickup.min or 0)
    usual["pickup.min"] = min(usual["pickup.min"], settings.pickup.max or math.inf)
    assumed = {key: value for key, value in usual.items() if settings.value(key) is None}
    return settings.changed(assumed), [f"{key} = {value:g}" for key, value in assumed.items()]
