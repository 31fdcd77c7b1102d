import re

import numpy as np
import pytest

import vrelay
from relay.core import Relay
from studies.typetest import type_test
from tests.waves import CURVES, curve_time, relay_settings

pytestmark = pytest.mark.long
EVERYTHING = {
    "system.frequency": 50,
    "curve.reset": "disk",
    "instantaneous.pickup": 80,
    "residual.pickup": 1,
    "adaptive_time": {"margin": 0.1, "fuse": [[20, 5], [60, 0.1], [300, 0.01]]},
}


@pytest.mark.parametrize(
    "settings",
    [
        EVERYTHING,
        {"measurement.method": "rms"},
        *({"curve.name": n, "curve.dial": 0.05} for n in CURVES),
    ],
)
def test_the_relay_passes(settings):
    result = vrelay.typetest(settings)
    assert [check for check in result.checks if check.passed is False] == []
    name, dial = result.settings.curve.name, result.settings.curve.dial
    assert [p.nominal for p in result.points] == pytest.approx(
        [curve_time(p.multiple, name, dial) for p in result.points]
    )


def misset(changes):
    return lambda settings, rate, phases: Relay(settings.changed(changes), rate, phases)


class Deaf(Relay):
    def process(self, samples):
        return super().process(np.zeros_like(samples))


@pytest.mark.parametrize(
    ("wrong", "failing"),
    [
        (misset({"curve.dial": 0.102}), "Operate time at 1.2"),
        (misset({"pickup.max": 12.6}), "Pickup, by ramp"),
        (misset({"measurement.method": "rms"}), "Overreach"),
        (misset({"filter.cutoff": 1500}), "each harmonic"),
        (misset({"filter.order": 8, "filter.cutoff": 70}), "Start at 10"),
        (misset({"curve.reset": "disk"}), "Reset time"),
        (Deaf, "Overshoot"),
    ],
)
def test_a_wrong_relay_fails(wrong, failing, tmp_path):
    result = type_test(relay_settings(), make_relay=wrong)
    assert not result.passed
    assert any(failing in check.name and check.passed is False for check in result.checks)
    vrelay.save_report(result, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "FAILED" in page and "<svg" in page and not re.search(r'(src|href)="[^#]', page)
