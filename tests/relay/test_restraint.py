"""Switching that must not trip, on waveforms written from their equations."""

import numpy as np
import pytest

from signals.saturation import SaturatingCt
from tests.waves import Bench, curve_time, offset_fault, steps

THREE, TWO, ONE = (Bench(50, 1600, phases) for phases in (3, 2, 1))
AT = 0.3
FEEDER = {"preset": "feeder"}


def inrush(time, peak, tau=1.2):
    """A core that conducts while its flux is past the knee: for 220° of each cycle at first."""
    since = np.maximum(time - AT, 0)
    flux = 1.55 * np.exp(-since / tau) - np.cos(2 * np.pi * 50 * since)
    return peak * np.maximum(flux - 1.2, 0) * (time >= AT)


def energised(bench, peak, following=3, seconds=3):
    """The load lags the voltage by 27°, and the inrush by 90°."""
    time = bench.time(seconds)
    samples = bench.wave(time, steps(time, (0, 3), (AT, following)), angle=np.pi + 1.1)
    samples[0] += inrush(time, peak)
    return samples


def holds(run, element="51"):
    return [e.reason for e in run.events if (e.kind, e.element) == ("restraint", element)]


@pytest.mark.parametrize("bench", [THREE, TWO, ONE])
@pytest.mark.parametrize("preset", ["bench", "feeder"])
def test_an_inrush_and_the_load_that_follows_it_are_held(bench, preset):
    samples = energised(bench, 15, following=7, seconds=4)
    run = bench.run(samples, preset=preset)
    assert not run.times("trip") and holds(run) == ["inrush"]
    assert run.trace.pickup[-1] == pytest.approx(10.5, rel=0.03)
    assert bench.run(samples, preset="paper").times("trip")
    assert bench.run(samples, restraint_inrush=False).times("trip")


def test_a_restrained_relay_trips_when_the_conventional_one_does():
    time = THREE.time(2)
    samples = THREE.wave(time, 3)
    samples[0] += np.maximum(THREE.wave(time, 60)[0], 0) * (time >= AT)  # a half-wave arc
    run = THREE.run(samples)
    assert holds(run) == ["inrush"]
    assert run.times("trip") == [e.time for e in run.conventional_events if e.kind == "trip"] != []


@pytest.mark.parametrize(
    ("preset", "samples"),
    [("bench", energised(THREE, 9)), ("feeder", THREE.steps(1, (0, 3), (AT, 11)))],
)
def test_a_very_fast_curve_waits_for_the_verdict(preset, samples):
    fast = {"curve_name": "definite", "curve_dial": 0.02}
    assert not THREE.run(samples, preset=preset, **fast).times("trip")
    assert THREE.run(samples, preset="paper", **fast).times("trip")


@pytest.mark.parametrize("x_over_r", [3, 15, 120])
@pytest.mark.parametrize("preset", ["bench", "feeder"])
@pytest.mark.long
def test_a_clean_offset_fault_is_never_held(x_over_r, preset):
    time = THREE.time(1.5)
    for angle in np.arange(8) * np.pi / 4:
        samples = THREE.wave(time, 3, angle=angle)
        samples[0] += offset_fault(time, AT, 6, 50, x_over_r, angle)
        run = THREE.run(samples, preset=preset)
        assert not run.times("restraint")
        assert run.times("trip", "51") == [pytest.approx(AT + curve_time(2), abs=0.01)]


def test_a_loads_own_second_harmonic_does_not_hold_a_fault():
    time = THREE.time(2)
    samples = THREE.wave(time, 3, harmonics={2: 0.3})
    samples[0] += THREE.wave(time, 5)[0] * (time >= AT)
    assert THREE.run(samples).times("trip")


def test_a_fault_that_outlasts_its_harmonic_is_released_and_trips():
    time = THREE.time(2)
    samples = THREE.wave(time, 3)
    samples[0] += THREE.wave(time, 6)[0] * (time >= AT)
    samples[0] += 3 * np.cos(2 * np.pi * 100 * time) * (abs(time - AT - 0.1) < 0.1)
    run = THREE.run(samples)
    (released,) = run.times("released")
    assert holds(run) == ["inrush"] and released == pytest.approx(AT + 0.26, abs=0.02)
    assert run.times("trip") == [pytest.approx(released + curve_time(2), abs=0.02)]


