"""Breaker failure (50BF): the current outlasts a trip, whichever element made it."""

import math

import numpy as np

from relay.design import Design
from relay.events import Event
from relay.settings import RelaySettings
from signals.arrays import Floats
from signals.compiled import fields
from signals.memory import Memory, kept, times


class BreakerFailure:
    def __init__(self) -> None:
        self._state = fields(tripped_at=math.inf, failed=False)
        self._tripped_at = self._state["tripped_at"]

    def configure(self, settings: RelaySettings, design: Design) -> None:
        self.delay, self._letters = settings.breaker_failure.delay or math.inf, design.letters
        self._level = settings.breaker_failure.current or design.open_below

    @property
    def failed(self) -> bool:
        return bool(self._state[0]["failed"])

    @property
    def _watching(self) -> bool:
        return bool(self._tripped_at[0] < math.inf)

    def memory(self) -> Memory:
        return kept(self._state, "failed") | times(self._state, "tripped_at")

    def forget(self) -> None:
        self._state[0] = math.inf, False

    def process(self, time: Floats, current: Floats, trips: list[float]) -> list[Event]:
        """`trips` are the times of this block's. Only a trip's own wait is looked at closely."""
        if not (self._watching or (trips and self.delay < math.inf)):
            return []
        s, events, n = self._state[0], [], 0
        while n < len(time):
            if s["tripped_at"] == math.inf:
                s["tripped_at"] = min((at for at in trips if at >= time[n]), default=math.inf)
                n = int(np.searchsorted(time, s["tripped_at"]))
                continue
            # A blind phase is neither: it cannot show that the breaker has opened, or has not.
            flowing = (current[:, n:] >= self._level).any(axis=0)
            stopped = (current[:, n:] < self._level).all(axis=0)
            overdue = flowing & (time[n:] >= s["tripped_at"] + self.delay) & (not s["failed"])
            if not (turns := np.flatnonzero(stopped | overdue)).size:
                break
            at = n + int(turns[0])
            lasted, n = float(time[at] - s["tripped_at"]), at + 1
            if overdue[turns[0]]:
                s["failed"] = True
                events.append(self._failure(float(time[at]), current[:, at], lasted))
                continue
            if s["failed"]:
                events.append(Event(float(time[at]), "breaker open", "50BF", duration=lasted))
            self.forget()
        return events

    def _failure(self, time: float, current: Floats, lasted: float) -> Event:
        stuck = zip(self._letters, current >= self._level, strict=True)
        phases = "".join(letter for letter, flowing in stuck if flowing)
        amperes = float(np.nanmax(current))
        return Event(time, "breaker failure", "50BF", phases, amperes, self._level, duration=lasted)
