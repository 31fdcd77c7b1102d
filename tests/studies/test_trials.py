"""The presets on the project's trial set, and on waveforms and field records made by others."""

from pathlib import Path

import numpy as np
import pytest

import vrelay
from relay.events import first_trip
from setups.assumed import BENCH_LIMITS
from studies.trials import FAULTS, SWITCHING, trial

pytestmark = pytest.mark.long
OTHERS = Path(__file__).parents[3] / "shared" / "trials"
outside = pytest.mark.skipif(not OTHERS.exists(), reason="these files are not part of the project")


def trips(case, preset, rows=(0, 1, 2)):
    settings = vrelay.Settings().changed(case.settings | {"preset": preset})
    output = vrelay.Relay(settings, case.rate, len(rows)).process(case.samples[list(rows)])
    return first_trip(output.events), first_trip(output.conventional_events)


@pytest.mark.parametrize("kind", SWITCHING)
@pytest.mark.parametrize("rows", [(0, 1, 2), (0, 2, 1), (0, 2)])
def test_feeder_makes_no_false_trip_that_the_conventional_relay_does_not(kind, rows):
    for number in range(20):
        own, conventional = trips(trial(kind, number), "feeder", rows)
        assert not own or (conventional and own.time == conventional.time), number


@pytest.mark.parametrize("kind", [kind for kind in FAULTS if kind != "weak, three-phase"])
def test_feeder_clears_every_fault_but_a_weak_balanced_one(kind):
    assert [n for n in range(20) if not trips(trial(kind, n), "feeder")[0]] == []


@pytest.mark.parametrize("kind", [kind for kind in FAULTS if kind.startswith(("weak", "heavy"))])
def test_bench_clears_every_clean_fault(kind):
    assert [n for n in range(20) if not trips(trial(kind, n), "bench")[0]] == []


def test_a_case_is_the_same_each_time_and_unlike_the_next():
    one, again, other = (trial("motor start", n).samples for n in (3, 3, 4))
    assert np.array_equal(one, again) and not np.array_equal(one[:, :99], other[:, :99])


EITHER, NEVER = "either", None


@outside
@pytest.mark.parametrize(
    ("name", "bench", "feeder"),
    [
        ("transformer-inrush", NEVER, NEVER),
        ("load-step", 1.51, NEVER),
        ("motor-start", 0.95, NEVER),
        ("drive-ramp", EITHER, NEVER),
        ("cold-load-after-reclosing", EITHER, NEVER),
        ("closing-after-hum", EITHER, NEVER),
        ("weak-phase-to-phase", 1.36, 1.36),
        ("weak-phase-to-ground", 1.05, 1.05),
        ("heavy-three-phase", 0.29, 0.55),
        ("saturated-ct", 0.05, 0.05),
        ("pecking-arc", EITHER, 0.93),
        ("fault-on-the-light-phase", EITHER, 2),
        ("slowly-growing-fault", EITHER, 4.5),
        ("open-conductor", EITHER, 5),
    ],
)
def test_made_waveforms(name, bench, feeder):
    settings = BENCH_LIMITS | {"instantaneous.pickup": 87.5 if name == "saturated-ct" else None}
    for preset, by in (("bench", bench), ("feeder", feeder)):
        result = vrelay.replay(OTHERS / f"{name}.csv", settings | {"preset": preset})
        if by != EITHER:
            assert not result.tripped if by is NEVER else 0 < result.trip_time - 1.5 <= by
        warned = any("open_below" in warning for warning in result.warnings)
        assert warned == ((name, preset) == ("closing-after-hum", "bench"))


@outside
@pytest.mark.parametrize("path", sorted(OTHERS.glob("field/*.csv")), ids=lambda path: path.stem)
def test_field_switching(path):
    tripped = {p: vrelay.replay(path, {"preset": p}).tripped for p in ("bench", "feeder", "paper")}
    assert tripped == {"bench": path.stem == "938f3531", "feeder": False, "paper": True}