@pytest.mark.parametrize("bench", [THREE, TWO])
@pytest.mark.parametrize("mode", ["adaptive", "demand"])
@pytest.mark.parametrize("shares", [(1, 1, 1), (1, 0.67, 0.5)])
def test_a_balanced_rise_is_load_on_a_feeder_and_a_fault_on_a_bench(bench, mode, shares):
    samples = bench.steps(3, (0, 3), (AT, 8)) * np.array(shares)[: bench.phases, None]
    run = bench.run(samples, pickup_mode=mode, **FEEDER)
    assert not run.times("trip") and holds(run) == ["balanced rise"]
    assert run.during("pickup", AT + 0.2) == pytest.approx(12, rel=0.01)
    (trip,) = [e for e in bench.run(samples, pickup_mode=mode).events if e.kind == "trip"]
    assert trip.reason == "balanced rise"


def test_one_phase_cannot_tell_a_balanced_rise():
    assert ONE.run(ONE.steps(2, (0, 3), (AT, 8)), **FEEDER).times("trip")


def test_a_fault_between_the_two_measured_phases_is_not_balanced():
    time = TWO.time(1.6)
    fault = TWO.wave(time, 7, angle=0.5)[0] * (time >= AT)
    run = TWO.run(TWO.wave(time, 3) + np.array([fault, -fault]), **FEEDER)
    assert run.times("trip", "51") and not holds(run)


def test_a_fault_that_spreads_to_three_phases_stays_a_fault():
    time = THREE.time(1.6)
    envelope = [steps(time, (0, 3), (start, 9)) for start in (AT, AT + 0.2, AT + 0.2)]
    run = THREE.run(THREE.wave(time, np.array(envelope)), **FEEDER)
    assert run.times("trip") == [pytest.approx(AT + curve_time(2), abs=0.01)]


def test_motors_that_speed_up_again_after_a_fuse_has_blown_are_load():
    time = THREE.time(3)
    envelope = np.array([steps(time, (0, 3), (AT + 0.1, 7))] * 3)
    envelope[0, (time >= AT) & (time < AT + 0.1)] = 30
    assert not THREE.run(THREE.wave(time, envelope), **FEEDER).times("trip")


def test_a_fault_that_begins_in_a_gap_is_not_balanced_however_the_phases_have_turned():
    for lost in range(100, 132, 4):
        samples = THREE.steps(1.7, (0, 3))
        samples[0, 500:] *= 3
        relay = THREE.relay(**FEEDER)
        relay.process(samples[:, :480])
        relay.skip(lost)
        relay.process(samples[:, 480 + lost :])
        assert relay.tripped


def test_a_weak_fault_soon_after_a_load_step_still_trips():
    time = THREE.time(2)
    samples = THREE.wave(time, steps(time, (0, 2), (AT, 4)))
    samples[1] *= np.where(time < AT + 0.3, 1, 3)
    assert THREE.run(samples, **FEEDER).times("trip", "51") == [
        pytest.approx(AT + 0.3 + curve_time(2), abs=0.01)
    ]


def test_the_reset_delay_adds_up_a_pecking_arc():
    time = ONE.time(2)
    samples = ONE.wave(time, np.where((time >= AT) & ((time - AT) % 0.3 < 0.2), 20, 3))
    assert not ONE.run(samples).times("trip")
    assert not ONE.run(samples, curve_reset_delay=0.05).times("trip")
    burning = curve_time(20 / 4.5)
    assert ONE.run(samples, **FEEDER).times("trip")[0] == pytest.approx(
        AT + burning + 0.2, abs=0.04
    )


@pytest.mark.parametrize("bench", [THREE, ONE])
def test_a_weak_fault_whose_offset_saturates_the_cts_still_trips_on_a_bench(bench):
    time, shifts = bench.time(2), 2 * np.pi / 3 * np.arange(bench.phases)
    ideal = np.array([offset_fault(time, AT, 7, 50, 20, -a) for a in shifts])
    ideal += bench.wave(time, 3, angle=1)
    run = bench.run(SaturatingCt(40, 1, 0, 50).process(ideal, 1600))
    assert holds(run) == ["inrush"] and run.times("trip")


@pytest.mark.parametrize("late", [0.03, 0.08])
def test_a_load_whose_last_pole_closes_late_is_still_load(late):
    time = THREE.time(2.5)
    envelope = [steps(time, (0, 3), (start, 8)) for start in (AT, AT, AT + late)]
    assert not THREE.run(THREE.wave(time, np.array(envelope)), **FEEDER).times("trip")


def test_an_earth_fault_on_the_load_that_followed_an_inrush_trips():
    time = THREE.time(3)
    samples = THREE.wave(time, steps(time, (0, 3), (AT, 6)), angle=np.pi + 1.1)
    samples[0] += inrush(time, 10, tau=0.2)
    samples[1] *= np.where(time < 1.1, 1, 2)
    run = THREE.run(samples, curve_dial=0.05)
    assert holds(run) == ["inrush"] and run.times("trip")
