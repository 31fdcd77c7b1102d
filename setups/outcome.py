"""What came of a run, live or offline."""

from dataclasses import dataclass

from relay.events import BALANCED, IDLE, Event, first_trip
from relay.settings import IDLE_SHARE
from setups.preparation import Setup
from setups.settings import Settings
from signals.frequency import followed


@dataclass(frozen=True)
class Outcome:
    setup: Setup
    events: list[Event]
    conventional_events: list[Event]  # of the same relay with its pickup fixed at max
    duration: float  # s

    @property
    def settings(self) -> Settings:
        """The settings at the start, with those that were chosen filled in."""
        return self.setup.settings

    @property
    def warnings(self) -> list[str]:
        """About the input and the settings, and then about what the run has shown."""
        return self.setup.warnings + self.late_warnings

    @property
    def late_warnings(self) -> list[str]:
        warnings = []
        if lost := next((e for e in self.events if e.kind == "frequency lost"), None):
            warnings.append(
                f"from {lost.time:.3f} s the current is at {lost.frequency:.3g} Hz, outside the "
                f"{followed(self.setup.frequency)} that the relay follows, so it is misread; "
                "check system.frequency and the rate"
            )
        if trip := next((e for e in self.events if (e.kind, e.reason) == ("trip", IDLE)), None):
            pickup = self.setup.relays.get(trip.relay or "", self.settings).pickup
            warnings.append(
                "the idle current before the trip was above pickup.open_below, so the line counted "
                "as in service and its closing as a fault; if that current is only hum, give "
                f"--set pickup.open_below={IDLE_SHARE * (pickup.min or 0):.3g}"
            )
        return warnings

    @property
    def notes(self) -> list[str]:
        """What else might have caused the first trip."""
        trip = first_trip(self.events)
        if not (trip and trip.reason == BALANCED):
            return []
        return [
            "The rise was balanced and under max, as a load step or a motor start is too. "
            "The feeder preset (--preset feeder) takes such a rise for load."
        ]

    @property
    def watched_events(self) -> list[Event]:
        """Where there are several relays, those of the one that is watched."""
        return [event for event in self.events if event.relay == self.setup.watched]

    @property
    def tripped(self) -> bool:
        return self.trip_time is not None

    @property
    def trip_time(self) -> float | None:
        """Seconds from the first sample to the first trip."""
        trip = first_trip(self.events)
        return trip.time if trip else None

    @property
    def conventional_trip_time(self) -> float | None:
        trip = first_trip(self.conventional_events)
        return trip.time if trip else None
