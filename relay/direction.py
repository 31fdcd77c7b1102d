"""Which way the fault lies, from the voltages and their memory.

An unbalanced fault is the source of the negative sequence, so V2 opposes I2 only if it is ahead.
Otherwise the largest current is compared with the remembered positive-sequence voltage. While a
step is in the window it leaks into V2 and I2 with its angles mirrored, so both must then agree.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from relay.events import Event
from relay.voltage_watch import MEMORY_TIME, VOLTAGE_STEP, learn_voltage, watch_for_loss
from signals.arrays import Codes, Complexes, Floats
from signals.compiled import Fields, fields, kernel
from signals.memory import Kept, Memory, kept
from signals.monitor import WARM_UP

REVERSE, UNDECIDED, FORWARD, BLOCKED = -1, 0, 1, 2
A = cmath.exp(2j * math.pi / 3)

# In cycles.
SETTLE = 0.75  # from a change of current until the direction is believed
AGREE = 0.25  # that it must stay the same

LEAST_V2, LEAST_FAULT_V2 = 0.002, 0.02  # of the healthy voltage
UNBALANCED = 0.1  # I2 over I1
_SMALL_CHANGE, _LARGE_CHANGE = 0.05, 0.5  # of the current a cycle before
_FALLING = 0.88  # under this share of it, the window holds the end of a fault
_LOST, _BACK = 1, 2


class Bearing(NamedTuple):
    direction: Codes
    phasors: Complexes  # three currents and three voltages, standing still at the power frequency
    falling: Codes  # 1 where the window holds the end of a fault
    load: Complexes  # I1 from before any unbalanced fault


@kernel
def sequences(phasors: Complexes, first: int, n: int) -> tuple[complex, complex, complex]:
    a, b, c = phasors[first, n], phasors[first + 1, n], phasors[first + 2, n]
    return (a + b + c) / 3, (a + A * b + A * A * c) / 3, (a + A * A * b + A * c) / 3


@kernel
def _watch_currents(s: Fields, phasors: Complexes, before: Complexes, n: int) -> int:
    """Starts the wait at each sudden change. Returns the phase with the most current."""
    change = was = 0.0
    largest = 0
    for c in range(3):
        change = max(change, abs(phasors[c, n] - before[c, s.slot]))
        was = max(was, abs(before[c, s.slot]))
        largest = c if abs(phasors[c, n]) > abs(phasors[largest, n]) else largest
    level = int(change > _SMALL_CHANGE * was + s.floor) + int(
        change > _LARGE_CHANGE * was + s.floor
    )
    if level > s.level and (s.level == 0 or s.waiting == 0):
        s.waiting = math.ceil(SETTLE * s.cycle)
    s.level, s.waiting = level, max(s.waiting - 1, 0)
    s.falling = abs(phasors[largest, n]) < _FALLING * was
    s.calm_for = 0 if level else s.calm_for + 1
    return largest


@kernel
def _remember_load(s: Fields, i1: complex, v1: complex, v2: complex) -> None:
    """Under an unbalanced fault the load cannot be seen, and only turns with the voltage."""
    if s.calm_for <= s.cycle / 2:
        return
    if not s.unbalanced or abs(v2) < LEAST_FAULT_V2 * s.healthy:
        s.load = i1
    elif abs(v1 * s.last) > 0:
        s.load *= cmath.exp(1j * cmath.phase(v1 / s.last))
    if not s.unbalanced and abs(v2) < VOLTAGE_STEP * s.healthy:
        s.v2_before += (v2 - s.v2_before) / (MEMORY_TIME * s.cycle)


@kernel
def _point(s: Fields, amperes: complex, phase: int, i2: complex, v2: complex) -> int:
    """Where this sample points. `amperes` is the largest current, and `phase` its phase."""
    if abs(amperes) <= s.floor or s.healthy == 0:
        return BLOCKED
    by_memory = (
        FORWARD if (s.memory / A**phase * (amperes * s.turn).conjugate()).real > 0 else REVERSE
    )
    if s.unbalanced and abs(v2 - s.v2_before) > LEAST_V2 * s.healthy:
        by_v2 = FORWARD if ((v2 - s.v2_before) * (i2 * s.turn).conjugate()).real < 0 else REVERSE
        return by_v2 if s.calm_for or by_v2 == by_memory else UNDECIDED
    return int(s.latest) if s.stale and s.up_for == 0 else by_memory


@kernel
def _judge(
    phasors: Complexes, state: Fields, before: Complexes, out: Codes, loads: Complexes
) -> int:
    s, direction, marks, falling, marked = state[0], out[0], out[1], out[2], 0
    for n in range(phasors.shape[1]):
        s.slot = (s.slot + 1) % s.cycle
        still = cmath.exp(-2j * math.pi * s.slot / s.cycle)
        for c in range(6):
            phasors[c, n] *= still
        _, i1, i2 = sequences(phasors, 0, n)
        _, v1, v2 = sequences(phasors, 3, n)
        direction[n], marks[n], falling[n], loads[n] = UNDECIDED, 0, 0, s.load
        if cmath.isnan(i1 + v1):
            s.warming, s.stale, s.up_for, s.load = 2, True, 0, 0j
            continue
        if s.warming > 0:
            s.warming -= 1
            for c in range(3):
                before[c] = phasors[c, n]
            before[3] = v1
            continue
        largest, was_lost = _watch_currents(s, phasors, before, n), s.lost
        live = abs(phasors[largest, n]) > s.floor
        s.unbalanced = abs(i2) > UNBALANCED * abs(i1) + s.floor / 3
        _remember_load(s, i1, v1, v2)
        learn_voltage(s, v1, v2)
        watch_for_loss(s, v1, v2, before[3, s.slot], abs(phasors[largest, n]) * live)
        for c in range(3):
            before[c, s.slot] = phasors[c, n]
        before[3, s.slot] = v1

        now = _point(s, phasors[largest, n], largest, i2, v2)
        s.latest, s.agreed_for = now, s.agreed_for + 1 if now == s.latest else 0
        s.blind_for = s.blind_for + 1 if live and now == BLOCKED else 0
        # As a fault is cleared the window's mixture can point the other way.
        turns = s.falling and now == -s.believed
        if s.lost:
            direction[n] = BLOCKED
        elif (
            s.waiting == 0 and s.suspect_for == 0 and s.agreed_for >= AGREE * s.cycle and not turns
        ):
            direction[n] = s.believed = now
        falling[n] = s.falling
        if s.lost != was_lost:
            marks[n] = _LOST if s.lost else _BACK
            marked += 1
    return marked


class Compass:
    def __init__(self, per_cycle: int) -> None:
        counts = "slot level waiting believed calm_for sound_for up_for down_for suspect_for"
        counts += " agreed_for unwell_for blind_for"
        self._kept = f"{counts} warming latest stale lost unbalanced healthy well_amperes"
        self._kept += " last memory v2_before load well_v2"
        self._state = fields(
            **dict.fromkeys(counts.split(), 0),
            **dict.fromkeys(("last", "memory", "v2_before", "turn", "load", "well_v2"), 0j),
            cycle=per_cycle,
            warming=math.ceil(WARM_UP * per_cycle),
            latest=BLOCKED,
            stale=True,
            lost=False,
            unbalanced=False,
            falling=False,
            healthy=0.0,
            well_amperes=0.0,  # the current when the voltage was last healthy
            floor=0.0,
        )
        self._before = np.zeros((4, per_cycle), complex)  # the currents and V1, a cycle ago

    def configure(self, angle: float, floor: float) -> None:
        """A fault ahead lags by `angle` degrees. A current under `floor` has no direction."""
        self._state["turn"], self._state["floor"] = cmath.exp(1j * math.radians(angle)), floor

    def memory(self) -> Memory:
        slots = (0, self._before.shape[1] - 1)
        return kept(self._state, self._kept, slot=slots) | {"before": Kept(self._before)}

    def process(self, time: Floats, phasors: Complexes) -> tuple[Bearing, list[Event]]:
        still, out = phasors.copy(), np.empty((3, len(time)), np.int8)
        bearing = Bearing(out[0], still, out[2], np.empty(len(time), complex))
        if not _judge(still, self._state, self._before, out, bearing.load):
            return bearing, []
        kinds = {_LOST: "voltage lost", _BACK: "voltage back"}
        return bearing, [Event(float(time[n]), kinds[out[1, n]]) for n in np.flatnonzero(out[1])]
