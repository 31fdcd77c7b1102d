"""The distance element (21): it selects the faulted loop, times its zones and locates the fault.

A ground loop sees Z = Va / (Ia + k0 × 3 I0), and a phase loop (Vb − Vc) / (Ib − Ic).
"""

import cmath
import math
import statistics
from dataclasses import replace

import numpy as np

from relay.curves import SHAPES, Characteristic
from relay.direction import FORWARD, UNBALANCED, UNDECIDED, A, Bearing, sequences
from relay.element import Element
from relay.events import Event
from relay.zones import Distance, inside, shapes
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
_HALFWAY = cmath.exp(1j * math.pi / 4)  # between a resistive fault's current and a bolted one's


@kernel
def _select(i0: complex, i1: complex, i2: complex, polarising: complex) -> int:
    """A phase's own I2 is in phase with I0 if that phase is the odd one out. It is in phase with
    the voltage if that phase alone is faulted, and opposes it if the other two are.
    """
    if abs(i2) < UNBALANCED * abs(i1):
        return _ALL
    grounded, chosen, best, along = abs(i0) > GROUNDED * abs(i2), 0, -math.inf, 0.0
    for phase in range(3):
        own = i2 * A**phase
        with_voltage = (own * _HALFWAY * (polarising / A**phase).conjugate()).real
        score = (own * i0.conjugate()).real if grounded else -with_voltage
        if score > best:
            chosen, best, along = phase, score, with_voltage
    return chosen + (_PHASES if not grounded else 0 if along > 0 else _PHASES_TO_GROUND)


@kernel
def _measure(
    phasors: Complexes,
    direction: Codes,
    polarising: Complexes,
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
        loop = loops[n] = _select(i0, i1, i2, polarising[n])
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
            counts[k] = counts[k] + 1 if within and not doubtful else 0
            started = direction[n] == FORWARD and counts[k] >= SECURE * s.cycle
            out[2 + k, n] = math.nan if direction[n] == UNDECIDED else 2.0 * started
        s.last, s.loop = z, loop


class DistanceElement:
    def __init__(self, per_cycle: int) -> None:
        self._state = fields(
            cycle=per_cycle,
            k0=0j,
            line=0j,
            last=0j,
            loop=0,
            least_current=0.0,
            load_impedance=0.0,
            load_slope=0.0,
        )
        self._timers: dict[int, Element] = {}
        self._counts = np.zeros(3)
        self._seen: list[tuple[float, float, int, complex]] = []  # of the fault being located
        self._located = False

    @property
    def elements(self) -> list[Element]:
        return list(self._timers.values())

    def configure(self, settings: Distance, least_current: float) -> None:
        s, self._length = self._state[0], settings.length
        s.k0, s.line, s.least_current = (
            settings.k0,
            settings.z1,
            settings.least_current or least_current,
        )
        s.load_impedance, s.load_slope = (
            settings.load_impedance or math.inf,
            math.tan(math.radians(settings.load_angle)),
        )
        self._shapes = shapes(list(settings.zones.values()), settings.z1)
        delays = {
            n: Characteristic(SHAPES["definite"], zone.delay) for n, zone in settings.zones.items()
        }
        self._timers = {
            n: self._timers.get(n) or Element(f"21-{n}", 1, delay) for n, delay in delays.items()
        }
        for number, timer in self._timers.items():
            timer.set_characteristic(delays[number])

    def memory(self) -> Memory:
        timers = nested(**{timer.name: timer.memory() for timer in self.elements})
        return kept(self._state, "last loop") | {"counts": Kept(self._counts)} | timers

    def process(
        self, time: Floats, step: Floats, bearing: Bearing
    ) -> tuple[list[Event], Complexes]:
        count = len(time)
        loops, impedance = np.empty(count, np.int8), np.empty(count, complex)
        out, travel, one = np.empty((2 + len(self._timers), count)), np.empty(count), np.ones(1)
        _measure(
            bearing.phasors, bearing.direction, bearing.polarising, bearing.falling, self._state,
            self._shapes, self._counts, loops, impedance, out,
        )  # fmt: skip
        events = []
        for k, timer in enumerate(self.elements):
            for event in timer.process(time, step, out[2 + k : 3 + k], one, range(count), travel):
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
        return events, impedance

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
