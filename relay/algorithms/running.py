"""The user's algorithms at work in one relay."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from basics.algorithm import Algorithm, explained, place_of
from basics.errors import CodeError
from relay.algorithms.contracts import Element, Now, PickupLaw
from relay.algorithms.settings import Choice
from relay.design import Design
from relay.elements.base import Measured
from relay.events import Event
from signals.arrays import Complexes, Floats
from signals.contracts import Detector, Estimator, Windows, checked
from signals.memory import Memory, nested
from signals.monitor import BLIND, CHANGING, DISTURBED, Watched

# Python costs most for each call, so a live relay hands it this many seconds of samples at a time.
CODE_BLOCK_TIME = 0.008
BACKUP = 0.2  # s by which a live relay may trail the conventional one
Result = TypeVar("Result")
# Runs a piece of the user's code for so many seconds of signal. It may raise TimeoutError.
Supervisor = Callable[[Callable[[], Any], float], Any]


class Block(NamedTuple):
    """What the user's elements are stepped through."""

    measured: Measured
    phasors: Complexes
    frequency: Floats
    shown: Floats  # is written: a row for each value that they show


def shown_names(choices: list[Choice]) -> list[str]:
    kinds = [choice.kind for choice in choices if issubclass(choice.kind, Element)]
    return [f"{kind.name or kind.__name__}.{name}" for kind in kinds for name in kind.shown]


