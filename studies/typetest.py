"""The relay test set: it injects waveforms into the real chain and measures what comes out.

The tests follow the practice of IEC 60255-151 and IEEE C37.112. They certify nothing.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from basics.notation import brief
from relay.adaptive_time import BackupTime, operate_times
from relay.core import Output, Relay
from relay.curve_settings import Curve
from relay.design import Design
from relay.settings import RelaySettings
from setups.assumed import assumed_settings
from signals.arrays import Floats
from signals.frequency import followed

MULTIPLES = (1.2, 2.0, 5.0, 10.0, 20.0)
ANGLES = 8  # random inception angles for each point
# The tolerance of an operate time is the greater of a share of it and some cycles. Those are fewest
# for an inverse curve at 16 samples a cycle or more, and most where the window's delay is not given
# back: under two cycles, on the 50, and without the compensated phasor.
TIME_SHARE = 0.005
FINE, COARSE, UNCOMPENSATED = 0.5, 0.6, 1.25
PICKUP_ERROR, OVERREACH = 0.001, 0.01
PER_CYCLE = 64  # of the injected waveform, which then carries the 25th harmonic
LONGEST = 120.0  # s; a slower point is not waited for
_LEAD = 0.25  # s before anything is injected
_ALONE: dict[str, Any] = {"adaptive_time.margin": None, "instantaneous.pickup": None}
_ALONE |= {"residual.pickup": None, "algorithms.elements": "none"}
_ALONE |= {"restraint.balanced": False, "unbalance.enabled": False}
_ALONE |= {"switch_onto_fault.pickup": None, "system.phases": None}
_ALONE |= dict.fromkeys(
    ("opposite.pickup", "opposite.instantaneous", *(f"distance.zone{n}.reach" for n in (1, 2, 3)))
)
MakeRelay = Callable[[RelaySettings, float, int], Relay]


class Check(NamedTuple):
    name: str
    required: str
    measured: str
    passed: bool | None  # None if it does not apply to these settings


class Point(NamedTuple):
    multiple: float
    nominal: float
    measured: list[float]  # infinite where the relay did not trip


@dataclass(frozen=True)
class TypeTest:
    settings: RelaySettings
    rate: float
    checks: list[Check]
    points: list[Point]
    assumed: list[str]
    through: str = ""  # the test set, if a physical relay was tested
    allowed: tuple[float, float] | None = None  # then its tolerance: a share, or seconds if more

    @property
    def passed(self) -> bool:
        return all(check.passed is not False for check in self.checks)

    def tolerance(self, nominal: Floats | float, curve: Curve | None = None) -> Any:
        """Of the 51's operate time, or that of another curve."""
        if self.allowed:
            return np.maximum(self.allowed[0] * nominal, self.allowed[1])
        curve, measuring = curve or self.settings.curve, self.settings.measurement
        cycle = 1 / (self.settings.system.frequency or 60)
        fine = (
            curve.characteristic.inverse
            and min(self.rate * cycle, measuring.samples_per_cycle) >= 15.99
        )
        compensated = measuring.compensated and measuring.method == "phasor"
        cycles = np.where(
            compensated & (nominal >= 2 * cycle), FINE if fine else COARSE, UNCOMPENSATED
        )
        return np.maximum(TIME_SHARE * nominal, cycles * cycle)


def _first(output: Output, kind: str, element: str = "51", after: float = 0.0) -> float:
    times = (e.time for e in output.events if (e.kind, e.element) == (kind, element))
    return next((time for time in times if time >= after), math.inf)


def _worst(values: Any) -> float:
    return float(max(values, key=lambda value: abs(value) if math.isfinite(value) else math.inf))


def _shown(value: float, pattern: str) -> str:
    return pattern.format(value) if math.isfinite(value) else "no operation"


