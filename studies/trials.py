"""The trial set: seeded cases of ordinary switching and of awkward faults, from the generator.

Each is played open loop through a relay set from 2 to 12.5 A, and through the conventional one.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from setups.assumed import BENCH_LIMITS
from signals.arrays import Floats
from signals.generator import Generator
from signals.generator_settings import GeneratorSettings, Step

CHANGE = 0.5  # s, at which the switching or the fault comes, give or take a cycle
PER_KIND = 30
Changes = dict[str, Any]


class Draw:
    """Seeded choices."""

    def __init__(self, *seed: int) -> None:
        self._random = np.random.default_rng(seed)

    def between(self, low: float, high: float) -> float:
        return float(self._random.uniform(low, high))

    def ratio(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return math.exp(self.between(math.log(low), math.log(high)))

    def one_of(self, *choices: Any) -> Any:
        return choices[self._random.integers(len(choices))]


class Plot(NamedTuple):
    """What happens in a case."""

    generator: Changes
    steps: tuple[Step, ...]  # their times count from the change
    lasts: float = 4.0  # s after the change: within which a fault must be cleared
    relay: Changes | None = None  # settings that the case needs


def switched(lasts: float = 4.0, **switching: Any) -> Plot:
    return Plot({"switching": switching}, (Step(0, {"switched": True}),), lasts)


def _faulted(lasts: float = 4.0, **fault: Any) -> Plot:
    return Plot({"fault": fault}, (Step(0, {"faulted": True}),), lasts)


def _inrush(draw: Draw, load: float) -> Plot:
    return switched(
        5.0,
        kind="transformer",
        amplitude=load * draw.one_of(0, draw.between(0.2, 1.2)),
        surge=draw.ratio(3, 16),
        time=draw.ratio(0.03, 0.3),
        remanence=draw.between(-0.8, 0.8),
        winding=draw.one_of("star", "delta"),
    )


def _motor(draw: Draw, load: float) -> Plot:
    surge = draw.ratio(0.7 * load, 14)
    amplitude = surge / draw.between(4, 8)
    return switched(kind="motor", amplitude=amplitude, surge=surge, time=draw.ratio(0.3, 3))


def _load_step(draw: Draw, load: float) -> Plot:
    amplitude = draw.ratio(0.5 * load, 12 - load)
    return switched(kind="load", amplitude=amplitude, angle=draw.between(-60, 20))


def _drive(draw: Draw, load: float) -> Plot:
    amplitude = draw.ratio(0.5 * load, 12 - load)
    return switched(kind="drive", amplitude=amplitude, time=draw.ratio(0.03, 1), angle=-10)


def _cold_load(draw: Draw, load: float) -> Plot:
    """A breaker upstream clears a fault, and brings the load back heavier."""
    dead = draw.ratio(0.3, 1.5)
    switching = {"kind": "cold-load", "amplitude": 0, "surge": load * draw.between(0.7, 1.6)}
    switching |= {"time": draw.ratio(3, 30)}
    fault = {"kind": "to-earth", "phases": draw.one_of(*"ABC"), "amplitude": draw.ratio(15, 40)}
    steps = (
        Step(0, {"faulted": True}),
        Step(0.08, {"closed": False}),
        Step(0.15, {"faulted": False}),
        Step(0.1 + dead, {"closed": True, "switched": True}),
    )
    return Plot({"switching": switching, "fault": fault | {"x_over_r": 5}}, steps, dead + 4.5)


def _closing(draw: Draw, load: float) -> Plot:
    """The open line shows some hum, above `open_below`."""
    steps = (Step(0, {"load.amplitude": draw.between(3, 9)}),)
    return Plot({"load.amplitude": draw.between(0.12, 0.4)}, steps)


def _inductive(draw: Draw, amperes: float) -> Changes:
    """A fault's current and angle. Far along a feeder it is resistive."""
    lag = draw.between(15, 75)
    return {"amplitude": amperes, "angle": -lag, "x_over_r": math.tan(math.radians(lag))}


def _to_earth(draw: Draw, load: float) -> Plot:
    current = _inductive(draw, load * draw.ratio(1.3, 4))
    return _faulted(kind="to-earth", phases=draw.one_of(*"ABC"), **current)


def _between_phases(draw: Draw, load: float) -> Plot:
    current = _inductive(draw, load * draw.ratio(1.3, 4))
    return _faulted(kind="between-phases", phases=draw.one_of("AB", "BC", "CA"), **current)


def _weak_three_phase(draw: Draw, load: float) -> Plot:
    return _faulted(kind="to-earth", **_inductive(draw, draw.ratio(1.3 * load, 12 - load)))


def _heavy_three_phase(draw: Draw, load: float) -> Plot:
    return _faulted(kind="to-earth", **_inductive(draw, draw.ratio(25, 150)))


