"""The characteristic test of a physical relay, through a test set that times its contact."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from basics.errors import InputError
from basics.notation import brief
from relay.settings import RelaySettings
from setups.assumed import assumed_settings
from signals.arrays import Floats
from studies.typetest import LONGEST, MULTIPLES, Check, Point, TypeTest

SHARE, LEAST = 0.05, 0.04  # of the time, or seconds: a usual tolerance for a commercial relay
BELOW = 0.9  # times the pickup, at which it must not operate
_LEAD, _SHOTS = 0.25, 3  # s of no current before each; and how many, where each is short


class TestSet(Protocol):
    name: str
    rate: float
    most: float  # RMS amperes

    def contact_time(self, amperes: Floats) -> float | None:
        """Plays one phase, and gives the seconds from its first sample until the contact moves."""


def device_test(
    settings: RelaySettings, test_set: TestSet, progress: Callable[[float], object]
) -> TypeTest:
    """The relay must be set as `settings` say: its curve, its dial, and a pickup of pickup.max."""
    settings, assumed = assumed_settings(settings)
    result = TypeTest(settings, test_set.rate, [], [], assumed, test_set.name, (SHARE, LEAST))
    pickup, curve, dice = (
        settings.pickup.max or 1,
        settings.curve.characteristic,
        np.random.default_rng(0),
    )
    fast = settings.instantaneous

    def nominal(multiple: float) -> float:
        by_50 = fast.delay if multiple * pickup > (fast.pickup or math.inf) else math.inf
        return min(curve.operate_time(multiple), by_50)

    def shot(multiple: float, seconds: float) -> float:
        time = np.arange(math.ceil((_LEAD + seconds) * test_set.rate)) / test_set.rate - _LEAD
        angle = 2 * np.pi * ((settings.system.frequency or 60) * time + dice.random())
        took = test_set.contact_time(math.sqrt(2) * multiple * pickup * np.sin(angle) * (time >= 0))
        return math.inf if took is None else took - _LEAD

    if MULTIPLES[0] * pickup > test_set.most:
        raise InputError(
            f"the outputs give {brief(test_set.most, 3)} A at most, under {MULTIPLES[0]:g} times "
            f"the pickup of {pickup:g} A; give the relay's amperes per volt as --scale"
        )
    wait = min(nominal(2) + 1, 10.0)
    idle = math.isinf(shot(BELOW, wait))
    said = "none" if idle else "it operated"
    result.checks.append(
        Check(f"No operation at {BELOW:g} × pickup", f"for {wait:.1f} s", said, idle)
    )
    for done, multiple in enumerate(MULTIPLES, 1):
        time, name = nominal(multiple), f"Operate time at {multiple:g} × pickup"
        allowed = float(result.tolerance(time))
        required = f"{time:.3f} s ± {1e3 * allowed:.0f} ms"
        if multiple * pickup > test_set.most or time > LONGEST:
            why = (
                f"over {LONGEST:g} s"
                if time > LONGEST
                else f"over the outputs' {brief(test_set.most, 3)} A"
            )
            result.checks.append(Check(name, required, f"not tried: {why}", None))
        else:
            took = [shot(multiple, 1.5 * time + 0.5) for _ in range(_SHOTS if time < 2 else 1)]
            error = max((each - time for each in took), key=abs)
            measured = f"{1e3 * error:+.0f} ms" if math.isfinite(error) else "no operation"
            result.points.append(Point(multiple, time, took))
            result.checks.append(Check(name, required, measured, bool(abs(error) <= allowed)))
        progress(done / len(MULTIPLES))
    if not result.points:
        return replace(
            result, checks=[*result.checks, Check("Any time", "measured", "none", False)]
        )
    return result