class _TestSet:
    def __init__(self, result: TypeTest, make_relay: MakeRelay) -> None:
        self._result, self._make, self._rate = result, make_relay, result.rate
        self._settings = settings = result.settings
        self._frequency, self._pickup = settings.system.frequency or 60, settings.pickup.max or 1
        self._curve, self._cycle = settings.curve.characteristic, 1 / self._frequency
        self._random = np.random.default_rng(0)

    def _inject(self, wave: Floats, changes: Mapping[str, Any] | None = None) -> Output:
        """Into the 51 alone with its pickup fixed, unless `changes` say otherwise."""
        settings = self._settings.changed(
            {"pickup.mode": "fixed", "directional.direction": "none", **_ALONE, **(changes or {})}
        )
        rows = (
            np.vstack([wave, np.zeros((2, len(wave)))]) if settings.residual.pickup else wave[None]
        )
        return self._make(settings, self._rate, len(rows)).process(rows)

    def _time(self, seconds: float) -> Floats:
        return np.arange(math.ceil(seconds * self._rate)) / self._rate

    def _sine(self, time: Floats, amperes: Any, angle: float = 0.0, order: float = 1.0) -> Floats:
        return np.asarray(
            math.sqrt(2) * amperes * np.cos(2 * np.pi * self._frequency * order * time + angle)
        )

    def _steps(
        self,
        levels: list[tuple[float, float]],
        before: float = 0.0,
        changes: Mapping[str, Any] | None = None,
    ) -> Output:
        """Each level is amperes and how long they last, from `_LEAD` on, at a random angle."""
        ends = _LEAD + np.cumsum([0, *(seconds for _, seconds in levels)])
        time = self._time(ends[-1])
        amperes = np.array([before, *(amps for amps, _ in levels), 0])[
            np.searchsorted(ends, time, "right")
        ]
        return self._inject(self._sine(time, amperes, self._random.uniform(0, 2 * np.pi)), changes)

    def _trip_times(
        self, amperes: float, nominal: float, element: str = "51", **options: Any
    ) -> list[float]:
        count = ANGLES if nominal < 10 else 2
        runs = (self._steps([(amperes, 1.1 * nominal + 0.2)], **options) for _ in range(count))
        return [_first(run, "trip", element) - _LEAD for run in runs]

    def _timed(
        self,
        name: str,
        nominal: float,
        measure: Callable[[], list[float]],
        allowed: float | None = None,
    ) -> Check:
        allowed = allowed or float(self._result.tolerance(nominal))
        required = f"{nominal:.3f} s ± {1e3 * allowed:.0f} ms"
        if nominal > LONGEST:
            return Check(name, required, f"not waited for: over {LONGEST:g} s", None)
        error = _worst(time - nominal for time in measure())
        return Check(name, required, _shown(1e3 * error, "{:+.1f} ms"), abs(error) <= allowed)

    def _ramp(
        self, name: str, pickup: float, element: str, changes: Mapping[str, Any]
    ) -> Iterator[Check]:
        time = self._time(12)
        amperes = pickup * np.interp(time, (0.5, 1, 6, 12), (0.9, 0.98, 1.02, 0.9))
        output = self._inject(self._sine(time, amperes * np.minimum(time / 0.4, 1)), changes)
        started = _first(output, "start", element)
        up, down = (
            float(np.interp(at, time, amperes)) if math.isfinite(at) else math.inf
            for at in (started, _first(output, "reset", element, started))
        )
        error = up / pickup - 1
        yield Check(
            f"Pickup{name}, by ramp",
            f"{pickup:g} A ± {PICKUP_ERROR:.1%}",
            _shown(error, "{:+.2%}"),
            abs(error) <= PICKUP_ERROR,
        )
        ratio = down / up if math.isfinite(up) else math.inf
        yield Check(
            f"Reset ratio{name}, by ramp",
            "0.97 or more",
            _shown(ratio, "{:.3f}"),
            0.97 <= ratio <= 1,
        )

    def levels(self) -> Iterator[Check]:
        yield from self._ramp("", self._pickup, "51", {})

    def operate_times(self) -> Iterator[Check]:
        for multiple in MULTIPLES:
            point = Point(multiple, self._curve.operate_time(multiple), [])
            if point.nominal <= LONGEST:
                point.measured.extend(self._trip_times(multiple * self._pickup, point.nominal))
                self._result.points.append(point)
            yield self._timed(
                f"Operate time at {multiple:g} × pickup", point.nominal, point.measured.copy
            )

    def starts(self) -> Iterator[Check]:
        for multiple, cycles in ((2, 1.0), (10, 0.5)):
            runs = (self._steps([(multiple * self._pickup, 0.2)]) for _ in range(ANGLES))
            took = max(_first(run, "start") - _LEAD for run in runs) / self._cycle
            yield Check(
                f"Start at {multiple} × pickup",
                f"{cycles:g} cycle at most",
                _shown(took, "{:.2f} cycle"),
                took <= cycles,
            )

    def reset_time(self) -> Iterator[Check]:
        """From the end of a current that has filled part of the travel, until none is left."""
        lasting = min(max(0.5 * self._curve.operate_time(2), 4 * self._cycle), 5.0)
        delay, share = self._curve.reset_delay, min(lasting / self._curve.operate_time(2), 1)
        running = (self._curve.reset_time(0) - delay) * share
        nominal, allowed = delay + running, max(TIME_SHARE * running, 2 * self._cycle)
        # The window's delay, given back only at a trip, leaves travel that runs back more slowly.
        allowed += running * UNCOMPENSATED * self._cycle / lasting
        required = f"{nominal:.3f} s ± {1e3 * allowed:.0f} ms" if nominal else "2 cycles at most"
        if nominal > LONGEST:
            yield Check("Reset time", required, f"not waited for: over {LONGEST:g} s", None)
            return
        trace = self._steps([(2 * self._pickup, lasting), (0, nominal + 2 * allowed + 0.1)]).trace
        busy = trace.time[trace.travel > 0]
        took = float(busy[-1]) - _LEAD - lasting if len(busy) and not trace.travel[-1] else math.inf
        yield Check(
            "Reset time", required, _shown(took, "{:.3f} s"), abs(took - nominal) <= allowed
        )

    def overreach(self) -> Iterator[Check]:
        time, worst = self._time(_LEAD + 0.6), []
        angle = 2 * np.pi * self._frequency * np.maximum(time - _LEAD, 0)
        for x_over_r in (3, 10, 40, 120):
            wave = math.sqrt(2) * self._pickup * (np.cos(angle) - np.exp(-angle / x_over_r))
            worst.append(self._inject(wave).trace.current.max() / self._pickup - 1)
        yield self._of_phasor(
            "Overreach, fully offset, X/R 3 to 120", f"under {OVERREACH:.0%}", max(worst), OVERREACH
        )

    def _of_phasor(self, name: str, required: str, error: float, limit: float) -> Check:
        """The RMS method is meant to count offset and harmonics."""
        applies = self._settings.measurement.method == "phasor"
        return Check(name, required, f"{error:+.2%}", bool(abs(error) < limit) if applies else None)

    def overshoot(self) -> Iterator[Check]:
        """The operate time less the shortest burst of current that still trips."""
        nominal, amperes = self._curve.operate_time(5), 5 * self._pickup
        if nominal > LONGEST:
            yield Check(
                "Overshoot time", "under 30 ms", f"not waited for: over {LONGEST:g} s", None
            )
            return
        operate = float(np.mean(self._trip_times(amperes, nominal)))
        over = math.inf
        if math.isfinite(operate):
            short, long = max(operate - 0.1, 0), operate
            for _ in range(7):
                burst = (short + long) / 2
                tripped = math.isfinite(_first(self._steps([(amperes, burst), (0, 0.2)]), "trip"))
                short, long = (short, burst) if tripped else (burst, long)
            over = operate - long
        yield Check("Overshoot time", "under 30 ms", _shown(1e3 * over, "{:.1f} ms"), over < 0.03)

    def varying(self) -> Iterator[Check]:
        first, second = (self._curve.operate_time(multiple) / 2 for multiple in (2, 5))
        levels = [(2 * self._pickup, first), (5 * self._pickup, 1.1 * second + 0.2)]
        yield self._timed(
            "Varying current, 2 then 5 × pickup",
            first + second,
            lambda: [_first(self._steps(levels), "trip") - _LEAD for _ in range(ANGLES // 2)],
        )

    def _reading_error(self, wave: Floats) -> float:
        trace = self._inject(wave).trace
        return _worst(trace.current[trace.time > 20 * self._cycle] / self._pickup - 1)

    def harmonics(self) -> Iterator[Check]:
        time = self._time(30 * self._cycle)
        orders = [order for order in range(2, 26) if 2 * order * self._frequency < self._rate]
        waves = (
            self._sine(time, self._pickup) + self._sine(time, 0.1 * self._pickup, 0.7, n)
            for n in orders
        )
        error = _worst(map(self._reading_error, waves))
        yield self._of_phasor(
            f"10% of each harmonic, 2 to {orders[-1]}", "under 0.5%", error, 0.005
        )

    def frequency(self) -> Iterator[Check]:
        lowest, highest = followed(self._frequency)
        errors = []
        for hertz in np.linspace(lowest, highest, 9):
            time = self._time(30 / hertz)
            trace = self._inject(self._sine(time, self._pickup, 0, hertz / self._frequency)).trace
            errors.append(_worst(trace.current[trace.time > 20 / hertz] / self._pickup - 1))
        error = _worst(errors)
        name = f"Magnitude from {followed(self._frequency)}"
        yield Check(name, "± 1%", f"{error:+.2%}", abs(error) <= 0.01)

    def adaptive(self) -> Iterator[Check]:
        pickup = self._settings.pickup
        if pickup.mode != "fixed":
            level = math.sqrt((pickup.min or self._pickup) * self._pickup)
            nominal = self._curve.operate_time(5)
            options: dict[str, Any] = {
                "before": level / pickup.factor,
                "changes": {"pickup.mode": pickup.mode},
            }
            if self._settings.algorithms.running("pickup_law"):
                level = float(self._steps([(options["before"], 0.1)], **options).trace.pickup[-1])
            yield self._timed(
                f"Operate time at 5 × a floating pickup of {brief(level, 3)} A",
                nominal,
                lambda: self._trip_times(5 * level, nominal, **options),
            )

    def adaptive_time(self) -> Iterator[Check]:
        section = self._settings.adaptive_time
        for multiple in (3, 10) if section.margin is not None else ():
            amperes = max(
                section.tapped_load + multiple * BackupTime(self._settings).least, 2 * self._pickup
            )
            nominal = float(operate_times(self._settings, np.array([amperes]), self._pickup)[0])
            changes = {"adaptive_time.margin": section.margin}
            measure = partial(self._trip_times, amperes, nominal, changes=changes)
            yield self._timed(f"Adaptive time at {brief(amperes)} A", nominal, measure)

    def other_elements(self) -> Iterator[Check]:
        for element, key in (("50", "instantaneous"), ("51N", "residual")):
            section = self._settings.value(key)
            if section.pickup:
                changes, nominal = (
                    {f"{key}.pickup": section.pickup},
                    section.characteristic.operate_time(5),
                )
                yield from self._ramp(f" of the {element}", section.pickup, element, changes)
                measure = partial(
                    self._trip_times, 5 * section.pickup, nominal, element, changes=changes
                )
                allowed = (
                    max(TIME_SHARE * nominal, (UNCOMPENSATED + section.restrained) * self._cycle)
                    if element == "50"
                    else float(self._result.tolerance(nominal, section))
                )
                name = f"Operate time of the {element} at 5 × pickup"
                yield self._timed(name, nominal, measure, allowed)


def type_test(
    settings: RelaySettings,
    rate: float | None = None,
    progress: Callable[[float], object] = lambda share: None,
    make_relay: MakeRelay = Relay,
) -> TypeTest:
    settings, assumed = assumed_settings(settings)
    rate = PER_CYCLE * (settings.system.frequency or 60) if rate is None else rate
    Design.of(settings, rate, 6)
    result = TypeTest(settings, rate, [], [], assumed)
    bench = _TestSet(result, make_relay)
    tests = (
        bench.levels, bench.operate_times, bench.starts, bench.reset_time, bench.overreach,
        bench.overshoot, bench.varying, bench.harmonics, bench.frequency, bench.adaptive,
        bench.adaptive_time, bench.other_elements,
    )  # fmt: skip
    for done, test in enumerate(tests, 1):
        result.checks.extend(test())
        progress(done / len(tests))
    return result
