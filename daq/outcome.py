"""What came of a run, live or offline."""

from dataclasses import dataclass

from daq.alarms import Alarm
from daq.latency import Latency
from daq.preparation import Setup
from daq.settings import Settings
from relay.events import Event, first_trip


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
        return self.setup.warnings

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


@dataclass(frozen=True)
class RunResult(Outcome):
    status: str  # "finished", "stopped" or "failed"
    failure: str | None
    samples: int
    lost_samples: int
    latency_ms: Latency  # from when a sample was due until the trip line was dealt with
    alarms: list[Alarm]
    trip_line: bool | None  # True if it was left at trip; None if none was driven
    recordings: list[str]  # the files saved
    recording_failure: str | None
