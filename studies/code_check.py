"""Trying a user's classes against their contracts, each alone in the real relay."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from basics.algorithm import Algorithm
from basics.errors import CodeError
from basics.notation import brief
from relay.algorithms.contracts import Element, PickupLaw
from relay.algorithms.settings import BUILT_IN, CODE, ROLES
from relay.core import Output
from relay.settings import RelaySettings
from relay.trace import joined
from setups.code import load_code, textbook
from setups.settings import Settings
from setups.settings_file import layered
from signals.arrays import Floats
from signals.contracts import Detector, Estimator
from studies.responses import PER_CYCLE, live_share, on_bench, relay_of, three_phases

MAGNITUDE, DEGREES = 0.01, 2.0  # an estimator's errors on a steady sinusoid
BUSIEST = 0.5  # of the time, live
_SETTLED, _FAULT, _END = 25, 50, 75  # cycles
Found = tuple[bool, str]


class Check(NamedTuple):
    algorithm: str
    name: str
    passed: bool
    measured: str


@dataclass(frozen=True)
class CodeCheck:
    origin: str
    checks: list[Check]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


class _Trial:
    """A steady load a little above min, and then a fault on one phase of four times max."""

    def __init__(self, settings: RelaySettings, kind: type[Algorithm]) -> None:
        self._settings, self._kind = settings, kind
        self._high, self._hertz = settings.pickup.max or 1.0, settings.system.frequency or 50.0
        self._load = min(1.5 * (settings.pickup.min or self._high), self._high / 2)
        self._samples = three_phases(_END, self._load)
        self._samples[0, _FAULT * PER_CYCLE :] *= 4 * self._high / self._load

    def _run(self, samples: Floats, settings: RelaySettings | None = None) -> Output:
        return relay_of(settings or self._settings).process(samples)

    def _steady(self, output: Output) -> np.ndarray:
        cycles = output.trace.time * self._hertz
        return np.asarray((cycles > _SETTLED) & (cycles < _FAULT))

    def accuracy(self) -> Found:
        output = self._run(self._samples)
        steady, begins = self._steady(output), _FAULT / self._hertz
        if issubclass(self._kind, Estimator):
            true = self._run(
                self._samples, self._settings.changed({"algorithms.estimator": BUILT_IN})
            )
            error = float(np.abs(output.detail.current[:, steady] / self._load - 1).max())
            turned = output.detail.phasor[:, steady] / true.detail.phasor[:, steady]
            degrees = float(np.abs(np.angle(turned, deg=True)).max())
            said = f"a sinusoid reads up to {error:.2%} and {degrees:.1f}° off"
            return (
                error <= MAGNITUDE and degrees <= DEGREES,
                f"{said}; {MAGNITUDE:.0%} and {DEGREES:g}° are allowed",
            )
        if issubclass(self._kind, PickupLaw):
            law = self._settings.changed({"pickup.min": self._load / 100})
            pickup = float(self._run(self._samples, law).trace.pickup[steady].min())
            return (
                pickup > 1.01 * self._load,
                f"a load of {self._load:g} A gets {brief(pickup)} A; it must be more",
            )
        if issubclass(self._kind, Detector):
            # With the pickup far above the fault, only the detector can freeze it.
            output = self._run(
                self._samples,
                self._settings.changed(
                    {
                        "pickup.max": 100 * self._high,
                        "pickup.min": 99 * self._high,
                        "pickup.open_below": self._load / 10,
                    }
                ),
            )
            times = [event.time for event in output.events if event.kind == "disturbance"]
            if not times or times[0] < begins:
                return (
                    False,
                    "it sees a disturbance in a steady load"
                    if times
                    else "it misses a heavy fault",
                )
            late = (times[0] - begins) * self._hertz
            return late <= 3, f"quiet on a load; sees a fault in {late:.2f} cycles, of 3 allowed"
        trips = [e.time for e in output.events if e.kind == "trip" and e.phase is None]
        if trips and trips[0] < begins:
            return False, f"it trips on a steady, balanced load of {self._load:g} A"
        return (
            True,
            f"quiet on a load; {'trips' if trips else 'does not trip'} on a heavy earth fault",
        )

    def block_size(self) -> Found:
        samples = self._samples + np.random.default_rng(0).normal(
            0, self._load / 500, self._samples.shape
        )
        whole = self._run(samples)
        for size in (1, 7, 100):
            relay = relay_of(self._settings)
            parts = [
                relay.process(samples[:, at : at + size]) for at in range(0, samples.shape[1], size)
            ]
            told = [
                [(e.time, e.kind, e.element) for o in outputs for e in o.events]
                for outputs in (parts, [whole])
            ]
            pairs: Any = zip(joined([part.trace for part in parts]), whole.trace, strict=True)
            if told[0] != told[1] or not all(np.allclose(a, b, 1e-6) for a, b in pairs):
                return (
                    False,
                    f"blocks of {size} give another result: it depends on other rows or calls",
                )
        return True, "the same in blocks of 1, 7, 100 and all samples"

    def missing_samples(self) -> Found:
        holed = self._samples.copy()
        holed[1, 5 * PER_CYCLE] = holed[:, 8 * PER_CYCLE : 10 * PER_CYCLE] = np.nan
        outputs = self._run(holed), self._run(self._samples)
        trips = [[e.element for e in output.events if e.kind == "trip"] for output in outputs]
        holed_end, whole_end = (output.trace.current[-PER_CYCLE:] for output in outputs)
        same = trips[0] == trips[1] and np.allclose(holed_end, whole_end, rtol=1e-3)
        return bool(same), "it recovers" if same else "it reads or trips otherwise after a gap"

    def speed(self) -> Found:
        share = live_share(self._settings)
        return (
            share <= BUSIEST,
            f"the relay is busy {share:.0%} of the time; {BUSIEST:.0%} is allowed",
        )


def alone(kind: type[Algorithm]) -> dict[str, str]:
    """The settings that have this class run, and no other."""
    own = {
        role: kind.__name__ if issubclass(kind, base) else BUILT_IN for role, base in ROLES.items()
    }
    own["elements"] = kind.__name__ if issubclass(kind, Element) else "none"
    return {f"algorithms.{role}": name for role, name in own.items()}


def _made(kind: type[Algorithm], name: str, test: Callable[[], Found]) -> Check:
    try:
        return Check(kind.__name__, name, *test())
    except CodeError as error:
        return Check(kind.__name__, name, False, str(error))


def check_code(given: Any, layers: Sequence[Any]) -> CodeCheck:
    """`given` is code to load, or the name of a textbook estimator."""
    code = load_code(textbook(given) or given)
    if code is None:
        raise CodeError("there is nothing to check; give a file or a class")
    settings, checks = on_bench(layered(Settings(), [*layers, {CODE: code}])), []
    for kind in code.classes:
        trial = _Trial(settings.changed(alone(kind)), kind)
        tests = {"accuracy": trial.accuracy, "block size": trial.block_size}
        tests |= {"missing samples": trial.missing_samples, "speed": trial.speed}
        checks += [_made(kind, name, test) for name, test in tests.items()]
    return CodeCheck(code.origin, checks)
