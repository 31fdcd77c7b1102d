"""An element's timer: it starts above its pickup, integrates its curve and trips.

Phases integrate separately and report as one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relay.curves import Characteristic
from relay.events import Event
from signals.arrays import Codes, Floats
from signals.compiled import Fields, fields, fields_per_channel, kernel
from signals.memory import Memory, kept, nested, times

# A started phase drops out below this multiple of pickup. Between it and 1 the travel stands.
RESET_RATIO = 0.98
# It must stay below for this many seconds, as the reading wavers while a step crosses the window.
DROP_OUT_TIME = 0.008
# A phase that is blind while others see keeps its travel this long. It then resets, or a fault
# that it had tripped on would hide every later one.
BLIND_TIME = 1.0

_START, _TRIP, _RESET = 0, 1, 2


class Drive(NamedTuple):
    """What an element is given, a column for each sample."""

    time: Floats
    step: Floats
    current: Floats  # a row for each phase
    pickup: Floats  # one value holds for every sample
    longest: Floats = np.empty((0, 0))  # adaptive time's limit, a row for each phase
    waiting: Codes = np.empty(0, np.int8)  # where it may not trip yet


@kernel
def _advance(curve: Fields, own: Fields, multiple: float, step: float, longest: float) -> bool:
    """Move on a phase that is above its pickup. True if its time is up."""
    own.started, own.below, own.resting = True, 0.0, 0.0
    excess = math.expm1(curve.p * math.log(min(multiple, curve.flat_above)))
    time = min(curve.dial * (curve.a / excess + curve.b), longest)
    time = max(time, curve.min_time)
    own.travel = min(own.travel + step / time, 1.0) if time > 0 else 1.0
    return bool((1.0 - own.travel) * time <= curve.lead * step)


@kernel
def _fall_back(curve: Fields, own: Fields, multiple: float, step: float) -> None:
    """The same for a phase that is not."""
    if own.started and (multiple >= RESET_RATIO or own.below < DROP_OUT_TIME):
        own.below = own.below + step if multiple < RESET_RATIO else 0.0
        return
    own.started = own.operated = False
    if own.resting < curve.reset_delay:
        own.resting += step
    elif curve.disk and own.travel > 0:
        back = step * (1 - multiple**curve.q) / (curve.dial * curve.tr)
        own.travel = max(own.travel - back, 0.0)
    else:
        own.travel = 0.0


@kernel
def _report(s: Fields, n: int, started: int, operated: int, found: Floats, count: int) -> int:
    """Add a row to `found` for each event: its sample, kind, phase or phases, and the peak."""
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
    return count


@kernel
def _integrate(
    settings: Fields,
    state: Fields,
    phases: Fields,
    drive: tuple[Floats, Floats, Floats, Floats, Codes],
    span: tuple[int, int],
    out: tuple[Floats, Floats],
) -> tuple[int, bool, bool, bool]:
    """Returns how many events there were, and whether it is started, has operated, is at rest."""
    curve, s, count, at_rest = settings[0], state[0], 0, False
    (step, current, pickup, longest, waiting), (travel, found) = drive, out
    for n in range(span[0], span[1]):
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
            own.blind = own.blind + step[n] * seeing if math.isnan(amps) else 0.0
            if amps > level:
                limit = longest[c, n] if longest.size else math.inf
                due = _advance(curve, own, amps / level, step[n], limit)
                if due and not (waiting.size and waiting[n]):
                    own.operated, own.travel = True, 1.0
            elif amps <= level or (seeing and own.blind > BLIND_TIME):
                _fall_back(curve, own, amps / level if own.blind == 0 else 0.0, step[n])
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
        if (started >= 0) != s.started or (operated >= 0) != s.operated:
            count = _report(s, n, started, operated, found, count)
    return count, s.started, s.operated, at_rest


class Timer:
    """`letters` name its phases in events."""

    def __init__(self, name: str, letters: Sequence[str]) -> None:
        self.key = name  # of its memory, whatever the direction has it called
        self.name, self.letters = name, letters
        self._curve = fields(
            **dict.fromkeys(("a", "b", "p", "tr", "q", "dial", "flat_above", "min_time"), 0.0),
            **dict.fromkeys(("reset_delay", "lead"), 0.0),
            disk=False,
        )
        self._state = fields(started=False, operated=False, involved=0, peak=0.0, started_at=0.0)
        self._phases = fields_per_channel(
            len(letters),
            **dict.fromkeys(("travel", "below", "blind", "resting"), 0.0),
            started=False,
            operated=False,
        )
        self.started = False
        self.operated = False  # it has tripped, and the current is still there
        self.at_rest = False  # it has no travel, so a current under its pickup changes nothing

    def memory(self) -> Memory:
        return nested(
            all=kept(self._state, "started operated peak", involved=(0, 2 ** len(self._phases) - 1))
            | times(self._state, "started_at"),
            phases=kept(self._phases, "travel below blind resting started operated"),
        )

    def set_characteristic(
        self, characteristic: Characteristic, leads: tuple[float, float] = (0, 0)
    ) -> None:
        """Change the curve. The travel made so far stays.

        It trips `leads` samples early: the first on an inverse curve, the second on a flat one.
        """
        curve, shape = self._curve[0], characteristic.shape
        for name in ("a", "b", "p", "tr", "q"):
            curve[name] = getattr(shape, name)
        for name in ("dial", "disk", "flat_above", "min_time", "reset_delay"):
            curve[name] = getattr(characteristic, name)
        # One for the whole curve: a lower pickup must never make it slower.
        curve.lead = leads[0] if characteristic.inverse else leads[1]

    def take_travel_of(self, other: "Timer") -> None:
        """Carry on from where the other is, as if this one had had its pickup all along."""
        self._phases[:], self.at_rest = other._phases, False

    def process(
        self, drive: Drive, span: range | None = None, out: Floats | None = None
    ) -> list[Event]:
        """Run over the samples in `span`, or all, writing the largest phase's travel to `out`."""
        first, last = (0, len(drive.time)) if span is None else (span.start, span.stop)
        found = np.empty((2 * (last - first), 4))
        travel = np.empty(last) if out is None else out
        count, self.started, self.operated, self.at_rest = _integrate(
            self._curve, self._state, self._phases, drive[1:], (first, last), (travel, found)
        )
        return [self._event(drive, *row) for row in found[:count].tolist()] if count else []

    def _event(self, drive: Drive, sample: float, kind: float, which: float, peak: float) -> Event:
        n, phase = int(sample), int(which)
        now, level = float(drive.time[n]), float(drive.pickup[min(n, len(drive.pickup) - 1)])
        if kind == _RESET:
            involved = "".join(each for c, each in enumerate(self.letters) if phase >> c & 1)
            amps = max(each for each in drive.current[:, n].tolist() if not math.isnan(each))
            lasted = now - float(self._state[0]["started_at"])
            return Event(now, "reset", self.name, involved, amps, level, peak, lasted)
        if kind == _START:
            self._state["started_at"] = now
        name, amps = "start" if kind == _START else "trip", float(drive.current[phase, n])
        return Event(now, name, self.name, self.letters[phase], amps, level)
