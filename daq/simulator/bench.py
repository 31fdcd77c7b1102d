"""The bench behind the simulated board: currents, transducers and a breaker on the trip line."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from signals.arrays import Floats
from signals.generator import Generator
from signals.generator_settings import GeneratorSettings, Step

MOST_LOGGED = 100_000
_RATE_KEYS = ("rate", "samples_per_cycle")


class Write(NamedTuple):
    time: float  # s on the bench, which begins at the first acquisition
    line: str
    level: bool


class Bench:
    """Phases A, B and C reach ai0, ai1 and ai2. Its time moves only through `advance`."""

    def __init__(
        self,
        settings: GeneratorSettings,
        frequency: float,
        steps: Iterable[Step] = (),
        *,
        amperes_per_volt: float = 5.0,
        trip_line: str = "port0/line0",
        active_high: bool = True,
        tell: Callable[[float, str], None] = lambda time, words: None,
    ) -> None:
        # The board's clock sets the rate, whatever a scenario says.
        unpaced = [
            replace(step, changes={k: v for k, v in step.changes.items() if k not in _RATE_KEYS})
            for step in steps
        ]
        self._generator = Generator(settings, frequency, unpaced)
        Generator(settings).read(1)  # loads the kernel before any client waits on it
        self._scale, self._tell = amperes_per_volt, tell
        self._trip_line, self._active_high = trip_line.lower(), active_high
        self.levels: dict[str, bool] = {}
        self.writes: deque[Write] = deque(maxlen=MOST_LOGGED)
        self.faulted_at: float | None = None
        self._seen = (settings.faulted, settings.closed)

    @property
    def time(self) -> float:
        return self._generator.time

    @property
    def settings(self) -> GeneratorSettings:
        return self._generator.settings

    @property
    def tripped(self) -> bool:
        """A line that nothing drives rests at no-trip, as its pull resistor would hold it."""
        return self.levels.get(self._trip_line, not self._active_high) == self._active_high

    def sample_at(self, rate: float, skews: Floats) -> None:
        """`skews` says how long after the sample clock each phase is read."""
        self._generator.change({"rate": rate})
        self._generator.delay_phases(skews)

    def advance(self, until: float) -> Floats:
        """The volts at ai0 to ai2 for every sample up to this time."""
        count = math.floor((until - self.time) * self._generator.rate)
        volts = np.zeros((3, max(count, 0)))
        if count > 0:
            amperes = self._generator.read(count)
            volts[: len(amperes)] = amperes / self._scale
            self._notice()
        return volts

    def change(self, changes: Mapping[str, Any]) -> None:
        self._generator.change(changes)
        self._notice()

    def write(self, line: str, level: bool) -> None:
        was = self.tripped
        self.levels[line] = level
        self.writes.append(Write(self.time, line, level))
        if self.tripped != was:
            since = (
                f", {self.time - self.faulted_at:.4f} s after the fault" if self.faulted_at else ""
            )
            self._tell(
                self.time,
                f"TRIP on {line}{since}" if self.tripped else f"{line} is back at no-trip",
            )
        self._notice()

    def _notice(self) -> None:
        if self.tripped:  # the breaker is trip-free: it will not stay closed against a trip
            self._generator.trip(self.time)
        faulted, closed = self.settings.faulted, self.settings.closed
        if faulted != self._seen[0]:
            self.faulted_at = self.time if faulted else None
            self._tell(self.time, "fault on" if faulted else "fault off")
        if closed != self._seen[1]:
            self._tell(self.time, "the breaker closes" if closed else "the breaker opens")
        self._seen = (faulted, closed)
