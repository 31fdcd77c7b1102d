"""`Relay`, which joins the measuring, the pickup logic and the elements."""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relay.adaptive_time import BackupTime
from relay.design import Design
from relay.element import NO_LIMIT, Element
from relay.events import Event, phase_letters
from relay.fixed import FixedElements
from relay.pickup import PickupLogic
from relay.settings import RelaySettings
from relay.trace import Detail, Trace
from signals.arrays import Floats
from signals.errors import InputError
from signals.estimators import CycleWindow
from signals.frontend import FrontEnd
from signals.memory import Memory, capture, nested, restore
from signals.monitor import TransientMonitor

_BY_TIME = attrgetter("time")
_EVERY_PHASE = 0b111


class Output(NamedTuple):
    """What the relay made of one block."""

    events: list[Event]
    trace: Trace
    detail: Detail
    # The events of a relay with the same settings and its pickup fixed at max. They trip nothing.
    conventional_events: list[Event]


class Relay:
    """An adaptive overcurrent relay for one to three phases sampled at `rate` Hz.

    Its time is the count of samples, so how they are split into blocks changes nothing.
    With `phases` = 6 it takes three currents and then three voltages, for direction and distance.
    `full_scale`, if known, is the current at which each input clips.
    """

    def __init__(
        self,
        settings: RelaySettings,
        rate: float,
        phases: int = 3,
        *,
        full_scale: Sequence[float] | None = None,
    ) -> None:
        self._design = Design.of(settings, rate, phases)
        self._rate, self._rows, phases = float(rate), phases, self._design.phases
        self._phases = phases
        self._full_scale = None if full_scale is None else np.array(full_scale, float)
        self._origin, self._count = 0.0, 0
        self._tripped = self._resumed = False
        self._unseen = _EVERY_PHASE
        self._waiting: list[Event] = []
        self._logic = PickupLogic()
        self._inverse = Element("51", phases, settings.curve.characteristic)
        self._conventional = Element("51", phases, settings.curve.characteristic)
        self._fixed = FixedElements()
        self._monitor = TransientMonitor(phases, self._design.per_cycle)
        self._build_front_end()
        self._configure(settings)

    @property
    def settings(self) -> RelaySettings:
        return self._settings

    @property
    def rate(self) -> float:
        return self._rate

    @property
    def phases(self) -> int:
        return self._phases

    @property
    def time(self) -> float:
        """The time of the next sample, in seconds from the first."""
        return self._origin + self._count / self._rate

    @property
    def tripped(self) -> bool:
        """The trip output. It latches until `reset`."""
        return self._tripped

    @property
    def started(self) -> bool:
        """Some element sees a current above its pickup."""
        return any(element.started for element in self._elements)

    @property
    def blind_phases(self) -> str:
        """The letters of the phases not being measured: all, until the window has filled."""
        unseen = self._unseen
        return phase_letters(c for c in range(self._phases) if unseen >> c & 1) if unseen else ""

    @property
    def operated(self) -> bool:
        """Some element has tripped and still sees the fault."""
        return self._tripped and any(element.operated for element in self._elements)

    def reset(self, *, force: bool = False) -> bool:
        """Clear the latched trip. Unless forced, refused while the fault may still be there."""
        if self._tripped and (self.started or self._unseen) and not force:
            return False
        self._tripped = False
        return True

    def apply(
        self,
        settings: RelaySettings,
        *,
        rate: float | None = None,
        full_scale: Sequence[float] | None = None,
    ) -> None:
        """Change the settings, and perhaps the input's rate or range: all of it, or none.

        State and travel stay, and so does the pickup within its new limits. A new rate, range,
        frequency, filter or number of samples a cycle blinds the relay for under two cycles.
        """
        rate = self._rate if rate is None else float(rate)
        old, self._design = self._design, Design.of(settings, rate, self._rows)
        if full_scale is not None:
            self._full_scale = np.array(full_scale, float)
        if (old.front_end, self._rate, None) != (self._design.front_end, rate, full_scale):
            self._origin, self._count, self._rate = self.time, 0, rate
            self._build_front_end()
            if self._origin > 0 or self._resumed:
                self._interrupt(0)
            if old.per_cycle != self._design.per_cycle:
                self._monitor = TransientMonitor(self._phases, self._design.per_cycle)
        self._configure(settings)

    def capture(self) -> dict[str, Any]:
        """All that it remembers, as plain numbers. Times count from the next sample."""
        return capture(self._memory(), self.time) | {"tripped": self._tripped}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Before its first sample, take up what a relay of the same settings and rate captured."""
        restore(self._memory(), state)
        self._tripped, self._resumed = bool(state.get("tripped")), True

    def _memory(self) -> Memory:
        return self._fixed.memory() | nested(
            front=self._front.memory(),
            window=self._window.memory(),
            monitor=self._monitor.memory(),
            pickup=self._logic.memory(),
            conventional=self._conventional.memory(),
            **{"51": self._inverse.memory()},
        )

    def skip(self, samples: int) -> None:
        """Pass over samples that were lost. Pickup, state and travel stay as they are."""
        if samples < 0:
            raise InputError(f"cannot skip {samples} samples; time only goes forward")
        self._waiting.append(Event(self.time, "gap", duration=samples / self._rate))
        self._interrupt(samples)
        self._count += samples

    def process(self, samples: ArrayLike) -> Output:
        """Take the next instantaneous currents, in amperes, a row for each phase."""
        block = self._as_block(samples)
        (filtered, time, step, frequency), findings = self._front.process(block)
        troubles, self._waiting = self._waiting, []
        for sample, kind, channels in findings:
            when = self._origin + (self._count + sample) / self._rate
            troubles.append(Event(when, kind, phase=phase_letters(channels)))
        self._count += block.shape[1]

        estimates = self._window.process(filtered)
        rms, rows = self._settings.measurement.method == "rms", self._phases
        current = (estimates.rms if rms else estimates.fundamental)[:rows]
        watched = self._monitor.process(current, estimates.residual[:rows])

        if count := len(time):
            self._unseen = int(watched.unseen[-1])
        pickup, travel, conventional_travel = np.empty(count), np.empty(count), np.empty(count)
        state = np.empty(count, np.int8)
        fixed, faced, impedance = self._fixed.process(time, step, current, filtered, estimates)
        events: list[Event] = []
        first, longest = 0, self._backup.at(current) if self._backup else NO_LIMIT
        while first < count:
            last, changes = self._logic.process(time, step, watched, first, pickup, state)
            own = self._inverse.process(
                time, step, faced, pickup, range(first, last), travel, longest
            )
            events += changes + own
            for event in own + fixed:
                if event.kind == "trip" and event.time <= time[last - 1]:
                    self._tripped = True
                    self._logic.note_trip(event.time)
            first = last
        conventional = self._conventional.process(
            time, step, faced, self._highest_pickup, range(count), conventional_travel
        )
        return Output(
            sorted(events + fixed + troubles, key=_BY_TIME),
            Trace(time, watched.largest, pickup, state, travel, conventional_travel),
            Detail(
                frequency,
                watched.rise,
                watched.proposed,
                current,
                filtered[:rows],
                estimates.phasor[:rows],
                impedance,
            ),
            sorted(conventional + fixed, key=_BY_TIME),
        )

    def _as_block(self, samples: ArrayLike) -> Floats:
        # Always a copy: a read-only or strided array would have the kernels compiled again.
        block = np.array(samples, np.float64, order="C", ndmin=2)
        if block.ndim != 2 or block.shape[0] != self._rows:
            raise InputError(
                f"the relay expects {self._rows} row(s) of samples, one for each phase, "
                f"and got an array of shape {np.shape(samples)}"
            )
        return block

    def _build_front_end(self) -> None:
        design = self._design
        self._front = FrontEnd(
            self._rows,
            self._rate,
            nominal=design.frequency,
            cutoff=design.cutoff,
            order=design.order,
            per_cycle=design.per_cycle,
            origin=self._origin,
            full_scale=self._full_scale,
        )
        self._window = CycleWindow(self._rows, design.per_cycle)

    def _interrupt(self, missed: int) -> None:
        self._unseen = _EVERY_PHASE
        self._front.interrupt(missed)
        self._window.interrupt()
        self._fixed.interrupt()

    def _configure(self, settings: RelaySettings) -> None:
        design, self._settings = self._design, settings
        self._backup = None if settings.adaptive_time.margin is None else BackupTime(settings)
        self._highest_pickup = np.array([design.high], float)
        self._front.ignore_below(design.open_below)
        least_load = (settings.pickup.min or design.open_below) / settings.pickup.factor
        self._monitor.set_tolerance(settings.detector.tolerance, least_load)
        self._logic.configure(settings.pickup, design)
        self._inverse.set_characteristic(settings.curve.characteristic)
        self._conventional.set_characteristic(settings.curve.characteristic)

        self._inverse.name = "51" if settings.directional.direction == "none" else "67"
        self._fixed.configure(settings, design)
        self._elements = [self._inverse, *self._fixed.elements]


def warm_up(voltages: bool = False) -> None:
    """Compile or load every kernel, so that the first real block is not held up."""
    values: dict[str, Any] = {"system": {"frequency": 60}, "pickup": {"min": 1, "max": 2}}
    if voltages:
        values["distance"] = {"r1": 1, "x1": 1, "r0": 1, "x0": 1, "zone1": {"reach": 1}}
    rows = 6 if voltages else 1
    Relay(RelaySettings.checked(values), 960.0, rows).process(np.zeros((rows, 4)))
