"""The bounded queue from the acquisition thread to a watcher. It never blocks the thread."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from daq.alarms import Alarm
from relay.core import Output, Relay
from relay.events import Event
from setups.settings import Settings
from signals.arrays import Floats

MOST_EVENTS = 100_000
# While a recorder listens, a block carries the relay's state this often, in seconds.
STATE_INTERVAL = 0.05

Item = TypeVar("Item")


class Chunk(NamedTuple):
    """A block of input with what the relay made of it."""

    start: float  # s
    rate: float
    samples: Floats
    output: Output
    settings: Settings
    tripped: bool  # after the block
    state: dict[str, Any] | None = None  # the relay's before it, now and then, for a recorder

    @property
    def end(self) -> float:
        return float(self.start + self.samples.shape[1] / self.rate)


def sample_times(chunks: list[Chunk]) -> Floats:
    counts = np.array([chunk.samples.shape[1] for chunk in chunks])
    starts, rates = np.repeat([(chunk.start, chunk.rate) for chunk in chunks], counts, axis=0).T
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.asarray(starts + within / rates)


@dataclass(frozen=True)
class Batch:
    """All that has come since the last was taken, and how much did not fit."""

    events: list[Event]
    conventional_events: list[Event]
    alarms: list[Alarm]
    chunks: list[Chunk]
    dropped_events: int
    dropped_chunks: int


def _drain(queue: deque[Item]) -> list[Item]:
    return [queue.popleft() for _ in range(len(queue))]


class Feed:
    """One thread offers and one takes. When it is full the oldest go, and are counted."""

    def __init__(
        self, chunks: int = 0, events: int = MOST_EVENTS, with_state: bool = False
    ) -> None:
        self.with_state = with_state
        self._events: deque[Event] = deque(maxlen=events)
        self._conventional: deque[Event] = deque(maxlen=events)
        self._alarms: deque[Alarm] = deque(maxlen=events)
        self._chunks: deque[Chunk] = deque(maxlen=chunks)
        self._dropped_events = self._dropped_chunks = 0

    def _keep(self, queue: deque[Item], items: list[Item]) -> None:
        if items:
            self._dropped_events += max(len(queue) + len(items) - (queue.maxlen or 0), 0)
            queue.extend(items)

    def offer_event(self, event: Event) -> None:
        self._keep(self._events, [event])

    def offer_alarm(self, alarm: Alarm) -> None:
        self._keep(self._alarms, [alarm])

    def offer(self, chunk: Chunk) -> None:
        self._keep(self._events, chunk.output.events)
        self._keep(self._conventional, chunk.output.conventional_events)
        if self._chunks.maxlen:
            self._dropped_chunks += len(self._chunks) == self._chunks.maxlen
            self._chunks.append(chunk)

    def take(self) -> Batch:
        """The counts of what was dropped are totals since the start."""
        return Batch(
            _drain(self._events),
            _drain(self._conventional),
            _drain(self._alarms),
            _drain(self._chunks),
            self._dropped_events,
            self._dropped_chunks,
        )


class Outlets:
    """All the feeds of one run."""

    def __init__(self, feeds: Iterable[Feed]) -> None:
        self._feeds = tuple(feeds)
        self._state_due = math.inf
        self._state: dict[str, Any] = {}
        self._captured_at: object = None

    def attach(self, feed: Feed, relay: Relay) -> None:
        self._feeds += (feed,)
        if feed.with_state:
            self._state_due = -math.inf
            self._capture(relay)

    def detach(self, feed: Feed) -> None:
        self._feeds = tuple(other for other in self._feeds if other is not feed)
        if not any(other.with_state for other in self._feeds):
            self._state_due, self._captured_at = math.inf, None

    def _capture(self, relay: Relay) -> None:
        """Between blocks, so that it never stands between a sample and its trip."""
        self._state = relay.capture()
        self._captured_at = (relay.time, relay.rate, id(relay), id(relay.settings))

    def offer(self, chunk: Chunk, relay: Relay) -> None:
        # A gap or a change since the capture has made it stale.
        if self._captured_at == (chunk.start, chunk.rate, id(relay), id(relay.settings)):
            chunk, self._state_due = chunk._replace(state=self._state), chunk.start + STATE_INTERVAL
        for feed in self._feeds:
            feed.offer(chunk)
        if relay.time >= self._state_due:
            self._capture(relay)

    def event(self, event: Event) -> None:
        for feed in self._feeds:
            feed.offer_event(event)

    def alarm(self, alarm: Alarm) -> None:
        for feed in self._feeds:
            feed.offer_alarm(alarm)
