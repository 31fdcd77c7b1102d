"""The adaptive pickup: at max on an open line, floating above the load, frozen in a fault.

The load is the current of three cycles ago. By then the monitor has noticed any fault that began,
so the pickup that freezes has no fault current in it. A restraint puts a frozen pickup at max.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from relay import restraint
from relay.design import Design
from relay.elements.base import Measured
from relay.events import BALANCED, INRUSH, Event
from relay.load import demand, forget, new_window, recent_peak, window_memory
from relay.restraint import FREE, begin, is_balanced, judge, remember, settle
from relay.rise import sizes
from relay.settings import IDLE_SHARE, RelaySettings
from relay.timer import RESET_RATIO
from signals.arrays import Codes, Complexes, Floats
from signals.compiled import Fields, fields, kernel
from signals.memory import Memory, kept, nested, times
from signals.monitor import BLIND, DISTURBED, GROWTH, LOOK_BACK, STEADY, WARM_UP, Watched
from signals.snapshots import Rows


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

# A second harmonic that lasts longer than this many seconds is the load's own.
LONGEST_INRUSH = 10.0

_NOTHING, _OPENED, _CLOSED, _DISTURBED, _STEADIED, _RELEASED = range(6)
_KINDS = ("", "open", "close", "disturbance", "steady", "released")
_REASONS = {restraint.INRUSH: INRUSH, restraint.BALANCED: BALANCED}
# Remarks on the present rise, as bits: a restraint may be coming; it is balanced; it began at idle.
DOUBT, EVEN, FROM_IDLE = 1, 2, 4
OVER = 8  # with those of a whole span: somewhere in it the current reached the pickup


class Adapted(NamedTuple):
    """What the logic writes, for each sample."""

    pickup: Floats
    state: Codes
    marks: Codes  # its events
    remarks: Codes


class Now(NamedTuple):
    """One sample. In the kernels `rules` are the settings and `s` is the state."""

    time: float
    step: float
    condition: int  # the monitor's
    unseen: int
    amperes: float  # of the most loaded phase
    earlier: float  # the same, LOOK_BACK cycles before
    load: float  # these two as a pickup law has them
    earlier_load: float


@kernel
def _freeze(s: Fields) -> None:
    s.state, s.faulted = FROZEN, False
    s.steady_for, s.under_for = 0, 0.0
    s.remarks = DOUBT * s.rise.doubt


@kernel
def _float(s: Fields, now: Now) -> None:
    s.state, s.first_load, s.floated_for = FLOATING, now.load, 0
    s.remarks = 0
    settle(s.rise)


@kernel
def _open(rules: Fields, s: Fields, now: Now) -> None:
    if now.time - s.fault_seen < CLEARING_TIME * rules.cycle * now.step:
        s.tripped_at = now.time  # whoever opened it, it may be reclosed onto the fault
    # The load may have grown since the fault, and will come back with the line.
    s.remembered = max(s.remembered, s.rise.withdrawn if s.rise.holding else s.level)
    s.state, s.level, s.grace, s.rise.holding = OPEN, rules.high, 0.0, FREE


@kernel
def _close(rules: Fields, s: Fields, now: Now) -> None:
    """The line has come alive. Its pickup is held at max, or at what it was before a trip."""
    begin(rules, s.rise, False)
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
def _restart(rules: Fields, s: Fields) -> None:
    """Start up again, once the readings made at the wrong frequency have left the monitor."""
    s.state, s.level, s.restart_at = OPEN, rules.high, math.inf
    s.seen = -math.ceil((WARM_UP + LOOK_BACK) * rules.cycle)
    s.guarding, s.all_seen, s.rise.holding = False, 0.0, FREE
    forget(s.held)
    forget(s.averaged)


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
    s.switched |= not starting
    return _NOTHING if starting else _CLOSED


@kernel
def _while_floating(rules: Fields, s: Fields, now: Now) -> int:
    if now.amperes > s.level or (now.condition == DISTURBED and not rules.on_demand):
        # A load that has crept past its own average has no step to judge.
        begin(rules, s.rise, now.condition == DISTURBED or not rules.on_demand)
        _freeze(s)
        return _DISTURBED
    return _NOTHING


@kernel
def _inrush_lasts(rules: Fields, r: Fields, now: Now) -> bool:
    """It counts as a closure: a transformer's load follows it, so max is kept for the hold."""
    r.held_for += now.step
    r.calm_for = 0.0 if r.harmonic and r.held_for < LONGEST_INRUSH else r.calm_for + now.step
    return bool(r.calm_for <= rules.hold)


