"""The unbalance element (46), and broken-conductor detection (46BC).

Both act on the negative-sequence current that the standing unbalance does not explain. The standing
currents are learnt slowly, and at once after a change that is no fault. It judges once a cycle.
"""

import cmath
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relay.curves import SHAPES, Characteristic
from relay.design import Design
from relay.direction import A
from relay.elements.base import Element, Measured
from relay.events import INRUSH, STANDING, Event
from relay.rise import GONE, added, copy, grown, harmonic_share, size, sizes
from relay.settings import RelaySettings
from relay.timer import RESET_RATIO, Timer
from signals.arrays import Codes, Complexes, Floats
from signals.compiled import Fields, fields, kernel
from signals.memory import Memory, kept, nested
from signals.snapshots import FIRST, PER_CYCLE, Rows

STEADY = 0.05  # of the load: the most that a steady phase moves in a cycle
# A step of over this share of the load is learnt at once if it is balanced:
STEP = 0.1
BALANCED = 0.4  # if its I2 is under this share of its I1. A fault's is about equal to it.
ONE_SIDED = 1.5  # a change whose I1 is under this multiple of its I2 has no balanced part
ALONE = 0.1  # and one whose I2 is under this share of its I1 has no unbalanced part
LOST = 0.1  # a phase that keeps less than this share of its current is open, however light it was
SECURE, INRUSH_FOR = 2, 3  # cycles
_REASONS = (None, INRUSH, STANDING)
# The rows of what is worked out: each timer's current and pickup, the phase, and a restraint.
_FAULT, _BROKEN, _PHASE, _REASON = 0, 2, 4, 5


class Sequences(NamedTuple):
    """The present and the standing currents, in the circuit's own phase rotation."""

    i1: complex
    i2: complex
    standing_i1: complex
    standing_i2: complex


@kernel
def _sequence(now: Complexes, turn: complex) -> complex:
    return complex(now[FIRST, 0] + turn * now[FIRST, 1] + turn * turn * now[FIRST, 2]) / 3


@kernel
def _sequences(now: Complexes, standing: Complexes) -> Sequences:
    """An ACB circuit is all negative sequence, so the larger of the two is taken for I1."""
    i1, i2 = _sequence(now, A), _sequence(now, A * A)
    was1, was2 = _sequence(standing, A), _sequence(standing, A * A)
    if size(i2) + size(was2) > size(i1) + size(was1):
        return Sequences(i2, i1, was2, was1)
    return Sequences(i1, i2, was1, was2)


@kernel
def _unexplained(rules: Fields, q: Sequences) -> float:
    """How far I2 is from the standing one: as it was, grown along with I1, or anywhere between."""
    new = q.i2 - q.standing_i2
    if size(q.standing_i1) < rules.floor:
        return size(new)
    growth = q.standing_i2 * (q.i1 / q.standing_i1 - 1)
    along = (new * growth.conjugate()).real / (size(growth) ** 2 + 1e-300)
    return size(new - min(max(along, 0.0), 1.0) * growth)


@kernel
def _keep_in_step(s: Fields, now: Complexes, steady: bool) -> None:
    """Turn the standing currents with a steady signal, or to meet one that has been away."""
    if steady or s.away:
        reference, together = s.standing if s.away else s.last, 0j
        for c in range(3):
            together += now[FIRST, c] * reference[FIRST, c].conjugate()
        turn = cmath.exp(1j * cmath.phase(together))
        for c in range(3):
            s.standing[0, c] *= turn
            s.standing[1, c] *= turn * turn
            s.settled[0, c] *= turn
    s.away &= not steady


@kernel
def _learn(s: Fields, now: Complexes, share: float) -> None:
    for c in range(3):
        s.standing[0, c] += (now[0, c] - s.standing[0, c]) * share
        s.standing[1, c] += (now[1, c] - s.standing[1, c]) * share


