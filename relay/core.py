"""`Relay`, which joins the measuring, the pickup logic and the elements."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from basics.errors import InputError
from relay.algorithms.running import Block, Supervisor, UserCode
from relay.breaker_failure import BreakerFailure
from relay.design import Design
from relay.direction import Compass
from relay.elements import ELEMENTS
from relay.elements.base import Element, Measured
from relay.elements.distance import DistanceElement
from relay.events import Event
from relay.inverse import InverseTime, Own
from relay.settings import RelaySettings
from relay.trace import Detail, Trace
from signals.estimators.window import CycleWindow, Estimates
from signals.frequency import FOUND, LOST, Report
from signals.frontend import FrontEnd
from signals.guard import Finding
from signals.memory import Memory, capture, nested, restore
from signals.monitor import TransientMonitor
from signals.resample import Resampled
from signals.snapshots import Snapper, Snapshots

_BY_TIME = attrgetter("time")
_EVERY_PHASE = 0b111
_NO_IMPEDANCE, _NOTHING_SHOWN = np.empty(0, complex), np.empty((0, 0))
# A frequency far from nominal that is found within this many seconds was there from the start.
_START_UP = 0.6

_Filtered = tuple[int, Resampled, list[Finding], list[Report]]  # of so many samples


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
    `full_scale`, if known, is the current at which each input clips. With a `supervisor`, an error
    in the user's code is an event and leaves a conventional relay; without one it is raised.
    """

    def __init__(
        self,
        settings: RelaySettings,
        rate: float,
        phases: int = 3,
        *,
        full_scale: Sequence[float] | None = None,
        supervisor: Supervisor | None = None,
    ) -> None:
        self._supervisor, self._fallen_back = supervisor, False
        self._code: UserCode | None = None
        self._design = Design.of(settings, rate, phases)
        self._rate, self._rows, phases = float(rate), phases, self._design.phases
        self._phases = phases
        self._full_scale = None if full_scale is None else np.array(full_scale, float)
        self._origin, self._count = 0.0, 0
        self._tripped = self._resumed = False
        self._unseen = _EVERY_PHASE
        self._waiting: list[Event] = []
        self._inverse, self._breaker = InverseTime(self._design), BreakerFailure()
        self._elements: dict[type[Element], Element] = {}
        self._compass: Compass | None = None
        self._monitor = TransientMonitor(phases, self._design.per_cycle)
        self._build_front_end()
        self._take_code(settings, self._design, anew=True)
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
        return self._own_trip or any(timer.started for timer in self._timers)

    @property
    def blind_phases(self) -> str:
        """The letters of the phases not being measured: all, until the window has filled."""
        unseen, letters = self._unseen, self._design.letters
        return "".join(each for c, each in enumerate(letters) if unseen >> c & 1) if unseen else ""

    @property
    def operated(self) -> bool:
        """Some element has tripped and still sees the fault."""
        return self._tripped and (self._own_trip or any(timer.operated for timer in self._timers))

    @property
    def _own_trip(self) -> bool:
        return bool(self._code and any(self._code.operating))

    def reset(self, *, force: bool = False) -> bool:
        """Clear the latched trip. Unless forced, refused while the fault may still be there."""
        if self._tripped and (self.started or self._unseen) and not force:
            return False
        self._tripped = False
        if not self._breaker.failed:
            self._breaker.forget()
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
        old, design = self._design, Design.of(settings, rate, self._rows)
        self._take_code(settings, design, anew=design.per_cycle != old.per_cycle)
        self._design = design
        if full_scale is not None:
            self._full_scale = np.array(full_scale, float)
        if (old.front_end, self._rate, None) != (self._design.front_end, rate, full_scale):
            self._origin, self._count, self._rate = self.time, 0, rate
            self._build_front_end()
            if self._origin > 0 or self._resumed:
                self._interrupt(0)
            if old.per_cycle != self._design.per_cycle:
                self._monitor = TransientMonitor(self._phases, self._design.per_cycle)
                self._compass = None
        self._configure(settings)

    def capture(self) -> dict[str, Any]:
        """All that it remembers, as plain numbers. Times count from the next sample."""
        return capture(self._memory(), self.time) | {"tripped": self._tripped}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Before its first sample, take up what a relay of the same settings and rate captured."""
        restore(self._memory(), state)
        self._tripped, self._resumed = bool(state.get("tripped")), True

    def _memory(self) -> Memory:
        memory = self._inverse.memory() | nested(
            front=self._front.memory(),
            window=self._window.memory(),
            snapshots=self._snapper.memory(),
            monitor=self._monitor.memory(),
            compass=self._compass.memory() if self._compass else {},
            code=self._code.memory() if self._code else {},
            breaker=self._breaker.memory(),
        )
        for element in self._elements.values():
            memory |= element.memory()
        return memory

    def skip(self, samples: int) -> None:
        """Pass over samples that were lost. Pickup, state and travel stay as they are."""
        if samples < 0:
            raise InputError(f"cannot skip {samples} samples; time only goes forward")
        self._waiting.append(Event(self.time, "gap", duration=samples / self._rate))
        self._interrupt(samples)
        self._count += samples

    def process(self, samples: ArrayLike) -> Output:
        """Take the next instantaneous currents, in amperes, a row for each phase."""
        return self._decide(self._estimate(self._filter(samples)))

    def process_each(self, blocks: Iterable[ArrayLike], mapped: Any = map) -> Iterator[Output]:
        """The same for blocks in a row. Nothing else may be asked of the relay until the last.

        Measuring does not depend on deciding, so `mapped` may run it ahead in another thread.
        """
        return map(self._decide, mapped(self._estimate, mapped(self._filter, blocks)))

    def _filter(self, samples: ArrayLike) -> _Filtered:
        # Always a copy: a read-only or strided array would have the kernels compiled again.
        block = np.array(samples, np.float64, order="C", ndmin=2)
        if block.ndim != 2 or block.shape[0] != self._rows:
            raise InputError(
                f"the relay expects {self._rows} row(s) of samples, one for each phase, "
                f"and got an array of shape {np.shape(samples)}"
            )
        return block.shape[1], *self._front.process(block)

    def _estimate(self, given: _Filtered) -> tuple[_Filtered, Estimates, Snapshots]:
        estimates = self._window.process(given[1].samples)
        return given, estimates, self._snapper.process(estimates)

    def _decide(self, given: tuple[_Filtered, Estimates, Snapshots]) -> Output:
        (count, (filtered, time, step, frequency), findings, reports), estimates, snapshots = given
        troubles, self._waiting = self._waiting, []
        if findings or reports:
            troubles += self._troubles(findings, reports)
        self._count += count

        rms, rows = self._settings.measurement.method == "rms", self._phases
        built_in = current = (estimates.rms if rms else estimates.fundamental)[:rows]
        phasors, code = estimates.phasor[:rows], self._code
        if code:
            current, phasors = code.estimate(filtered[:rows], step, (current, phasors))
        watched = self._monitor.process(current, estimates.residual[:rows])
        if len(time):
            self._unseen = int(watched.unseen[-1])
        bearing, shared = (
            self._compass.process(time, estimates.phasor) if self._compass else (None, [])
        )
        measured = Measured(
            time, step, current, filtered, estimates, snapshots, watched.unseen, bearing
        )

        shown, own = _NOTHING_SHOWN, None
        if code:
            code.detect(filtered[:rows], watched)
            shown = np.full((len(code.shown), len(time)), np.nan)
            stepping = partial(code.step, Block(measured, phasors, frequency, shown))
            own = Own(built_in, code.loads(watched, self._settings.pickup.factor), stepping)
            troubles += self._fall_back_if_failed(code)

        adaptive: list[Event] = []
        for element in self._elements.values():
            (shared if element.conventional else adaptive).extend(element.process(measured))
        events, conventional, trace = self._inverse.process(
            measured, watched, _trips(shared + adaptive), own
        )
        events += shared + adaptive
        if code:
            code.check_sight(self._inverse.trails, self.time)
            events += self._fall_back_if_failed(code)
        trips = _trips(events)
        self._tripped |= bool(trips)
        events += self._breaker.process(time, current, trips)
        distance = self._elements.get(DistanceElement)
        detail = Detail(
            frequency,
            watched.rise,
            watched.proposed,
            current,
            filtered[:rows],
            phasors,
            distance.impedance if isinstance(distance, DistanceElement) else _NO_IMPEDANCE,
            shown,
        )
        return Output(
            sorted(events + troubles, key=_BY_TIME),
            trace,
            detail,
            sorted(conventional + shared, key=_BY_TIME),
        )

    def _fall_back_if_failed(self, code: UserCode) -> list[Event]:
        if not code.failure or self._fallen_back:
            return []
        self._fallen_back = True
        self._configure_inverse()
        self._inverse.become_conventional()
        return [Event(self.time, "code failed", reason=str(code.failure))]

    def _troubles(self, findings: list[Finding], reports: list[Report]) -> list[Event]:
        """What the front end has found in this block, as events."""
        letters, events = self._design.letters + "abc", []  # the voltages' are small
        for sample, kind, channels in findings:
            when = self._origin + (self._count + sample) / self._rate
            events.append(Event(when, kind, phase="".join(letters[c] for c in channels)))
        for sample, news, frequency in reports:
            when = self._origin + (self._count + sample) / self._rate
            if news != FOUND:
                kind = "frequency lost" if news == LOST else "frequency back"
                events.append(Event(when, kind, frequency=frequency))
            elif when < _START_UP and not self._resumed:
                self._inverse.logic.restart_at(when + 0.5 / self._rate)
        return events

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
        self._snapper = Snapper(design.per_cycle, design.second_gain)

    def _interrupt(self, missed: int) -> None:
        self._unseen = _EVERY_PHASE
        self._front.interrupt(missed)
        self._window.interrupt()
        if self._code:
            self._code.interrupt()
        for element in self._elements.values():
            element.interrupt()

    def _take_code(self, settings: RelaySettings, design: Design, anew: bool) -> None:
        """Other classes, or other settings of theirs, start afresh."""
        choices = settings.algorithms.choices()
        if choices == (self._code.choices if self._code else []) and not anew:
            return
        self._code = UserCode(choices, design, self._supervisor) if choices else None
        if self._code and self.time > 0:
            self._code.interrupt()
        if self._fallen_back:
            self._waiting.append(Event(self.time, "code back"))
        self._fallen_back = False

    def _configure_inverse(self) -> None:
        design, cycles = self._design, self._code.cycles if self._code else 1.0
        if self._fallen_back:
            design, cycles = replace(design, low=design.high), 1.0
        self._inverse.configure(self._settings, design, cycles)

    def _configure(self, settings: RelaySettings) -> None:
        design, self._settings = self._design, settings
        self._front.ignore_below(design.open_below)
        self._monitor.set_tolerance(settings.detector.tolerance, design.least_load)
        self._configure_inverse()
        self._breaker.configure(settings, design)
        if settings.needs_voltages:
            self._compass = self._compass or Compass(design.per_cycle)
            self._compass.configure(settings.directional.angle, design.open_below)
        else:
            self._compass = None
        wanted = (kind for kind in ELEMENTS if kind.wanted(settings, design))
        self._elements = {kind: self._elements.get(kind) or kind(design) for kind in wanted}
        self._timers = [self._inverse.timer]
        for element in self._elements.values():
            element.configure(settings, design)
            self._timers += element.timers


def _trips(events: list[Event]) -> list[float]:
    return [event.time for event in events if event.kind == "trip"]


def warm_up(voltages: bool = False) -> None:
    """Compile or load every kernel, so that no real block, nor a change of settings, is held up."""
    values: dict[str, Any] = {"system": {"frequency": 60}, "pickup": {"min": 1, "max": 2}}
    values |= {"instantaneous": {"pickup": 9}, "unbalance": {"enabled": True}}
    if voltages:
        values["distance"] = {"r1": 1, "x1": 1, "r0": 1, "x0": 1, "zone1": {"reach": 1}}
        values["switch_onto_fault"] = {"pickup": 9, "voltage": 1}
    rows = 6 if voltages else 3
    Relay(RelaySettings.checked(values), 960.0, rows).process(np.zeros((rows, 64)))
