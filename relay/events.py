"""What the relay reports."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

PHASE_NAMES = "ABCabc"  # the currents, then the voltages


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened, `time` seconds after the first sample.

    Kinds: `start`, `trip` and `reset` from an element; `disturbance`, `steady`, `open` and `close`
    from the pickup logic; `missing`, `gap` and `clipped` from the input; `fault`,
    `cleared`, `reclose` and `lockout` from the feeder model; `voltage lost`, `voltage back` and
    `location` from the directional and distance elements.
    """

    time: float
    kind: str
    element: str | None = None
    phase: str | None = None
    current: float | None = None
    pickup: float | None = None
    peak: float | None = None  # on a reset: the largest current since the start
    duration: float | None = None  # of a gap, or on a reset the time since the start
    relay: str | None = None  # where there are several
    resistance: float | None = None  # with the reactance, the ohms that the distance element sees
    reactance: float | None = None
    location: float | None = None  # of the fault, as a share of the line
    distance: float | None = None  # the same in the unit of the line's length

    def as_dict(self) -> dict[str, Any]:
        """The fields that apply, ready for JSON."""
        return {key: value for key, value in asdict(self).items() if value is not None}


def phase_letters(indexes: Iterable[int]) -> str:
    return "".join(PHASE_NAMES[index] for index in indexes)


def named(events: list[Event], relay: str | None) -> list[Event]:
    return [replace(event, relay=relay) for event in events] if relay else events


def first_trip(events: Iterable[Event]) -> Event | None:
    return next((event for event in events if event.kind == "trip"), None)