def _pecking(draw: Draw, load: float) -> Plot:
    return _faulted(
        kind="arc",
        phases=draw.one_of(*"ABC"),
        amplitude=load * draw.ratio(2.5, 8),
        arc_voltage=draw.between(0.1, 0.4),
        burst=draw.ratio(0.04, 0.2),
        pause=draw.ratio(0.03, 0.12),
    )


def _light_phase(draw: Draw, load: float) -> Plot:
    """The lightest phase rises to about the heaviest, and so stays under the pickup."""
    shares, at = [1.0, draw.between(0.6, 0.9), draw.between(0.25, 0.45)], draw.one_of(0, 1, 2)
    current = _inductive(draw, load * draw.between(0.65, 0.95))
    plot = _faulted(kind="to-earth", phases="CAB"[at], **current)
    return plot._replace(generator=plot.generator | {"shares": shares[-at:] + shares[:-at]})


def _growing(draw: Draw, load: float) -> Plot:
    seconds = draw.ratio(1, 5)
    fault = {"kind": "to-earth", "phases": draw.one_of(*"ABC"), "amplitude": 0, "angle": -20}
    grows = Step(0, {"faulted": True, "fault.amplitude": load * draw.between(1, 2)}, seconds)
    return Plot({"fault": fault}, (grows,), seconds + 2.5)


def _open_conductor(draw: Draw, load: float) -> Plot:
    return _faulted(5.0, kind="open-conductor", phases=draw.one_of(*"ABC"))


def _saturated(draw: Draw, load: float) -> Plot:
    """Three to five times the CT's limit, with the 50 at 35% of the fault."""
    amperes, x_over_r = draw.ratio(120, 400), draw.ratio(3, 20)
    lag = math.degrees(math.atan(x_over_r))
    fault = {"amplitude": amperes, "angle": -lag, "x_over_r": x_over_r}
    plot = _faulted(0.1, kind="to-earth", phases=draw.one_of(*"ABC"), **fault)
    ct = {"ct": {"volts": amperes / draw.between(3, 5), "burden": 1}}
    return Plot(
        plot.generator | ct, plot.steps, plot.lasts, {"instantaneous.pickup": 0.35 * amperes}
    )


Kind = Callable[[Draw, float], Plot]
SWITCHING: dict[str, Kind] = {
    "transformer inrush": _inrush,
    "motor start": _motor,
    "load step": _load_step,
    "drive": _drive,
    "cold load": _cold_load,
    "closing after hum": _closing,
}
FAULTS: dict[str, Kind] = {
    "weak, to earth": _to_earth,
    "weak, between phases": _between_phases,
    "weak, three-phase": _weak_three_phase,
    "heavy, three-phase": _heavy_three_phase,
    "pecking arc": _pecking,
    "on the light phase": _light_phase,
    "slowly growing": _growing,
    "open conductor": _open_conductor,
    "saturated CT": _saturated,
}


@dataclass(frozen=True)
class Trial:
    kind: str
    number: int
    is_fault: bool
    frequency: float  # nominal
    begins: float  # s
    generator: GeneratorSettings
    plot: Plot

    @property
    def rate(self) -> float:
        return self.generator.rate_at(self.frequency)

    @property
    def settings(self) -> Changes:
        """What the relay must be told about it."""
        return BENCH_LIMITS | {"system.frequency": self.frequency} | (self.plot.relay or {})

    @cached_property
    def samples(self) -> Floats:
        steps = [Step(self.begins + step.at, step.changes, step.ramp) for step in self.plot.steps]
        count = round((self.begins + self.plot.lasts) * self.rate)
        return Generator(self.generator, self.frequency, steps).read(count)


def trial(kind: str, number: int, make: Kind | None = None) -> Trial:
    """The same for the same kind and number. `make` stands in for a kind that is not listed."""
    draw = Draw(number, *kind.encode())
    frequency, load = draw.one_of(50.0, 60.0), draw.between(1.5, 4.5)
    background = {
        "rate": draw.one_of(16 * frequency, 32 * frequency, 1000.0, 4000.0, 4800.0),
        "seed": number,
        "shares": [draw.between(0.92, 1) for _ in range(3)],
        "load.amplitude": load,
        "load.angle": draw.between(-35, -10),
        "load.frequency": frequency + draw.between(-0.5, 0.5),
        "load.noise": load * draw.ratio(0.001, 0.02),
        "load.harmonics": {5: draw.between(0, 0.08), 7: draw.between(0, 0.04)},
    }
    plot = (make or (SWITCHING | FAULTS)[kind])(draw, load)
    generator = GeneratorSettings().changed(background).changed(plot.generator)
    begins = CHANGE + draw.between(0, 1 / frequency)
    return Trial(kind, number, kind in FAULTS, frequency, begins, generator, plot)


def trial_set(per_kind: int = PER_KIND) -> Iterator[Trial]:
    for kind in SWITCHING | FAULTS:
        yield from (trial(kind, number) for number in range(per_kind))