class UserCode:
    """Unsupervised, an error in it is raised. Supervised, it is kept, and nothing more is run."""

    def __init__(
        self, choices: list[Choice], design: Design, supervisor: Supervisor | None
    ) -> None:
        self.choices, self.shown, self._supervisor = choices, shown_names(choices), supervisor
        self.failure: CodeError | None = None
        self._seconds, self._missed_since = 0.0, math.inf
        self._windows: dict[str, Windows] = {}
        self._law: PickupLaw | None = None
        self._elements: list[Element] = []
        for choice in choices:
            self._run(choice.kind, "setting up", self._make, choice, design)
        self.operating = [False] * len(self._elements)

    def _make(self, choice: Choice, design: Design) -> None:
        made = choice.kind.made(design.per_cycle, choice.settings)
        if isinstance(made, Estimator | Detector):
            self._windows[choice.role] = Windows(made, design.phases)
        elif isinstance(made, PickupLaw):
            self._law = made
        elif isinstance(made, Element):
            self._elements.append(made)

    def _run(
        self, kind: type[Algorithm], doing: str, work: Callable[..., Result], *given: Any
    ) -> Result | None:
        if self.failure:
            return None
        try:
            if self._supervisor is None:
                return work(*given)
            seconds, self._seconds = self._seconds, 0.0
            done: Result = self._supervisor(lambda: work(*given), seconds)
        except (Exception, SystemExit) as error:
            failure = explained(error, *place_of(kind), f"{doing} {kind.__name__}")
            if self._supervisor is None:
                raise failure from error
            self.failure, self.operating = failure, []
            return None
        return done

    @property
    def cycles(self) -> float:
        """The length of the window that the 51 is fed from."""
        return self._windows["estimator"].owner.cycles if "estimator" in self._windows else 1.0

    def check_sight(self, missing: bool, now: float) -> None:
        """Supervised, an estimator fails if it goes on `missing` a fault that the conventional
        relay has tripped for.
        """
        windows = self._windows.get("estimator")
        self._missed_since = min(self._missed_since, now) if missing else math.inf
        if windows and self._supervisor and not self.failure and now - self._missed_since > BACKUP:
            kind, said = (
                type(windows.owner),
                "it misses a fault that the conventional relay trips for",
            )
            self.failure = explained(CodeError(said), *place_of(kind), f"in {kind.__name__}")
            self.operating = []

    def memory(self) -> Memory:
        return nested(**{role: windows.memory() for role, windows in self._windows.items()})

    def interrupt(self) -> None:
        for windows in self._windows.values():
            windows.interrupt()

    def _answers(self, role: str, samples: Floats) -> np.ndarray | None:
        if not ((windows := self._windows.get(role)) and samples.shape[1]):
            return None
        return self._run(type(windows.owner), "in", windows.process, samples)

    def estimate(
        self, samples: Floats, step: Floats, built_in: tuple[Floats, Complexes]
    ) -> tuple[Floats, Complexes]:
        """The currents and the phasors. An estimator of magnitudes leaves the phasors built in."""
        self._seconds = float(step[0]) * len(step) if len(step) else 0.0
        if (answers := self._answers("estimator", samples)) is None:
            return built_in
        return np.abs(answers).astype(float), answers.astype(
            complex
        ) if answers.dtype.kind == "c" else built_in[1]

    def detect(self, samples: Floats, watched: Watched) -> None:
        """It replaces the monitor's disturbances; the monitor still says what is steady."""
        if (answers := self._answers("detector", samples)) is not None:
            condition = watched.condition
            condition[condition == DISTURBED] = CHANGING
            condition[answers.any(axis=0) & (condition != BLIND)] = DISTURBED

    def loads(self, watched: Watched, factor: float) -> tuple[Floats, Floats] | None:
        """The present and the earlier load, such that factor × load is the law's pickup."""
        if not (self._law and (count := len(watched.largest))):
            return None
        both = np.concatenate((watched.largest, watched.earlier))
        pickups = self._run(type(self._law), "in", self._pickups, self._law, both)
        return None if pickups is None else (pickups[:count] / factor, pickups[count:] / factor)

    @staticmethod
    def _pickups(law: PickupLaw, loads: Floats) -> Floats:
        answer = law.pickup(loads)
        answer = np.full(len(loads), answer) if isinstance(answer, int | float) else answer
        return checked(answer, len(loads), "fiu", "a pickup for each load").astype(float)

    def step(self, block: Block, span: range, pickup: Floats) -> list[Event]:
        events: list[Event] = []
        row = 0
        for index, element in enumerate(self._elements if len(span) else ()):
            shown, row = block.shown[row : row + len(element.shown)], row + len(element.shown)
            self._run(
                type(element),
                "in",
                self._step,
                index,
                block._replace(shown=shown),
                span,
                pickup,
                events,
            )
        return list(events)  # a stalled element may yet add to it

    def _step(
        self, index: int, block: Block, span: range, pickup: Floats, events: list[Event]
    ) -> None:
        element, measured, part = (
            self._elements[index],
            block.measured,
            slice(span.start, span.stop),
        )
        phases, name = len(measured.current), element.name or type(element).__name__
        # Copies, so that an element which writes to them harms nothing else.
        rows = (
            measured.samples[:phases],
            block.phasors,
            measured.current,
            measured.estimates.phasor[phases:],
        )
        samples, phasors, currents, voltages = (each[:, part].T.copy() for each in rows)
        columns = (measured.time, measured.step, pickup, block.frequency, measured.unseen)
        for n, (time, step, level, hertz, unseen) in enumerate(
            zip(*(each[part].tolist() for each in columns), strict=True)
        ):
            if unseen or math.isnan(phasors[n, 0].real):
                continue
            volts = voltages[n] if voltages.size else None
            trips = element.step(
                Now(time, step, samples[n], phasors[n], currents[n], level, hertz, volts)
            )
            if not (trips is None or isinstance(trips, int | np.bool_ | np.integer)):
                raise CodeError(f"it returned {type(trips).__name__}; it must return True or False")
            for row, attribute in enumerate(element.shown):
                block.shown[row, span.start + n] = getattr(element, attribute)
            if bool(trips) != self.operating[index]:
                self.operating[index], amperes = (
                    bool(trips),
                    float(measured.current[:, span.start + n].max()),
                )
                kinds = ("start", "trip") if trips else ("reset",)
                events += [Event(time, kind, str(name), current=amperes) for kind in kinds]
