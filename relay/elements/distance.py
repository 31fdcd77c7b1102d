"""The distance element (21): it selects the faulted loop, times its zones and locates the fault.

A ground loop sees Z = Va / (Ia + k0 × 3 I0), and a phase loop (Vb − Vc) / (Ib − Ic).
"""

import cmath
import math
import statistics
from dataclasses import replace

import numpy as np

from relay.curves import SHAPES, Characteristic
from relay.design import Design
from relay.direction import FORWARD, UNBALANCED, UNDECIDED, A, sequences
from relay.elements.base import Element, Measured
from relay.events import Event
from relay.settings import RelaySettings
from relay.timer import Timer
from relay.zones import inside, shapes
from signals.arrays import Codes, Complexes, Floats
from signals.compiled import Fields, fields, kernel
from signals.memory import Kept, Memory, kept, nested

LOOPS = ("AG", "BG", "CG", "BC", "CA", "AB", "BCG", "CAG", "ABG", "ABC")
_PHASES, _PHASES_TO_GROUND, _ALL = 3, 6, 9
GROUNDED = 0.1  # I0 over I2
# In cycles: inside a zone before it starts, and of a fault from which it is located.
SECURE, LOCATING = 0.25, 4
# While the reading moves by more than this share of the zone a sample, only its inner part counts.
MOVING, INNER = 0.01, 0.8
# Far out along R an undelayed zone then counts at this pace: a changing fault can swing by there.
SLOW = 0.25
# The least current added between phases over the most: 0 for one faulted phase, 0.5 for two.
ALONE, LOOSELY_ALONE = 0.2, 0.6
IN_PHASE = math.cos(math.radians(25))


@kernel
def _select(i0: complex, i1: complex, i2: complex, load: complex) -> int:
    """By the currents that the fault has added between phases, which no fault resistance turns.

    With one phase faulted, none is added between the other two. With two, most is between those.
    """
    if abs(i2) < UNBALANCED * abs(i1):
        return _ALL
    # Across from each phase, but for a factor of √3.
    added = i1 - load
    across = abs(added - i2), abs(added - i2 * A * A), abs(added - i2 * A)
    least = most = 0
    for phase in (1, 2):
        least = phase if across[phase] < across[least] else least
        most = phase if across[phase] > across[most] else most
    if abs(i0) <= GROUNDED * abs(i2):
        return most + _PHASES
    # After a closure the load counts as added. A lone phase's I2 is also in phase with I0.
    in_phase = (i2 * A**least * i0.conjugate()).real > IN_PHASE * abs(i2 * i0)
    alone = across[least] < (LOOSELY_ALONE if in_phase else ALONE) * across[most]
    return least if alone else most + _PHASES_TO_GROUND


@kernel
def _measure(
    phasors: Complexes,
    direction: Codes,
    loads: Complexes,
    falling: Codes,
    state: Fields,
    zones: Fields,
    counts: Floats,
    loops: Codes,
    impedance: Complexes,
    out: Floats,
) -> None:
    """`out` gets the location, the largest current, and for each zone 2 inside, 0 out, or NaN."""
    s = state[0]
    for n in range(len(direction)):
        i0, i1, i2 = sequences(phasors, 0, n)
        loop = loops[n] = _select(i0, i1, i2, loads[n])
        own, second, third = loop % 3, (loop + 1) % 3, (loop + 2) % 3
        # The current that shows the fault's own phase, free of load, is Takagi's.
        if loop < _PHASES:
            volts, amperes = phasors[3 + own, n], phasors[own, n] + 3 * s.k0 * i0
            in_fault = i2 * A**own
        elif loop < _ALL:
            volts = phasors[3 + second, n] - phasors[3 + third, n]
            amperes = phasors[second, n] - phasors[third, n]
            in_fault = i2 * (A**second - A**third) if loop < _PHASES_TO_GROUND else amperes
        else:
            volts, amperes, in_fault = sequences(phasors, 3, n)[1], i1, i1
        enough = abs(amperes) > s.least_current
        z = impedance[n] = volts / amperes if enough else complex(math.nan, math.nan)
        drop = (s.line * amperes * in_fault.conjugate()).imag
        out[0, n] = (volts * in_fault.conjugate()).imag / drop if enough and drop != 0 else math.nan
        out[1, n] = max(abs(phasors[0, n]), abs(phasors[1, n]), abs(phasors[2, n]))
        load = (
            loop == _ALL and abs(z) > s.load_impedance and abs(z.imag) < s.load_slope * abs(z.real)
        )
        moved = abs(z - s.last) * s.cycle / 16
        for k in range(len(zones)):
            entering = counts[k] < SECURE * s.cycle
            moving = entering and not moved <= MOVING * abs(zones[k].top)
            within = (
                enough and not load and inside(zones[k], z / INNER if moving else z, loop < _PHASES)
            )
            # No zone is entered on the end of a fault, whose reading passes through anything.
            doubtful = entering and (loop != s.loop or falling[n] != 0)
            far_out = moving and z.real > INNER * abs(zones[k].top)
            pace = SLOW if far_out and zones[k].instant else 1.0
            counts[k] = counts[k] + pace if within and not doubtful else 0
            started = direction[n] == FORWARD and counts[k] >= SECURE * s.cycle
            out[2 + k, n] = math.nan if direction[n] == UNDECIDED else 2.0 * started
        s.last, s.loop = z, loop