@kernel
def _is_inrush(rules: Fields, s: Fields, now: Complexes) -> bool:
    """Once an inrush is certain, it lasts until its harmonic has gone."""
    level = rules.harmonic * (GONE if s.inrush_for >= INRUSH_FOR else 1.0)
    rich = rules.for_inrush and harmonic_share(now, s.standing, rules.phases)[0] > level
    s.inrush_for = s.inrush_for + 1 if rich else 0
    return bool(rich)


@kernel
def _is_worse(q: Sequences) -> bool:
    return size(q.i2) * size(q.standing_i1) >= size(q.standing_i2) * size(q.i1)


@kernel
def _is_broken(rules: Fields, s: Fields, now: Complexes, q: Sequences, new: float) -> bool:
    level, has, had = RESET_RATIO * rules.broken * size(q.i1), sizes(now), sizes(s.standing)
    lost = False
    for c in range(3):
        lost |= had[c] > rules.floor and has[c] * max(had) < LOST * had[c] * max(has)
    fell = min(grown(now, s.standing)) < -rules.floor
    return bool(
        _is_worse(q) and fell and size(q.i2) > level and new > rules.floor and (lost or new > level)
    )


@kernel
def _take_step(rules: Fields, s: Fields, now: Complexes, load: float, explained: bool) -> None:
    """Learn a step that is no fault, but not what one phase had gained before it and still has."""
    q = _sequences(now, s.settled)
    step, new = size(q.i1 - q.standing_i1), _unexplained(rules, q)
    gained = max(grown(s.settled, s.standing)) > max(STEP * load, rules.floor)
    if gained and step > STEP * load and new < ALONE * step:
        for c in range(3):
            s.standing[FIRST, c] += now[FIRST, c] - s.settled[FIRST, c]
    elif explained:
        _learn(s, now, 1.0)
    elif new < STEADY * load / 2 or step > ONE_SIDED * new:
        return
    copy(now, s.settled)


@kernel
def _judge(rules: Fields, s: Fields, now: Complexes, steady: bool, seconds: float) -> None:
    q, change = _sequences(now, s.standing), grown(now, s.standing)
    load, new = max(size(q.i1), size(q.standing_i1)), _unexplained(rules, q)
    pickup = max(rules.share * load, rules.floor)
    if new > rules.floor:
        inrush = _is_inrush(rules, s, now)
    else:
        inrush, s.inrush_for, s.told = False, 0, False
    step = size(q.i1 - q.standing_i1)
    balanced = step > STEP * load and new < BALANCED * step
    faulty = new > RESET_RATIO * pickup and max(change) > pickup and not balanced
    broken = _is_broken(rules, s, now, q, new)
    if faulty and s.inrush_for >= INRUSH_FOR and not s.told:
        s.out[_REASON], s.told = 1, True
    s.fault_for = s.fault_for + 1 if faulty and not inrush else 0
    s.broken_for = s.broken_for + 1 if broken and not inrush else 0
    s.out[_FAULT], s.out[_FAULT + 1] = new * (s.fault_for >= SECURE), pickup
    s.out[_BROKEN] = size(q.i2) * (s.broken_for >= SECURE)
    s.out[_BROKEN + 1] = max(rules.broken * size(q.i1), 1e-9)
    for c in range(3):
        if change[c] == (max(change) if faulty else min(change)):
            s.out[_PHASE] = c

    if not (s.fault_for or s.broken_for):
        _learn(s, now, seconds / rules.memory)
    if steady and not inrush:
        eased = max(change) < STEADY * load and min(change) < -STEP * load and not _is_worse(q)
        _take_step(rules, s, now, load, (balanced or eased) and not broken)


