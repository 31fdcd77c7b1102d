"""The 51: the adaptive pickup with its timer, and beside it a conventional one fixed at max."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relay.adaptive_time import BackupTime
from relay.design import Design
from relay.elements.base import Measured
from relay.events import BALANCED, IDLE, Event
from relay.pickup import DOUBT, EVEN, FROM_IDLE, OVER, Adapted, PickupLogic
from relay.settings import RelaySettings
from relay.timer import Drive, Timer
from relay.trace import Trace
from signals.arrays import Floats
from signals.memory import Memory, nested
from signals.monitor import Watched


class Own(NamedTuple):
    """What the user's code brings to a block."""

    built_in: Floats  # the currents without it, for the conventional relay
    loads: tuple[Floats, Floats] | None
    step: Callable[[range, Floats], list[Event]]  # its elements, given the pickup


class Timed(NamedTuple):
    events: list[Event]
    conventional_events: list[Event]
    trace: Trace


class InverseTime:
    def __init__(self, design: Design) -> None:
        self.logic = PickupLogic()
        self.timer, self._conventional = Timer("51", design.letters), Timer("51", design.letters)

    def configure(self, settings: RelaySettings, design: Design, cycles: float = 1.0) -> None:
        """`cycles` is the length of the window that the adaptive timer is fed from."""
        self._backup = None if settings.adaptive_time.margin is None else BackupTime(settings)
        self._highest, self._way = np.array([design.high], float), design.ahead
        self.logic.configure(settings, design)
        self.timer.name = "67" if design.ahead else "51"
        for timer, window in ((self.timer, cycles), (self._conventional, 1.0)):
            timer.letters = design.letters
            timer.set_characteristic(settings.curve.characteristic, design.leads_for(window))

    @property
    def trails(self) -> bool:
        """The conventional timer has operated, and the adaptive one has not."""
        return self._conventional.operated and not self.timer.operated

    def become_conventional(self) -> None:
        self.timer.take_travel_of(self._conventional)

    def memory(self) -> Memory:
        own = {"51": self.timer.memory(), "conventional": self._conventional.memory()}
        return nested(pickup=self.logic.memory(), **own)

    def process(
        self, measured: Measured, watched: Watched, trips: list[float], own: Own | None = None
    ) -> Timed:
        """`trips` are the times of the other elements' trips in this block."""
        time, count = measured.time, len(measured.time)
        state, marks = np.empty(count, np.int8), np.empty((2, count), np.int8)
        out = Adapted(np.empty(count), state, marks[0], marks[1])
        travel, conventional_travel = np.zeros(count), np.zeros(count)
        fixed = measured.drive(own.built_in if own else measured.current, self._highest, self._way)
        longest = self._backup.at(measured.current) if self._backup else fixed.longest
        current = measured.facing(measured.current, self._way) if own else fixed.current
        drive = Drive(time, measured.step, current, out.pickup, longest)
        loads = (own and own.loads) or (watched.largest, watched.earlier)
        events, conventional, first = [], [], 0
        while first < count:
            span, changes, remarks = self.logic.process(measured, watched, loads, first, out)
            resting = self.timer.at_rest and self._conventional.at_rest
            if resting and not (remarks & OVER or own or span.stop < count):
                events += changes  # as it mostly is
                self._note_trips(trips, time[-1])
                break
            conventional += self._conventional.process(fixed, span, conventional_travel)
            if remarks & DOUBT:  # it never waits for longer than the conventional relay takes
                waiting = (out.remarks & DOUBT) * (conventional_travel < 1)
                timed = self.timer.process(drive._replace(waiting=waiting), span, travel)
            else:
                timed = self.timer.process(drive, span, travel)
            events += changes
            for event in timed + (own.step(span, out.pickup) if own else []):
                events.append(self._explained(event, measured, out))
                if event.kind == "trip":
                    self.logic.note_trip(event.time)
            self._note_trips(trips, time[span.stop - 1])
            first = span.stop
            if reason := self.logic.restrain_if_due(not self.timer.operated):
                self.timer.take_travel_of(self._conventional)
                now, amperes = float(time[first - 1]), float(watched.largest[first - 1])
                name, high = self.timer.name, float(self._highest[0])
                events.append(Event(now, "restraint", name, None, amperes, high, reason=reason))
        trace = Trace(time, watched.largest, out.pickup, out.state, travel, conventional_travel)
        return Timed(events, conventional, trace)

    def _note_trips(self, trips: list[float], until: float) -> None:
        for at in trips:
            if at <= until:
                self.logic.note_trip(at)

    def _explained(self, event: Event, measured: Measured, out: Adapted) -> Event:
        """A trip that only adapting could make, with what its user may want to know about it."""
        ours = (event.kind, event.element) == ("trip", self.timer.name)
        if not ours or (event.current or 0) > self._highest[0]:
            return event
        remarks = out.remarks[np.searchsorted(measured.time, event.time)]
        reason = IDLE if remarks & FROM_IDLE else BALANCED if remarks & EVEN else None
        return replace(event, reason=reason)
