"""An overcurrent element: it starts above its pickup, integrates its curve and trips.

The 51, 50 and 51N are all this element. Phases integrate separately and report as one.
"""

import math

import numpy as np

from relay.curves import Characteristic
from relay.events import PHASE_NAMES, Event, phase_letters
from signals.arrays import Floats
from signals.compiled import Fields, fields, fields_per_channel, kernel
from signals.memory import Memory, kept, nested, times

# A started phase drops out below this multiple of pickup. Between it and 1 the travel stands.
RESET_RATIO = 0.98
# It must stay below for this many seconds, as the reading wavers while a step crosses the window.
DROP_OUT_TIME = 0.008
# A phase that is blind while others see keeps its travel this long. It then resets, or a fault
# that it had tripped on would hide every later one.
BLIND_TIME = 1.0

NO_LIMIT = np.empty((0, 0))
_START, _TRIP, _RESET = 0, 1, 2


@kernel
def _advance(own: Fields, curve: Fields, multiple: float, step: float, longest: float) -> None:
    """Move one phase's travel on by one sample. Adaptive time sets `longest`."""
    if multiple > 1.0:
        own.started, own.below = True, 0.0
        excess = math.expm1(curve.p * math.log(min(multiple, curve.flat_above)))
        time = max(min(curve.dial * (curve.a / excess + curve.b), longest), curve.min_time)
        own.travel = min(own.travel + step / time, 1.0) if time > 0 else 1.0
        own.operated = own.travel >= 1.0
    elif own.started and (multiple >= RESET_RATIO or own.below < DROP_OUT_TIME):
        own.below = own.below + step if multiple < RESET_RATIO else 0.0
    else:
        own.started = own.operated = False
        if curve.disk and own.travel > 0:
            back = step * (1 - multiple**curve.q) / (curve.dial * curve.tr)
            own.travel = max(own.travel - back, 0.0)
        else:
            own.travel = 0.0


@kernel
def _integrate(
    current: Floats,
    pickup: Floats,
    longest: Floats,
    step: Floats,
    first: int,
    last: int,
    state: Fields,
    phases: Fields,
    travel: Floats,
    found: Floats,
) -> tuple[int, bool, bool]:
    """Returns how many events there were, and whether the element is started and has operated.

    `found` gets a row for each event: its sample, its kind, the phase or phases, and the peak.
    A `pickup` of one value holds for every sample.
    """
    s = state[0]
    count, at_rest = 0, False
    for n in range(first, last):
        level, travel[n] = pickup[min(n, len(pickup) - 1)], 0.0
        for c in range(current.shape[0]):
            at_rest &= current[c, n] < level
        if at_rest:  # as it mostly is, and nothing below would change
            continue
        started = operated = -1  # the phase with the most current, of those that are
        seeing, at_rest = False, True
        for c in range(current.shape[0]):
            seeing |= not math.isnan(current[c, n])
        for c in range(current.shape[0]):
            own, amps = phases[c], current[c, n]
            if not math.isnan(amps):
                own.blind = 0.0
                limit = longest[c, n] if longest.size else math.inf
                _advance(own, s, amps / level, step[n], limit)
            elif seeing:
                own.blind += step[n]
                if own.blind > BLIND_TIME:
                    _advance(own, s, 0.0, step[n], math.inf)
            if own.started:
                s.involved |= 1 << c
                if amps > s.peak:
                    s.peak = amps
                if started < 0 or amps > current[started, n]:
                    started = c
            if own.operated and (operated < 0 or amps > current[operated, n]):
                operated = c
            travel[n] = max(travel[n], own.travel)
            at_rest &= not own.started and own.travel == 0 and own.blind == 0
        for kind, phase, happened in (
            (_START, started, started >= 0 and not s.started),
            (_TRIP, operated, operated >= 0 and not s.operated),
            (_RESET, int(s.involved), started < 0 and s.started),
        ):
            if happened:
                found[count, 0], found[count, 1] = n, kind
                found[count, 2], found[count, 3] = phase, s.peak
                count += 1
        s.started, s.operated = started >= 0, operated >= 0
        if not s.started:
            s.involved, s.peak = 0, 0.0
    return count, s.started, s.operated


class Element:
    def __init__(self, name: str, phases: int, characteristic: Characteristic) -> None:
        self.name = name
        self._residual = name.endswith("N")
        self._state = fields(
            **dict.fromkeys(("a", "b", "p", "tr", "q", "dial", "flat_above", "min_time"), 0.0),
            disk=False,
            started=False,
            operated=False,
            involved=0,
            peak=0.0,
            started_at=0.0,
        )
        self._phases = fields_per_channel(
            phases, travel=0.0, below=0.0, blind=0.0, started=False, operated=False
        )
        self.started = False
        self.operated = False  # it has tripped, and the current is still there
        self.set_characteristic(characteristic)

    def memory(self) -> Memory:
        return nested(
            all=kept(self._state, "started operated peak", involved=(0, 2 ** len(self._phases) - 1))
            | times(self._state, "started_at"),
            phases=kept(self._phases, "travel below blind started operated"),
        )

    def set_characteristic(self, characteristic: Characteristic) -> None:
        """Change the curve. The travel made so far stays."""
        for name in ("a", "b", "p", "tr", "q"):
            self._state[name] = getattr(characteristic.shape, name)
        for name in ("dial", "disk", "flat_above", "min_time"):
            self._state[name] = getattr(characteristic, name)

    def process(
        self,
        time: Floats,
        step: Floats,
        current: Floats,
        pickup: Floats,
        span: range,
        out: Floats,
        longest: Floats = NO_LIMIT,
    ) -> list[Event]:
        """Run over the samples in `span`, writing the largest phase's travel to `out`."""
        found = np.empty((2 * len(span), 4))
        count, self.started, self.operated = _integrate(
            current,
            pickup,
            longest,
            step,
            span.start,
            span.stop,
            self._state,
            self._phases,
            out,
            found,
        )
        events: list[Event] = []
        for sample, kind, which, peak in found[:count].tolist() if count else ():
            n, phase = int(sample), int(which)
            now, level = float(time[n]), float(pickup[min(n, len(pickup) - 1)])
            if kind == _RESET:
                involved = phase_letters(c for c in range(len(current)) if phase >> c & 1)
                letters = "N" if self._residual else involved
                amps, lasted = (
                    float(np.nanmax(current[:, n])),
                    now - float(self._state[0]["started_at"]),
                )
                events.append(Event(now, "reset", self.name, letters, amps, level, peak, lasted))
                continue
            if kind == _START:
                self._state["started_at"] = now
            letter = "N" if self._residual else PHASE_NAMES[phase]
            name = "start" if kind == _START else "trip"
            events.append(Event(now, name, self.name, letter, float(current[phase, n]), level))
        return events
