"""The 67 and the 21 through swells, lost voltages, energising and the clearing of other faults."""

import numpy as np
import pytest

from tests.relay.test_distance import RATE, run, waves
from tests.waves import Bench

pytestmark = pytest.mark.long
FORWARD = {"directional_direction": "forward"}


def steady(*fault, behind=False, lead=10):
    """One cycle of load, or of a fault whose offset has gone."""
    position, kind, ohms = fault or (0.5, "AG", 1e6)
    return waves(position, kind, ohms, lead=lead, seconds=1, behind=behind)[:, -32:]


def joined(*parts):
    """Each part is its seconds and a cycle, perhaps with a factor on the voltages, or a ramp."""
    blocks, done = [], 0
    for seconds, cycle, *factors in parts:
        count = round(seconds * RATE)
        blocks.append(cycle[:, np.arange(done, done := done + count) % 32])
        factors = factors or [1]
        blocks[-1][3:] *= np.linspace(factors[0], factors[-1], count)
    return np.hstack(blocks)


LOAD, DEAD = steady(), np.zeros((6, 32))


@pytest.mark.parametrize(("seconds", "factor"), [(0.05, 1.3), (3, 1.4), (0.05, 2), (1, 0.75)])
def test_a_swell_or_a_sag_does_not_hide_the_next_fault(seconds, factor):
    fault = (0.1, steady(0.3, "AG", 0))
    result = run(joined((0.3, LOAD), (seconds, LOAD, factor), (0.5, LOAD), fault))
    assert result.times("trip", "21-1") == [pytest.approx(0.82 + seconds, abs=0.01)]


@pytest.mark.parametrize("kind", ["AG", "BC", "BCG", "ABC"])
@pytest.mark.parametrize("behind", [False, True])
def test_a_line_first_energised_onto_a_fault_has_its_direction(kind, behind):
    result = run(joined((0.5, DEAD), (0.3, steady(0.5, kind, 0, behind=behind))))
    assert result.times("trip") == [pytest.approx(0.53, abs=0.02)] * (not behind)
    assert not result.times("voltage lost")


def test_voltages_lost_on_a_dead_line_are_reported_once_it_carries_current():
    result = run(joined((0.3, LOAD), (0.5, DEAD), (0.3, LOAD, 0), (0.3, LOAD)), **FORWARD)
    assert result.times("voltage lost") == [pytest.approx(0.91, abs=0.02)]
    assert result.times("voltage back") and not result.times("trip")


@pytest.mark.parametrize("seconds", [0.02, 0.2, 1, 10])
def test_a_voltage_that_fades_under_steady_load_blocks(seconds):
    result = run(joined((0.3, LOAD), (seconds, LOAD, 1, 0), (0.3, LOAD, 0)), {"resistive": 40})
    assert result.times("voltage lost") and not result.times("start")


@pytest.mark.parametrize("kind", ["ABC", "BC", "AG", "BCG"])
@pytest.mark.parametrize("lead", [-20, 20])
def test_the_clearing_of_another_fault_trips_nothing(kind, lead):
    load = steady(lead=lead)
    behind, beyond = steady(0, kind, 0, behind=True, lead=lead), steady(0.9, kind, 0, lead=lead)
    for seconds in 0.05 + np.arange(16) / RATE:
        for after in (load, DEAD):
            reverse = joined((0.2, load), (seconds, behind), (0.1, after))
            assert not run(reverse, instantaneous_pickup=1000, **FORWARD).times("trip")
            assert not run(joined((0.2, load), (seconds, beyond), (0.1, after))).times("trip")


CLOSING = FORWARD | {"switch_onto_fault.pickup": 1500, "switch_onto_fault.voltage": 40e3}


def tripped_by(result):
    return {event.element for event in result.events if event.kind == "trip"}


@pytest.mark.parametrize("before", [[], [(0.3, LOAD)]])
def test_switch_onto_fault_trips_where_the_67_and_21_have_no_voltage(before):
    samples = joined(*before, (0.5, DEAD), (0.3, steady(0, "ABC", 0), 0))
    assert not run(samples, **FORWARD).times("trip")
    closed = 0.5 + 0.3 * len(before)
    assert run(samples, **CLOSING).times("trip", "SOTF") == [
        pytest.approx(closed + 0.027, abs=0.007)
    ]


def test_switch_onto_fault_leaves_heavy_load_later_faults_and_faults_behind_alone():
    heavy, idle = LOAD * np.repeat([30, 1], 3)[:, None], LOAD * np.repeat([0, 1], 3)[:, None]
    for parts in (
        [(0.5, DEAD), (0.5, heavy)],
        [(0.5, DEAD), (0.4, LOAD), (0.3, steady(0, "ABC", 0, behind=True))],
        [(0.5, idle), (0.3, steady(0, "ABC", 0, behind=True))],
    ):
        assert "SOTF" not in tripped_by(run(joined(*parts), **CLOSING))


def test_a_fuse_that_blows_under_an_unbalanced_load_still_blocks():
    unequal = LOAD * np.array([1, 0.6, 1.2, 1, 1, 1])[:, None]
    blown = unequal * np.array([1, 1, 1, 0, 1, 1])[:, None]
    result = run(joined((0.5, unequal), (0.3, blown)), {"resistive": 40})
    assert result.times("voltage lost") and not result.times("start")


@pytest.mark.parametrize("angle", [-85, -70, -45, -10])
def test_an_abrupt_three_phase_step_never_points_the_wrong_way(angle):
    bench = Bench(60, RATE, 3)
    time = bench.time(0.3)
    for start in 0.2 + np.arange(16) / RATE:
        faulted = time >= start
        amperes = np.where(
            faulted, bench.wave(time, 5000, angle=np.radians(angle)), bench.wave(time, 900, angle=0)
        )
        samples = np.vstack([amperes, bench.wave(time, np.where(faulted, 30e3, 66e3), angle=0)])
        assert not run(samples, opposite_instantaneous=1500, **FORWARD).times("start", "67R-50")


def test_hum_on_a_dead_line_does_not_disarm_switch_onto_fault():
    hum = LOAD * np.repeat([100 / np.abs(LOAD[:3]).max(), 0], 3)[:, None]
    samples = joined((0.5, hum), (0.2, steady(0, "ABC", 0), 0))
    assert "SOTF" in tripped_by(run(samples, **CLOSING))
