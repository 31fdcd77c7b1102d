"""The adaptive pickup: at max on an open line, floating above the load, frozen in a fault.

The load is the current of three cycles ago. By then the monitor has noticed any fault that began,
so the pickup that freezes has no fault current in it.
"""

import math
from enum import IntEnum

import numpy as np

from relay.element import RESET_RATIO
from relay.events import Event
from relay.load import demand, forget, new_window, recent_peak, window_memory
from relay.settings import Pickup
from signals.arrays import Codes, Floats
from signals.compiled import Fields, fields, kernel
from signals.memory import Memory, kept, nested, times
from signals.monitor import BLIND, DISTURBED, GROWTH, LOOK_BACK, STEADY, Watched


class State(IntEnum):
    OPEN = 0
    FLOATING = 1
    FROZEN = 2


OPEN, FLOATING, FROZEN = 0, 1, 2  # the same as plain numbers, for the kernel

# In cycles.
START_UP = 0.6  # after the monitor's warm-up, to see whether the current was there all along
DEAD_TIME = 2.0  # without current before the line counts as open
STEADY_TIME = 2.0  # of steady current before the pickup floats again
# A restless load may never be steady. After this many seconds under the pickup it floats anyway.
RESTLESS_TIME = 0.5
# The line counts as closed at this multiple of open_below, so that noise does not toggle it.
CLOSE_RATIO = 1.2

# A line that is open this many cycles after a fault's last current was opened to clear it.
CLEARING_TIME = 5.0

_OPENED, _CLOSED, _DISTURBED, _STEADIED = 1, 2, 3, 4
_KINDS = {_OPENED: "open", _CLOSED: "close", _DISTURBED: "disturbance", _STEADIED: "steady"}


@kernel
def _freeze(s: Fields) -> None:
    s.state, s.faulted = FROZEN, False
    s.steady_for, s.under_for = 0, 0.0


@kernel
def _float(s: Fields, amps: float) -> None:
    s.state, s.first_load, s.floated_for = FLOATING, amps, 0


@kernel
def _open(s: Fields, now: float, step: float) -> None:
    if now - s.fault_seen < CLEARING_TIME * s.cycle * step:
        s.tripped_at = now  # whoever opened it, it may be reclosed onto the fault
    # The load may have grown since the fault, and will come back with the line.
    s.remembered = max(s.remembered, s.level)
    s.state, s.level, s.grace = OPEN, s.high, 0.0


@kernel
def _close(s: Fields, now: float) -> float:
    """The line has come alive. Returns the load that the hold should start from."""
    _freeze(s)
    if now < s.fault_seen + s.reclaim and s.tripped_at >= s.fault_began:
        s.level, s.grace, s.guarding = min(max(s.remembered, s.low), s.high), s.inrush, False
        return float(s.level / s.factor)
    s.level = s.high
    return math.inf


@kernel
def _adapt(
    time: Floats,
    step: Floats,
    condition: Codes,
    unseen: Codes,
    current: Floats,
    earlier: Floats,
    first: int,
    state: Fields,
    held: Fields,
    held_slices: Floats,
    mean: Fields,
    mean_slices: Floats,
    pickup: Floats,
    states: Codes,
    marks: Codes,
) -> tuple[int, int]:
    """Run from `first`. Returns where it stopped, and how many samples it marked with an event."""
    s = state[0]
    marked = 0
    for n in range(first, len(time)):
        now, amps, mark = time[n], current[n], 0
        if condition[n] != BLIND:
            s.seen += 1
            s.dead_for = s.dead_for + 1 if amps < s.open_below else 0
            load = 0.0
            if s.state == OPEN:
                starting = s.seen <= s.start_up
                if starting and s.seen < s.start_up and amps <= s.high:
                    pass
                elif (
                    starting
                    and s.open_below <= amps <= s.high
                    and (abs(amps - earlier[n]) <= GROWTH * amps)
                ):
                    _float(s, amps)
                elif amps >= CLOSE_RATIO * s.open_below:
                    if n > first:  # the elements must first say whether they have tripped
                        s.seen -= 1
                        return n, marked
                    forget(held[0], held_slices)
                    forget(mean[0], mean_slices)
                    load, mark = _close(s, now), 0 if starting else _CLOSED
            elif s.dead_for >= DEAD_TIME * s.cycle:
                _open(s, now, step[n])
                mark = _OPENED
            elif s.state == FLOATING:
                if amps > s.level or (condition[n] == DISTURBED and not s.on_demand):
                    _freeze(s)
                    mark = _DISTURBED
            else:
                under = s.open_below <= amps < (RESET_RATIO if s.faulted else 1.0) * s.level
                s.under_for = s.under_for + step[n] if under else 0.0
                s.steady_for = s.steady_for + 1 if under and condition[n] == STEADY else 0
                if s.steady_for >= STEADY_TIME * s.cycle or s.under_for >= RESTLESS_TIME:
                    _float(s, amps)
                    mark = _STEADIED

            if s.state == FLOATING:
                s.floated_for += 1
                load = earlier[n] if s.floated_for > LOOK_BACK * s.cycle else s.first_load
                if s.on_demand:
                    load = demand(mean[0], mean_slices, load, step[n], s.demand_interval)
            if s.hold > 0:
                load = recent_peak(held[0], held_slices, load, step[n], s.hold)
            if s.state == FLOATING:
                guarded = s.guarding and now < s.fault_seen + s.reclaim
                s.level = max(s.factor * load, s.remembered if guarded else 0.0)
                if not unseen[n]:
                    s.all_seen = s.level
                # A blind phase may be the most loaded, and its return must not look like a fault.
                s.level = min(max(s.level, s.all_seen, s.low), s.high)
            s.grace = max(s.grace - step[n], 0.0)

            if s.state == FROZEN and amps > (s.high if s.grace > 0 else s.level):
                if not s.faulted:
                    s.faulted = s.guarding = True
                    s.remembered, s.fault_began = s.level, now
                s.fault_seen = now
        pickup[n] = s.high if s.grace > 0 else s.level
        states[n], marks[n] = s.state, mark
        marked += mark != 0
    return len(time), marked