class DistanceElement(Element):
    @classmethod
    def wanted(cls, settings: RelaySettings, design: Design) -> bool:
        return bool(settings.distance.zones)

    def __init__(self, design: Design) -> None:
        self._state = fields(
            cycle=0,
            k0=0j,
            line=0j,
            last=0j,
            loop=0,
            least_current=0.0,
            load_impedance=0.0,
            load_slope=0.0,
        )
        self.timers = []
        self.impedance = np.empty(0, complex)  # of the faulted loop, in the last block
        self._counts = np.zeros(3)
        self._seen: list[tuple[float, float, int, complex]] = []  # of the fault being located
        self._located = False

    def configure(self, settings: RelaySettings, design: Design) -> None:
        s, own = self._state[0], settings.distance
        s.cycle, s.k0, s.line, self._length = design.per_cycle, own.k0, own.z1, own.length
        s.least_current = own.least_current or 4 * design.open_below
        s.load_impedance, s.load_slope = (
            own.load_impedance or math.inf,
            math.tan(math.radians(own.load_angle)),
        )
        self._shapes = shapes(list(own.zones.values()), own.z1)
        old, self.timers = {timer.name: timer for timer in self.timers}, []
        for number, zone in own.zones.items():
            self.timers.append(old.get(f"21-{number}") or Timer(f"21-{number}", "-"))
            self.timers[-1].set_characteristic(Characteristic(SHAPES["definite"], zone.delay))

    def memory(self) -> Memory:
        own = kept(self._state, "last loop") | {"counts": Kept(self._counts)}
        return nested(distance=own | super().memory())

    def process(self, measured: Measured) -> list[Event]:
        time, bearing, count = measured.time, measured.bearing, len(measured.time)
        assert bearing
        loops, impedance = np.empty(count, np.int8), np.empty(count, complex)
        out, one, self.impedance = np.empty((2 + len(self.timers), count)), np.ones(1), impedance
        _measure(
            bearing.phasors, bearing.direction, bearing.load, bearing.falling, self._state,
            self._shapes, self._counts, loops, impedance, out,
        )  # fmt: skip
        events = []
        for k, timer in enumerate(self.timers):
            for event in timer.process(measured.drive(out[2 + k : 3 + k], one)):
                n = int(np.searchsorted(time, event.time))
                bare = Event(
                    event.time,
                    event.kind,
                    event.element,
                    current=float(out[1, n]),
                    duration=event.duration,
                )
                events.append(
                    bare if event.kind == "reset" else _seeing(bare, loops[n], impedance[n])
                )
        if self._seen or self._located or np.any(out[2:] > 0):
            events += self._locate(time, out, loops, impedance)
        return events

    def _locate(self, time: Floats, out: Floats, loops: Codes, impedance: Complexes) -> list[Event]:
        """Once for each fault, from the samples in which its current is near its largest."""
        events, enough = [], LOCATING * self._state[0]["cycle"]
        faulted, over = np.nan_to_num(out[2:]).max(axis=0) > 0, out[2:].max(axis=0) == 0
        for n in range(len(time)):
            if faulted[n] and not self._located and math.isfinite(out[0, n]):
                self._seen.append(
                    (float(out[0, n]), float(out[1, n]), int(loops[n]), complex(impedance[n]))
                )
            if self._seen and (over[n] or len(self._seen) >= enough):
                events.append(self._location(float(time[n])))
                self._seen, self._located = [], True
            self._located &= not over[n]
        return events

    def _location(self, time: float) -> Event:
        peak = max(amperes for _, amperes, _, _ in self._seen)
        full = [each for each in self._seen if each[1] > 0.85 * peak]
        loop = statistics.mode(each[2] for each in full)
        alike = sorted((each for each in full if each[2] == loop), key=lambda each: each[0])
        share, amperes, _, z = alike[len(alike) // 2]
        distance = share * self._length if self._length else None
        found = Event(time, "location", "21", current=amperes, location=share, distance=distance)
        return _seeing(found, loop, z)


def _seeing(event: Event, loop: int, z: complex) -> Event:
    if cmath.isnan(z):
        return replace(event, phase=LOOPS[loop])
    return replace(event, phase=LOOPS[loop], resistance=float(z.real), reactance=float(z.imag))
