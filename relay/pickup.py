"""The adaptive pickup: at max on an open line, floating above the load, frozen in a fault.

The load is the current of three cycles ago. By then the monitor has noticed any fault that began,
so the pickup that freezes has no fault current in it.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from relay.design import Design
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

_NOTHING, _OPENED, _CLOSED, _DISTURBED, _STEADIED = range(5)
_KINDS = {_OPENED: "open", _CLOSED: "close", _DISTURBED: "disturbance", _STEADIED: "steady"}


class Now(NamedTuple):
    """One sample. In the kernels `rules` are the settings and `s` is the state."""

    time: float
    step: float
    condition: int  # the monitor's
    unseen: int
    amperes: float  # of the most loaded phase
    earlier: float  # the same, LOOK_BACK cycles before


@kernel
def _freeze(s: Fields) -> None:
    s.state, s.faulted = FROZEN, False
    s.steady_for, s.under_for = 0, 0.0


@kernel
def _float(s: Fields, now: Now) -> None:
    s.state, s.first_load, s.floated_for = FLOATING, now.amperes, 0


@kernel
def _open(rules: Fields, s: Fields, now: Now) -> None:
    if now.time - s.fault_seen < CLEARING_TIME * rules.cycle * now.step:
        s.tripped_at = now.time  # whoever opened it, it may be reclosed onto the fault
    # The load may have grown since the fault, and will come back with the line.
    s.remembered = max(s.remembered, s.level)
    s.state, s.level, s.grace = OPEN, rules.high, 0.0


@kernel
def _close(rules: Fields, s: Fields, now: Now) -> None:
    """The line has come alive. Its pickup is held at max, or at what it was before a trip."""
    _freeze(s)
    forget(s.held)
    forget(s.averaged)
    s.level, load = rules.high, math.inf
    if now.time < s.fault_seen + rules.reclaim and s.tripped_at >= s.fault_began:
        s.level = min(max(s.remembered, rules.low), rules.high)
        s.grace, s.guarding, load = rules.inrush, False, s.level / rules.factor
    if rules.hold > 0:
        recent_peak(s.held, load, 0.0, rules.hold)


@kernel
def _while_open(rules: Fields, s: Fields, now: Now) -> int:
    starting = s.seen <= s.start_up
    if starting and now.amperes <= rules.high:
        if s.seen < s.start_up:
            return _NOTHING
        all_along = abs(now.amperes - now.earlier) <= GROWTH * now.amperes
        if all_along and now.amperes >= rules.open_below:
            _float(s, now)
            return _NOTHING
    if now.amperes < CLOSE_RATIO * rules.open_below:
        return _NOTHING
    _close(rules, s, now)
    return _NOTHING if starting else _CLOSED


@kernel
def _while_floating(rules: Fields, s: Fields, now: Now) -> int:
    if now.amperes > s.level or (now.condition == DISTURBED and not rules.on_demand):
        _freeze(s)
        return _DISTURBED
    return _NOTHING


@kernel
def _while_frozen(rules: Fields, s: Fields, now: Now) -> int:
    under = rules.open_below <= now.amperes < (RESET_RATIO if s.faulted else 1.0) * s.level
    s.under_for = s.under_for + now.step if under else 0.0
    s.steady_for = s.steady_for + 1 if under and now.condition == STEADY else 0
    if s.steady_for >= STEADY_TIME * rules.cycle or s.under_for >= RESTLESS_TIME:
        _float(s, now)
        return _STEADIED
    return _NOTHING


@kernel
def _follow_load(rules: Fields, s: Fields, now: Now) -> None:
    """The floating pickup: factor × load, between its limits."""
    s.floated_for += 1
    load = now.earlier if s.floated_for > LOOK_BACK * rules.cycle else s.first_load
    if rules.on_demand:
        load = demand(s.averaged, load, now.step, rules.demand_interval)
    if rules.hold > 0:
        load = recent_peak(s.held, load, now.step, rules.hold)
    guarded = s.guarding and now.time < s.fault_seen + rules.reclaim
    level = max(rules.factor * load, s.remembered if guarded else 0.0)
    if not now.unseen:
        s.all_seen = level
    # A blind phase may be the most loaded, and its return must not look like a fault.
    s.level = min(max(level, s.all_seen, rules.low), rules.high)


@kernel
def _pickup(rules: Fields, s: Fields) -> float:
    return float(rules.high if s.grace > 0 else s.level)


@kernel
def _note_fault(s: Fields, now: Now) -> None:
    if not s.faulted:
        s.faulted = s.guarding = True
        s.remembered, s.fault_began = s.level, now.time
    s.fault_seen = now.time


@kernel
def _step(rules: Fields, s: Fields, now: Now) -> int:
    """The state diagram, for one sample. Returns the event, if there is one."""
    s.seen += 1
    s.dead_for = s.dead_for + 1 if now.amperes < rules.open_below else 0
    if s.state == OPEN:
        mark = _while_open(rules, s, now)
    elif s.dead_for >= DEAD_TIME * rules.cycle:
        _open(rules, s, now)
        mark = _OPENED
    elif s.state == FLOATING:
        mark = _while_floating(rules, s, now)
    else:
        mark = _while_frozen(rules, s, now)

    if s.state == FLOATING:
        _follow_load(rules, s, now)
    elif rules.hold > 0:
        recent_peak(s.held, 0.0, now.step, rules.hold)
    s.grace = max(s.grace - now.step, 0.0)
    if s.state == FROZEN and now.amperes > _pickup(rules, s):
        _note_fault(s, now)
    return mark


@kernel
def _adapt(
    settings: Fields,
    state: Fields,
    clock: tuple[Floats, Floats],
    watched: tuple[Codes, Codes, Floats, Floats],
    first: int,
    out: tuple[Floats, Codes, Codes],
) -> tuple[int, int]:
    """Run from `first`. Returns where it stopped, and how many samples it marked with an event."""
    rules, s, marked = settings[0], state[0], 0
    (time, step), (condition, unseen, largest, earlier) = clock, watched
    pickup, states, marks = out
    for n in range(first, len(time)):
        now = Now(time[n], step[n], condition[n], unseen[n], largest[n], earlier[n])
        if s.state == OPEN and now.amperes >= CLOSE_RATIO * rules.open_below and n > first:
            return n, marked  # the elements must first say whether they have tripped
        marks[n] = _NOTHING if now.condition == BLIND else _step(rules, s, now)
        pickup[n], states[n] = _pickup(rules, s), s.state
        marked += marks[n] != _NOTHING
    return len(time), marked


class PickupLogic:
    def __init__(self) -> None:
        self._rules = fields(
            **dict.fromkeys(("factor", "low", "high", "open_below"), 0.0),
            **dict.fromkeys(("hold", "reclaim", "inrush", "demand_interval"), 0.0),
            on_demand=False,
            cycle=0,
        )
        self._state = fields(
            state=OPEN,
            level=math.inf,  # the pickup, apart from the grace
            grace=0.0,  # seconds of max left to a reclosure
            seen=0,
            start_up=0,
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
            held=new_window()[0],
            averaged=new_window()[0],
        )

    def configure(self, settings: Pickup, design: Design) -> None:
        """Take new settings. The state stays, and so does the pickup, within the new limits."""
        rules, s = self._rules[0], self._state[0]
        rules.low, rules.high = design.low, design.high
        rules.open_below, rules.cycle = design.open_below, design.per_cycle
        for name in ("factor", "hold", "reclaim", "inrush", "demand_interval"):
            rules[name] = getattr(settings, name)
        if rules.on_demand != (settings.mode == "demand"):
            self._state["averaged"] = new_window()
        rules.on_demand = settings.mode == "demand"
        if settings.hold == 0:
            self._state["held"] = new_window()
        if s.seen == 0:
            s.start_up = math.ceil(START_UP * design.per_cycle)
        s.level = design.high if s.state == OPEN else min(max(s.level, design.low), design.high)

    def memory(self) -> Memory:
        s = self._state
        return {
            **kept(s, "level first_load faulted remembered all_seen guarding", state=(0, 2)),
            **kept(s, "grace seen start_up dead_for steady_for under_for floated_for"),
            **times(s, "fault_began fault_seen tripped_at"),
            **nested(held=window_memory(s["held"]), mean=window_memory(s["averaged"])),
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
            self._rules, self._state, (time, step), watched[:4], first, (pickup, state, marks)
        )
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
