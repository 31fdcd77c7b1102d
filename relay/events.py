"""What the relay reports."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

# The reasons that a restraint or a trip can give.
INRUSH, BALANCED, STANDING, IDLE = "inrush", "balanced rise", "standing unbalance", "rise from idle"


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened, `time` seconds after the first sample.

    Its kinds, by what reports them:
    an element: `start`, `trip`, `reset`, `restraint`;
    the pickup logic: `disturbance`, `steady`, `open`, `close`, `released`;
    the input: `missing`, `gap`, `clipped`, `frequency lost`, `frequency back`;
    the voltage elements: `voltage lost`, `voltage back`, `location`;
    the user's code, when it is supervised: `code failed`, `code back`;
    the watch on the breaker: `breaker failure`, `breaker open`;
    the feeder model: `fault`, `cleared`, `reclose`, `lockout`.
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
    reason: str | None = None  # why a restraint holds; or what a trip under max was made on
    frequency: float | None = None  # Hz, where it is out of range

    def as_dict(self) -> dict[str, Any]:
        """The fields that apply, ready for JSON."""
        return {key: value for key, value in asdict(self).items() if value is not None}


def named(events: list[Event], relay: str | None) -> list[Event]:
    return [replace(event, relay=relay) for event in events] if relay else events


def first_trip(events: Iterable[Event]) -> Event | None:
    return next((event for event in events if event.kind == "trip"), None)
