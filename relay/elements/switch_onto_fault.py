"""Switch-onto-fault (SOTF): a high current at a low voltage, just after the line has closed.

With VTs on the line side, a bolted fault at the relay leaves the 67 and the 21 no voltage and no
memory of one. A fault that appears as the breaker closes needs no direction: it is on this line.
"""

import math

import numpy as np

from relay.curves import SHAPES, Characteristic
from relay.design import Design
from relay.direction import REVERSE
from relay.elements.base import Element, Measured
from relay.events import Event
from relay.settings import IDLE_SHARE, RelaySettings
from relay.timer import Timer
from signals.arrays import Codes, Floats
from signals.compiled import Fields, fields, kernel
from signals.memory import Memory, kept, nested

DEAD_FOR = 2.0  # cycles without current after which the line counts as open
# On a sound line the voltage takes up to a cycle to fill the window, so a trip waits this many.
SECURE = 1.25


@kernel
def _supervise(
    settings: Fields, state: Fields, given: tuple[Floats, Floats, Floats, Codes], out: Floats
) -> None:
    """`out` gets the current of each phase whose voltage is low, while the closure is recent."""
    rules, s, (step, current, volts, direction) = settings[0], state[0], given
    for n in range(len(step)):
        dead, live = True, False
        for c in range(3):
            live |= volts[c, n] >= rules.voltage
        for c in range(3):  # with no voltage, a small current is only hum
            dead &= current[c, n] < (rules.open_below if live else rules.hum)
        s.dead_for = s.dead_for + 1 if dead else 0
        if s.dead_for >= DEAD_FOR * rules.cycle:
            s.left, s.was_live = rules.window, live
        # A line that had its voltage may have been closed and idle, and may feed a fault behind.
        armed = s.left > 0 and not (s.was_live and direction[n] == REVERSE)
        caught = False
        for c in range(3):
            out[c, n] = current[c, n] if armed and volts[c, n] < rules.voltage else 0.0
            caught |= out[c, n] > rules.pickup
        if not (caught or math.isnan(current[0, n] + current[1, n] + current[2, n])) or not armed:
            s.left = max(s.left - step[n], 0.0)


class SwitchOntoFault(Element):
    @classmethod
    def wanted(cls, settings: RelaySettings, design: Design) -> bool:
        return settings.switch_onto_fault.pickup is not None

    def __init__(self, design: Design) -> None:
        self.timers = [Timer("SOTF", design.letters)]
        self._state = fields(dead_for=0, left=0.0, was_live=False)

    def configure(self, settings: RelaySettings, design: Design) -> None:
        own = settings.switch_onto_fault
        self._pickup = np.array([own.pickup], float)
        self._rules = fields(
            pickup=self._pickup[0],
            voltage=own.voltage or 0.0,
            window=own.window,
            open_below=design.open_below,
            hum=max(design.open_below, IDLE_SHARE * min(design.low, self._pickup[0])),
            cycle=design.per_cycle,
        )
        delay = SECURE / design.frequency
        self.timers[0].set_characteristic(Characteristic(SHAPES["definite"], delay))

    def memory(self) -> Memory:
        return super().memory() | nested(SOTF=kept(self._state, "dead_for left was_live"))

    def process(self, measured: Measured) -> list[Event]:
        assert measured.bearing
        seen, volts = np.empty(measured.current.shape), measured.estimates.fundamental[3:]
        given = measured.step, measured.current, volts, measured.bearing.direction
        _supervise(self._rules, self._state, given, seen)
        return self.timers[0].process(measured.drive(seen, self._pickup))
