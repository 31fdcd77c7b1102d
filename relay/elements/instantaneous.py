"""The instantaneous element (50), which sees through a saturated CT and can hold for inrush.

A saturated CT passes only the start of each half wave, so the fundamental reads far too low and
the peaks less so. Half the peak-to-peak value over √2 then takes the fundamental's place.
"""

import math

import numpy as np

from relay.curves import SHAPES, Characteristic
from relay.design import Design
from relay.elements.base import Element, Measured
from relay.events import INRUSH, Event
from relay.rise import TELLING, size
from relay.settings import RelaySettings
from relay.timer import RESET_RATIO, Timer
from signals.arrays import Codes, Complexes, Floats
from signals.compiled import Fields, fields, fields_per_channel, kernel
from signals.memory import Memory, kept, nested
from signals.snapshots import second_basis, second_harmonic

# The peaks count once the fundamental is this share of the pickup, which no spike or ringing gives,
NEAR = 0.4
BIPOLAR = 0.15  # and the lesser is this share of the greater, which an inrush's is not.
# A clean fault's peaks read up to 13% high in its first cycles, so they are divided by this
MARGIN = 1.16
# until the wave's slope has differed from a sinusoid's by this share, for longer than those cycles.
DISTORTED, DISTORTED_FOR = 0.4, 1.5
# In cycles: without the harmonic before the 50 is let go, and with it before that is an event.
CLEAN_FOR, HELD_FOR = 0.25, 2.0


@kernel
def _peaks(rules: Fields, own: Fields, window: Floats, phasor: complex) -> float:
    """One phase's RMS value by its peaks."""
    top = bottom = window[0]
    slopes = 0.0
    for i in range(1, len(window)):
        top, bottom = max(top, window[i]), min(bottom, window[i])
        slopes += (window[i] - window[i - 1]) ** 2
    # Differences leave out the DC offset, which is no distortion. A sinusoid's have this sum.
    clean = len(window) * (2 * math.sin(math.pi / len(window)) * size(phasor)) ** 2
    own.distorted_for = own.distorted_for + 1 if slopes > (1 + DISTORTED**2) * clean else 0
    if min(top, -bottom) < BIPOLAR * max(top, -bottom):
        return 0.0
    margin = 1.0 if own.distorted_for > DISTORTED_FOR * rules.cycle else MARGIN
    return float((top - bottom) / (2 * math.sqrt(2) * margin))


@kernel
def _has_harmonic(
    rules: Fields, current: Floats, windows: Floats, n: int, basis: Complexes
) -> bool:
    largest = 0.0
    for c in range(len(current)):
        largest = current[c, n] if current[c, n] > largest else largest
    for c in range(len(current)):
        telling = current[c, n] > TELLING * largest
        if telling and size(second_harmonic(windows, c, n, basis)) > rules.harmonic * current[c, n]:
            return True
    return False


@kernel
def _read(
    settings: Fields,
    state: Fields,
    phases: Fields,
    measured: tuple[Floats, Floats, Complexes, Complexes],
    out: tuple[Floats, Codes],
) -> int:
    """`out` gets what the timer may see, and 1 where a restraint becomes an event. Counts those."""
    rules, s, marked = settings[0], state[0], 0
    (current, windows, phasor, basis), (seen, marks) = measured, out
    for n in range(current.shape[1]):
        most, near = 0.0, False
        for c in range(len(current)):
            seen[c, n] = current[c, n]
            if current[c, n] > NEAR * rules.pickup:
                peaks = _peaks(rules, phases[c], windows[c, n : n + rules.cycle], phasor[c, n])
                seen[c, n] = max(current[c, n], peaks * rules.by_peaks)
                most, near = max(most, seen[c, n]), True
            else:
                phases[c].distorted_for = 0
        if near and rules.restrained and _has_harmonic(rules, current, windows, n, basis):
            s.holding = math.ceil(CLEAN_FOR * rules.cycle) + 1
        s.holding = max(s.holding - 1, 0)
        held = s.holding > 0 and RESET_RATIO * rules.pickup < most <= rules.unrestrained
        s.held_for = s.held_for + 1 if held else s.held_for * (s.holding > 0)
        marks[n] = held and s.held_for == math.ceil(HELD_FOR * rules.cycle)
        marked += marks[n]
        for c in range(len(current) * held):
            seen[c, n] = 0.0
    return marked


class Instantaneous(Element):
    KEY, SIDE = "50", 1

    @staticmethod
    def chosen(settings: RelaySettings) -> tuple[float | None, float]:
        """Its pickup and its delay."""
        return settings.instantaneous.pickup, settings.instantaneous.delay

    @classmethod
    def wanted(cls, settings: RelaySettings, design: Design) -> bool:
        return cls.chosen(settings)[0] is not None

    def __init__(self, design: Design) -> None:
        self.timers = [Timer(self.KEY, design.letters)]
        self._state = fields(holding=0, held_for=0)
        self._phases = fields_per_channel(design.phases, distorted_for=0)

    def configure(self, settings: RelaySettings, design: Design) -> None:
        (pickup, delay), own = self.chosen(settings), settings.instantaneous
        self._pickup, self._way = np.array([pickup], float), self.SIDE * design.ahead
        self._basis = second_basis(design.per_cycle, design.second_gain)
        self._rules = fields(
            pickup=self._pickup[0],
            cycle=design.per_cycle,
            by_peaks=own.saturation,
            restrained=own.restrained,
            unrestrained=own.unrestrained or math.inf,
            harmonic=settings.restraint.harmonic,
        )
        self.timers[0].name = "67-50" if self._way and self.SIDE > 0 else self.KEY
        self.timers[0].set_characteristic(Characteristic(SHAPES["definite"], delay))

    def memory(self) -> Memory:
        own = kept(self._state, "holding held_for") | kept(self._phases, "distorted_for")
        return super().memory() | nested(**{self.KEY: own})

    def process(self, measured: Measured) -> list[Event]:
        current, estimates, (timer,) = measured.current, measured.estimates, self.timers
        seen, marks = np.empty(current.shape), np.empty(current.shape[1], np.int8)
        given = current, estimates.windows, estimates.phasor, self._basis
        marked = _read(self._rules, self._state, self._phases, given, (seen, marks))
        held = [
            Event(
                float(measured.time[n]),
                "restraint",
                timer.name,
                current=float(np.nanmax(current[:, n])),
                pickup=float(self._pickup[0]),
                reason=INRUSH,
            )
            for n in (np.flatnonzero(marks) if marked else ())
        ]
        return held + timer.process(measured.drive(seen, self._pickup, self._way))


class OppositeInstantaneous(Instantaneous):
    KEY, SIDE = "67R-50", -1

    @staticmethod
    def chosen(settings: RelaySettings) -> tuple[float | None, float]:
        return settings.opposite.instantaneous, settings.opposite.delay
