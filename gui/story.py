"""The present or last fault, and what the conventional relay made of it, in words."""

from dataclasses import dataclass

from gui.history import CONVENTIONAL, History
from relay.events import BALANCED, IDLE, Event
from relay.settings import RelaySettings
from reports.words import amperes, printable

_ELEMENTS = {"67": "directional (67)", **{f"21-{n}": f"distance zone {n}" for n in (1, 2, 3)}}
_ELEMENTS |= {"51": "inverse time (51)", "50": "instantaneous (50)", "51N": "residual (51N)"}
_ELEMENTS |= {"46": "unbalance (46)", "46BC": "broken conductor", "SOTF": "switch-onto-fault"}


def trip_cause(trip: Event) -> str:
    if trip.phase is None:
        own = f"your element {printable(trip.element or '')}"
        return {"input": "the input was lost", "watchdog": "the watchdog"}.get(
            trip.element or "", own
        )
    why = {
        BALANCED: "; a balanced rise, which the feeder preset takes for load",
        IDLE: "; from idle current",
    }.get(trip.reason or "", "")
    element = _ELEMENTS.get(trip.element or "", trip.element)
    return f"{element}, phase {trip.phase}, {amperes(trip.current)}{why}"


@dataclass
class Fault:
    start: Event
    timing: int = 1  # how many elements are started
    ended: float | None = None
    trip: Event | None = None
    held: str | None = None  # the reason
    conventional_started: bool = False
    conventional_trip: float | None = None
    # How much longer the conventional relay needed at the trip, had the current stayed.
    conventional_left: float | None = None


class Story:
    def __init__(self) -> None:
        self.fault: Fault | None = None
        self.trip: Event | None = None
        self.tripped_with: RelaySettings | None = None

    def add(
        self,
        events: list[Event],
        conventional: list[Event],
        history: History,
        settings: RelaySettings,
    ) -> None:
        merged = [(event, True) for event in events] + [(event, False) for event in conventional]
        for event, own in sorted(merged, key=lambda pair: pair[0].time):
            if own:
                self._add_own(event, history, settings)
            elif self.fault:
                self.fault.conventional_started |= event.kind == "start"
                if event.kind == "trip" and self.fault.conventional_trip is None:
                    self.fault.conventional_trip = event.time

    def _add_own(self, event: Event, history: History, settings: RelaySettings) -> None:
        fault = self.fault
        if event.kind == "start":
            if fault and fault.ended is None:
                fault.timing += 1
            else:
                self.fault = Fault(event)
        elif event.kind == "reset" and fault:
            fault.timing -= 1
            fault.ended = event.time if fault.timing <= 0 else None
        elif event.kind in ("restraint", "released") and fault and event.element != "46":
            fault.held = event.reason
        elif event.kind == "trip":
            self.trip, self.tripped_with = event, settings
            reading = history.readings.at(event.time)
            if fault and fault.trip is None and event.current and reading is not None:
                whole = settings.curve.characteristic.operate_time(
                    event.current / (settings.pickup.max or 1)
                )
                fault.trip, fault.conventional_left = event, (1 - reading[CONVENTIONAL]) * whole

    def duration(self, now: float) -> float | None:
        """Seconds from the start until the elements dropped out."""
        return (self.fault.ended or now) - self.fault.start.time if self.fault else None

    def comparison(self, settings: RelaySettings) -> str:
        fault = self.fault
        if settings.pickup.mode == "fixed":
            return "The pickup is fixed, so this is the conventional relay."
        if fault is None:
            return f"A relay fixed at {settings.pickup.max:g} A watches the same samples."
        if fault.held and fault.trip is None:
            return f"No trip: it was held for {fault.held}, like the fixed relay."
        if not fault.conventional_started:
            if fault.ended is None:
                return "The fixed relay does not see this fault."
            return "The fixed relay did not see this fault."
        if fault.trip is None:
            if fault.conventional_trip is not None:
                return "The fixed relay has tripped, and this one has not."
            return (
                "Both relays are timing."
                if fault.ended is None
                else "Both started; neither tripped."
            )
        if fault.conventional_trip is not None:
            lead = fault.conventional_trip - fault.trip.time
            if lead <= -0.005:
                return f"Tripped {-lead:.2f} s later than the fixed relay."
            return (
                f"Tripped {lead:.2f} s sooner than the fixed relay."
                if lead >= 0.005
                else "Both tripped together."
            )
        if fault.conventional_left is not None and fault.conventional_left < 1e5:
            return (
                f"Tripped about {fault.conventional_left:.2f} s sooner than the fixed relay would."
            )
        return "Tripped; the fixed relay started and dropped out."
