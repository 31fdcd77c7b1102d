"""What came of a live run."""

from dataclasses import dataclass

from daq.alarms import Alarm
from daq.loop.latency import Latency
from setups.outcome import Outcome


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
