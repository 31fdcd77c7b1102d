"""What passes between the engine and its parent, over the child's own standard input and output."""

from __future__ import annotations

import pickle
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:  # so that a parent can start the engine before it loads anything heavy
    from daq.alarms import Alarm
    from daq.loop.latency import Latency
    from network.model import Network
    from recordings.digitals import Digital
    from relay.events import Event
    from relay.trace import Detail, Trace
    from setups.preparation import Setup
    from setups.settings import Settings
    from signals.arrays import Floats


class Command(NamedTuple):
    number: int
    name: str
    arguments: tuple[Any, ...]


class Reply(NamedTuple):
    number: int
    value: Any
    error: Exception | None


class Began(NamedTuple):
    """The answer to opening a source. Updates of this run carry its number."""

    run: int
    setup: Setup
    digital: list[Digital]
    duration: float | None
    network: Network | None = None
    full_scale: list[float] | None = None  # the amperes at which each input clips


class Frame(NamedTuple):
    """Input samples, and the relay's readings from them."""

    times: Floats
    samples: Floats
    trace: Trace
    detail: Detail


class Glance(NamedTuple):
    """One of several relays, as it stands."""

    name: str
    current: float
    pickup: float
    travel: float
    tripped: bool


class RecordingState(NamedTuple):
    path: str | None  # of the recording that is being made
    saving: bool
    news: list[tuple[bool, str]]  # whether each file was saved, and words for it


@dataclass(frozen=True)
class Vitals:
    status: str
    failure: str | None
    time: float
    settings: Settings
    tripped: bool
    armed: bool
    line_level: bool | None  # None if the line has never been driven
    blind: bool
    standing: list[Alarm]
    lag: float
    lost_samples: int
    latency: Latency
    dropped_events: int
    recording: RecordingState
    relays: list[Glance]
    paused: bool = False


class Update(NamedTuple):
    run: int
    vitals: Vitals
    events: list[Event]
    conventional_events: list[Event]
    alarms: list[Alarm]
    frame: Frame | None


def receive(stream: IO[bytes]) -> Any:
    """The next message, or None once the other end has gone."""
    try:
        return pickle.load(stream)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        return None