class PickupLogic:
    def __init__(self) -> None:
        self._state = fields(
            **dict.fromkeys(("factor", "low", "high", "open_below"), 0.0),
            **dict.fromkeys(("hold", "reclaim", "inrush", "demand_interval"), 0.0),
            on_demand=False,
            cycle=0,
            start_up=0,
            state=OPEN,
            level=math.inf,  # the pickup, apart from the grace
            grace=0.0,  # seconds of max left to a reclosure
            seen=0,
            dead_for=0,
            steady_for=0,
            under_for=0.0,
            floated_for=0,
            first_load=0.0,  # stands for the load until the look-back is past the disturbance
            faulted=False,  # the current has passed the pickup since it froze
            remembered=0.0,  # the pickup before the last fault
            all_seen=0.0,  # the pickup when every phase was last measured
            guarding=False,  # the pickup may not fall below the remembered one
            fault_began=math.inf,
            fault_seen=-math.inf,
            tripped_at=-math.inf,
        )
        self._windows = (*new_window(), *new_window())

    def configure(
        self, settings: Pickup, low: float, high: float, open_below: float, per_cycle: int
    ) -> None:
        """Take new settings. The state stays, and so does the pickup, within the new limits."""
        s = self._state[0]
        s.low, s.high, s.open_below, s.cycle = low, high, open_below, per_cycle
        for name in ("factor", "hold", "reclaim", "inrush", "demand_interval"):
            s[name] = getattr(settings, name)
        if s.on_demand != (settings.mode == "demand"):
            s.on_demand = settings.mode == "demand"
            self._windows = (*self._windows[:2], *new_window())
        if s.hold == 0:
            self._windows = (*new_window(), *self._windows[2:])
        if s.seen == 0:
            s.start_up = math.ceil(START_UP * per_cycle)
        s.level = high if s.state == OPEN else min(max(s.level, low), high)

    def memory(self) -> Memory:
        held, held_slices, mean, mean_slices = self._windows
        counts = "grace seen start_up dead_for steady_for under_for floated_for"
        return {
            **kept(
                self._state, "level first_load faulted remembered all_seen guarding", state=(0, 2)
            ),
            **kept(self._state, counts),
            **times(self._state, "fault_began fault_seen tripped_at"),
            **nested(held=window_memory(held, held_slices), mean=window_memory(mean, mean_slices)),
        }

    def note_trip(self, time: float) -> None:
        self._state["tripped_at"] = max(time, self._state[0]["tripped_at"])

    def process(
        self, time: Floats, step: Floats, watched: Watched, first: int, pickup: Floats, state: Codes
    ) -> tuple[int, list[Event]]:
        """Fill `pickup` and `state` from sample `first` on, and return where it stopped.

        It stops short of a closure, whose pickup depends on whether the relay had tripped.
        """
        marks = np.empty(len(time), np.int8)
        last, marked = _adapt(
            time, step, watched.condition, watched.unseen, watched.largest, watched.earlier, first,
            self._state, *self._windows, pickup, state, marks,
        )  # fmt: skip
        if not marked:
            return last, []
        return last, [
            Event(
                float(time[n]),
                _KINDS[marks[n]],
                current=float(watched.largest[n]),
                pickup=float(pickup[n]),
            )
            for n in first + np.flatnonzero(marks[first:last])
        ]