@kernel
def _while_frozen(rules: Fields, s: Fields, now: Now) -> int:
    under = rules.open_below <= now.amperes < (RESET_RATIO if s.faulted else 1.0) * s.level
    s.under_for = s.under_for + now.step if under else 0.0
    s.steady_for = s.steady_for + 1 if under and now.condition == STEADY else 0
    if s.rise.holding == restraint.INRUSH and _inrush_lasts(rules, s.rise, now):
        return _NOTHING
    if s.steady_for >= STEADY_TIME * rules.cycle or s.under_for >= RESTLESS_TIME:
        _float(s, now)
        return _STEADIED
    return _NOTHING


@kernel
def _follow_load(rules: Fields, s: Fields, now: Now) -> None:
    """The floating pickup: factor × load, between its limits."""
    s.floated_for += 1
    load = now.earlier_load if s.floated_for > LOOK_BACK * rules.cycle else s.first_load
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
        s.remembered = s.rise.withdrawn if s.rise.holding else s.level
        s.fault_began = now.time
    s.fault_seen = now.time


@kernel
def _step(rules: Fields, s: Fields, now: Now) -> int:
    """The state diagram, for one sample. Returns the event, if there is one."""
    if now.time >= s.restart_at and not s.switched:
        _restart(rules, s)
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
def _look_at_rise(rules: Fields, s: Fields, now: Now, snapshot: Complexes) -> bool:
    """Ask for a restraint, or end one. True if what it held has turned out to be a fault."""
    r = s.rise
    verdict = judge(rules, r, snapshot, now.amperes, s.level)
    released = r.holding != FREE and verdict == FREE and not now.unseen
    if released:
        s.level, r.holding, r.fault_peak = (
            min(max(r.withdrawn, rules.low), rules.high),
            FREE,
            now.amperes,
        )
    s.due = FREE if r.holding else verdict
    idle = 0 < max(sizes(r.before)) < IDLE_SHARE * rules.low
    s.remarks = DOUBT * r.doubt | EVEN * is_balanced(r, now.amperes) | FROM_IDLE * idle
    return released


@kernel
def _adapt(
    settings: Fields,
    state: Fields,
    given: tuple[Floats, Floats, Codes, Codes, Floats, Floats, Floats, Floats, Rows, Complexes],
    first: int,
    out: tuple[Floats, Codes, Codes, Codes],
) -> tuple[int, int, int]:
    """Run from `first`. Returns where it stopped, how many events it marked, and its remarks."""
    rules, s, marked, remarked = settings[0], state[0], 0, 0
    time, step, condition, unseen, largest, earlier, load, earlier_load, row, snapshots = given
    pickup, states, marks, remarks = out
    for n in range(first, len(time)):
        now = Now(
            time[n],
            step[n],
            condition[n],
            unseen[n],
            largest[n],
            earlier[n],
            load[n],
            earlier_load[n],
        )
        if s.state == OPEN and now.amperes >= CLOSE_RATIO * rules.open_below and n > first:
            return n, marked, remarked  # the elements must first say if they have tripped
        marks[n] = _NOTHING if now.condition == BLIND else _step(rules, s, now)
        if row[n] >= 0 and now.condition != BLIND:
            if s.state == FROZEN and _look_at_rise(rules, s, now, snapshots[row[n]]):
                marks[n] = _RELEASED
            remember(s.rise, snapshots[row[n]])
        pickup[n], states[n], remarks[n] = _pickup(rules, s), s.state, s.remarks
        marked, remarked = marked + (marks[n] != _NOTHING), remarked | s.remarks
        remarked |= OVER * (now.amperes >= pickup[n])
        if s.due:
            return n + 1, marked, remarked | OVER
    return len(time), marked, remarked


