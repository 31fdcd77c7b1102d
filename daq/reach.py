"""Whether an input can carry the currents at which the relay is set to trip."""

import math
from collections.abc import Sequence

from basics.notation import brief
from daq.alarms import RefusedError
from setups.settings import Settings

_PICKUPS = (
    "pickup.max", "instantaneous.pickup", "instantaneous.unrestrained", "residual.pickup",
    "opposite.pickup", "opposite.instantaneous", "switch_onto_fault.pickup",
)  # fmt: skip


def out_of_reach(settings: Settings, limits: Sequence[float] | None) -> str | None:
    """Why a fault might never trip, given the amperes at which the inputs clip."""
    highest = max(settings.value(key) or 0 for key in _PICKUPS)
    if not limits or highest <= (readable := min(limits[:3]) / math.sqrt(2)):
        return None
    return (
        f"the input clips at {brief(readable, 3)} A, below a pickup of {highest:g} A, so a "
        "fault may never trip; check the input's scale and range, or lower the pickup"
    )


def require_reach(settings: Settings, limits: Sequence[float] | None) -> None:
    """Of a relay that is to drive a line."""
    if (settings.trip.line or settings.trip.heartbeat_line) and (
        why := out_of_reach(settings, limits)
    ):
        raise RefusedError(f"it cannot be armed so: {why}")