@kernel
def _each_cycle(rules: Fields, s: Fields, now: Complexes, seconds: float) -> None:
    largest = max(sizes(now))
    if largest < rules.open_below:  # what stood is kept for the reclosure
        s.out[_FAULT] = s.out[_BROKEN] = s.fault_for = s.broken_for = 0
        s.away = s.learnt = True
        copy(s.standing, s.settled)
        return
    steady = max(added(now, s.last)) < STEADY * max(largest, rules.floor / rules.share)
    if s.learnt:
        _keep_in_step(s, now, steady)
        _judge(rules, s, now, steady, seconds)
    elif steady:
        _learn(s, now, 1.0)
        copy(now, s.settled)
        q, s.learnt, s.away = _sequences(now, now), True, False
        s.out[_REASON] = 2 * (size(q.i2) > max(BALANCED * size(q.i1), rules.floor))
    copy(now, s.last)


@kernel
def _watch_balance(
    settings: Fields, state: Fields, given: tuple[Floats, Codes, Rows, Complexes], out: Floats
) -> int:
    rules, s, (step, unseen, row, snapshots), marked = settings[0], state[0], given, 0
    for n in range(len(step)):
        s.out[_REASON] = 0
        s.away |= unseen[n] != 0
        s.count = (s.count + (row[n] >= 0)) % PER_CYCLE
        if row[n] >= 0 and s.count == 0 and not unseen[n]:
            _each_cycle(rules, s, snapshots[row[n]], step[n] * rules.cycle)
        for k in range(len(out)):
            out[k, n] = s.out[k]
        if unseen[n]:
            out[_FAULT, n] = out[_BROKEN, n] = np.nan
        marked += s.out[_REASON] != 0
    return marked


class Unbalance(Element):
    conventional = False

    @classmethod
    def wanted(cls, settings: RelaySettings, design: Design) -> bool:
        return settings.unbalance.enabled and design.phases > 1

    def __init__(self, design: Design) -> None:
        self.timers = [Timer("46", "-"), Timer("46BC", "-")]
        self._state = fields(
            **dict.fromkeys(("standing", "settled", "last"), np.zeros((2, 3), complex)),
            **dict.fromkeys(("count", "fault_for", "broken_for", "inrush_for"), 0),
            **dict.fromkeys(("learnt", "away", "told"), False),
            out=np.array([0, 1, 0, 1, 0, 0], float),
        )

    def configure(self, settings: RelaySettings, design: Design) -> None:
        own, self._way = settings.unbalance, design.ahead
        self._letters = design.letters + "".join(c for c in "ABC" if c not in design.letters)
        self._rules = fields(
            share=own.share,
            floor=own.least or own.share * design.least_load,
            broken=own.broken if own.broken_conductor else np.inf,
            memory=own.memory,
            harmonic=settings.restraint.harmonic,
            for_inrush=settings.restraint.inrush,
            open_below=design.open_below,
            phases=design.phases,
            cycle=design.per_cycle,
        )
        keep = settings.curve.reset_delay
        for timer, delay in zip(self.timers, (own.delay, own.broken_delay), strict=True):
            timer.set_characteristic(Characteristic(SHAPES["definite"], delay, reset_delay=keep))

    def interrupt(self) -> None:
        self._state["away"] = True

    def memory(self) -> Memory:
        names = "standing settled last count fault_for broken_for inrush_for learnt away told out"
        return super().memory() | nested(unbalance=kept(self._state, names))

    def process(self, measured: Measured) -> list[Event]:
        time, out = measured.time, np.empty((6, len(measured.time)))
        given = measured.step, measured.unseen, *measured.snapshots
        marked = _watch_balance(self._rules, self._state, given, out)
        events = [
            Event(float(time[n]), "restraint", "46", reason=_REASONS[int(out[_REASON, n])])
            for n in (np.flatnonzero(out[_REASON]) if marked else ())
        ]
        for timer, row in zip(self.timers, (_FAULT, _BROKEN), strict=True):
            for event in timer.process(measured.drive(out[row : row + 1], out[row + 1], self._way)):
                letter = self._letters[int(out[_PHASE, np.searchsorted(time, event.time)]) % 3]
                events.append(replace(event, phase=None if event.kind == "reset" else letter))
        return events