class PickupLogic:
    def __init__(self) -> None:
        self._rules = fields(
            **dict.fromkeys(("factor", "low", "high", "open_below"), 0.0),
            **dict.fromkeys(("hold", "reclaim", "inrush", "demand_interval"), 0.0),
            **dict.fromkeys(("harmonic", "evenness"), 0.0),
            **dict.fromkeys(("on_demand", "for_inrush", "for_balanced"), False),
            cycle=0,
            phases=0,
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
            rise=restraint.new_restraint()[0],
            remarks=0,
            due=FREE,  # the restraint that is asked for
            restart_at=math.inf,
            switched=False,  # the line has been seen to close, so there is no start-up to repeat
        )
        self._due = self._state["due"]

    def configure(self, whole: RelaySettings, design: Design) -> None:
        """Take new settings. The state stays, and so does the pickup, within the new limits."""
        rules, s, settings = self._rules[0], self._state[0], whole.pickup
        rules.for_inrush, rules.harmonic = whole.restraint.inrush, whole.restraint.harmonic
        rules.for_balanced = whole.restraint.balanced and design.phases > 1
        rules.evenness, rules.phases = whole.restraint.evenness, design.phases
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
        at_max = s.state == OPEN or self._state["rise"]["holding"][0] != FREE
        s.level = design.high if at_max else min(max(s.level, design.low), design.high)

    def memory(self) -> Memory:
        s = self._state
        return {
            **kept(s, "level first_load faulted remembered all_seen guarding", state=(0, 2)),
            **kept(
                s, "grace seen start_up dead_for steady_for under_for floated_for remarks switched"
            ),
            **times(s, "fault_began fault_seen tripped_at restart_at"),
            **nested(rise=restraint.restraint_memory(s["rise"])),
            **nested(held=window_memory(s["held"]), mean=window_memory(s["averaged"])),
        }

    def note_trip(self, time: float) -> None:
        self._state["tripped_at"] = max(time, self._state[0]["tripped_at"])

    def restart_at(self, time: float) -> None:
        """What was read before this time is not to be taken for the load."""
        self._state["restart_at"] = time

    def restrain_if_due(self, allowed: bool) -> str | None:
        """Put the pickup at max if a restraint has been asked for, and return its reason."""
        if not (due := int(self._due[0])):
            return None
        s, r, self._due[0] = self._state[0], self._state["rise"], FREE
        if not allowed:
            return None
        r["holding"], r["withdrawn"], r["held_for"], r["calm_for"] = due, s["level"], 0.0, 0.0
        s["level"], self._state["averaged"] = self._rules[0]["high"], new_window()
        return _REASONS[due]

    def process(
        self,
        measured: Measured,
        watched: Watched,
        loads: tuple[Floats, Floats],
        first: int,
        out: Adapted,
    ) -> tuple[range, list[Event], int]:
        """Fill `out` from sample `first` on. Returns how far, the events, and all its remarks.

        It stops before a closure and after asking for a restraint: both depend on the timers.
        """
        time, marks = measured.time, out.marks
        given = time, measured.step, *watched[:4], *loads, *measured.snapshots
        last, marked, remarks = _adapt(self._rules, self._state, given, first, out[:])
        if not marked:
            return range(first, last), [], remarks
        events = [
            Event(
                float(time[n]),
                _KINDS[marks[n]],
                current=float(watched.largest[n]),
                pickup=float(out.pickup[n]),
            )
            for n in first + np.flatnonzero(marks[first:last])
        ]
        return range(first, last), events, remarks
