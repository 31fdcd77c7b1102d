"""Elements, modes, gaps and changes of settings, on one 60 Hz input."""

import numpy as np
import pytest

from basics.errors import InputError, SettingsError
from relay.adaptive_time import margin_warnings
from relay.core import Relay
from relay.pickup import State
from tests.waves import CURVES, Bench, Run, curve_time, relay_settings, steps

ONE, THREE = Bench(60, 960), Bench(60, 960, 3)
FIXED = {"pickup_mode": "fixed", "pickup_max": 4}


def near(seconds):
    return pytest.approx(seconds, rel=0.01, abs=1.25 / 60)


@pytest.mark.parametrize("name", CURVES)
def test_characteristic_matches_the_published_formula(name):
    curve = relay_settings(curve_name=name, curve_dial=0.3, curve_reset="disk").curve.characteristic
    assert curve.operate_time(4) == pytest.approx(curve_time(4, name, 0.3))
    assert curve.operate_time(1) == curve.reset_time(1) == np.inf
    below = 0.5 if name == "iec-lti" else 0.75
    assert curve.reset_time(0.5) == pytest.approx(0.3 * CURVES[name][3] / below)


@pytest.mark.parametrize("name", ["iec-si", "iec-lti", "ieee-vi", "us-u5"])
def test_disk_runs_back_at_its_published_speed(name):
    dial = 1 / CURVES[name][3]
    samples = ONE.steps(3.5, (0, 80), (1, 2))
    run = ONE.run(samples, **FIXED, curve_name=name, curve_dial=dial, curve_reset="disk")
    expected = 1 / 0.5 if name == "iec-lti" else 1 / 0.75
    emptied = run.trace.time[(run.trace.travel == 0) & (run.trace.time > 1)][0]
    assert emptied - run.times("reset")[0] == near(expected)


def test_disk_remembers_an_earlier_fault_and_instant_does_not():
    samples = ONE.steps(2, (0.1, 20), (0.4, 0), (0.5, 20), (0.8, 0))
    assert not ONE.run(samples, **FIXED).times("trip")
    assert ONE.run(samples, **FIXED, curve_reset="disk").times("trip")


@pytest.mark.parametrize(
    ("changes", "seconds"),
    [
        ({"curve_name": "custom", "curve_a": 9, "curve_b": 2, "curve_p": 1}, 0.1 * (9 / 9 + 2)),
        ({"curve_flat_above": 3}, curve_time(3)),
        ({"curve_min_time": 0.5}, 0.5),
        ({"curve_min_time": 0.1}, curve_time(10)),
    ],
)
def test_custom_flat_and_minimum_time(changes, seconds):
    assert ONE.run(ONE.steps(1, (0.1, 40)), **FIXED, **changes).times("trip") == [
        near(0.1 + seconds)
    ]


def test_phases_integrate_separately_under_one_pickup():
    time = THREE.time(1.5)
    first = steps(time, (0, 2), (0.2, 30), (0.45, 2))
    second = steps(time, (0, 1), (0.42, 30))
    run = THREE.run(THREE.wave(time, np.array([first, np.ones_like(time), second])))
    (trip,) = [event for event in run.events if event.kind == "trip"]
    assert (trip.phase, trip.pickup) == ("C", pytest.approx(3, rel=0.01))
    assert trip.time == near(0.42 + curve_time(10))


def test_instantaneous_and_residual_are_off_by_default():
    samples = THREE.steps(1, (0, 3), (0.2, 500))
    samples[1] = 0
    assert {event.element for event in THREE.run(samples).events} == {None, "51"}


@pytest.mark.parametrize("delay", [0, 0.1])
def test_instantaneous(delay):
    changes = {"instantaneous_pickup": 50, "instantaneous_delay": delay}
    (trip,) = ONE.run(ONE.steps(0.5, (0, 3), (0.2, 100)), **changes).times("trip", "50")
    assert delay < trip - 0.2 < delay + 1 / 60
    assert not ONE.run(ONE.steps(0.5, (0, 3), (0.2, 49)), **changes).times("start", "50")


def test_residual_sees_an_earth_fault_below_the_phase_pickup():
    time = THREE.time(1.5)
    envelope = np.array([steps(time, (0, 5), (0.3, 7)), steps(time, (0, 5)), steps(time, (0, 5))])
    run = THREE.run(THREE.wave(time, envelope), residual_pickup=0.5, residual_dial=0.2)
    assert run.times("trip", "51N") == [near(0.3 + curve_time(4, dial=0.2))]
    assert not run.times("start", "51")
    assert not THREE.run(THREE.steps(0.5, (0, 40)), residual_pickup=0.5).times("start", "51N")


def test_rms_counts_harmonics_and_the_phasor_does_not():
    samples = Bench(60, 7680).steps(0.3, (0, 4), harmonics={3: 0.75})
    rms = Bench(60, 7680).run(samples, measurement_method="rms", filter_cutoff=3000)
    assert rms.trace.current[-1] == pytest.approx(5, rel=0.001)
    assert Bench(60, 7680).run(samples).trace.current[-1] == pytest.approx(4, rel=0.001)


@pytest.mark.parametrize("order", range(1, 9))
@pytest.mark.parametrize("per_cycle", [8, 21, 64])
def test_any_filter_and_relay_rate_reads_true(order, per_cycle):
    changes = {"filter_order": order, "measurement_samples_per_cycle": per_cycle}
    run = ONE.run(ONE.steps(0.4, (0, 4)), filter_cutoff=130, **changes)
    assert run.trace.current[-1] == pytest.approx(4, rel=0.001)
    assert not run.times("start")
    assert len(run.trace.time) == pytest.approx(0.4 * 60 * per_cycle, abs=per_cycle / 16 + 1)


def test_demand_follows_the_average_and_leaves_the_fault_out():
    samples = ONE.steps(7, (0, 3), (3, 4), (6, 20))
    run = ONE.run(samples, pickup_mode="demand", pickup_demand_interval=2)
    assert run.during("pickup", 4.04, 4.06) == pytest.approx(1.5 * 3.5, rel=0.01)
    assert run.during("pickup", 5.2) == pytest.approx(6, rel=0.01)
    assert run.times("disturbance") == [near(6)]
    assert run.times("trip") == [near(6 + curve_time(20 / 6))]


def test_tolerance_can_be_overridden():
    samples = ONE.steps(1, (0, 3), (0.5, 4))
    assert ONE.run(samples).times("disturbance")
    assert not ONE.run(samples, detector_tolerance=2).times("disturbance")


def test_memory_of_a_trip_ends_after_reclaim():
    samples = ONE.steps(5, (0, 2), (0.2, 8), (1, 0), (3, 8))
    assert len(ONE.run(samples, pickup_reclaim=2.5).times("trip")) == 2
    assert len(ONE.run(samples, pickup_reclaim=1.5).times("trip")) == 1
    assert len(ONE.run(samples, pickup_reclaim=0).times("trip")) == 1


def test_a_restless_load_does_not_keep_the_pickup_frozen():
    time = ONE.time(8)
    run = ONE.run(ONE.wave(time, (3 + 0.5 * time) * (1 + 0.15 * np.sin(2 * np.pi * 9 * time))))
    assert not run.times("start")


def test_a_fault_from_the_first_sample_trips_at_max():
    run = ONE.run(ONE.steps(1, (0, 50)))
    assert run.times("trip") == [near(curve_time(4))]


def test_trip_latches_and_reset_waits_for_the_current_to_go():
    relay = ONE.relay()
    samples = ONE.steps(2, (0, 2), (0.2, 30), (1, 0))
    relay.process(samples[:, :900])
    assert relay.tripped and relay.operated
    assert not relay.reset()
    relay.process(samples[:, 900:])
    assert relay.tripped and not relay.operated
    assert relay.reset() and not relay.tripped


def test_travel_survives_a_gap():
    samples = ONE.steps(5, (0, 2), (0.5, 8))
    relay = ONE.relay()
    before = relay.process(samples[:, :800])
    relay.skip(2000)
    after = Run(*relay.process(samples[:, 2800:]))
    assert after.trace.travel[0] == before.trace.travel[-1] > 0.4
    assert set(after.trace.pickup) == {before.trace.pickup[-1]}
    assert set(after.trace.state) == {State.FROZEN}
    assert [event.kind for event in after.events] == ["gap", "trip"]
    on_time = 0.5 + curve_time(8 / 3) + 2000 / 960
    assert on_time < after.times("trip")[0] < on_time + 3 / 60


def test_a_fault_that_begins_in_a_gap_is_not_taken_for_load():
    samples = ONE.steps(3, (0, 2), (1, 8))
    samples[:, 900:1400] = np.nan
    (trip,) = [event for event in ONE.run(samples).events if event.kind == "trip"]
    assert trip.pickup == pytest.approx(3, rel=0.01)


def test_a_dead_channel_does_not_blind_the_others():
    samples = THREE.steps(2, (0, 2), (1, 8))
    samples[0, 300:] = np.nan
    run = THREE.run(samples)
    assert [event.phase for event in run.events if event.kind == "gap"] == ["A"]
    assert run.times("trip") == [near(1 + curve_time(8 / 3))]


def test_frequent_missing_samples_do_not_hide_a_fault():
    samples = ONE.steps(2, (0, 2), (1, 8))
    samples[:, 5::7] = np.nan
    run = ONE.run(samples)
    assert len(run.times("missing")) == 1
    assert run.times("trip") == [near(1 + curve_time(8 / 3))]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"pickup_factor": 2},
        {"pickup_mode": "demand"},
        {"filter_order": 4},
        {"measurement_samples_per_cycle": 32},
        {"measurement_method": "rms", "instantaneous_pickup": 99},
    ],
)
def test_a_change_of_settings_keeps_pickup_state_and_travel(changes):
    samples = ONE.steps(2, (0, 2), (0.5, 8))
    relay = ONE.relay()
    before = relay.process(samples[:, :800])
    relay.apply(relay_settings(**changes))
    after = Run(*relay.process(samples[:, 800:]))
    assert after.trace.travel[0] == pytest.approx(before.trace.travel[-1], abs=0.005)
    assert set(after.trace.pickup) == {before.trace.pickup[-1]}
    assert [event.kind for event in after.events] == ["trip"]
    assert after.times("trip")[0] == pytest.approx(0.5 + curve_time(8 / 3), abs=3.5 / 60)


def test_new_limits_clamp_a_frozen_pickup():
    samples = ONE.steps(1, (0, 2), (0.5, 8))
    relay = ONE.relay()
    relay.process(samples[:, :800])
    relay.apply(relay_settings(pickup_min=5))
    assert set(relay.process(samples[:, 800:]).trace.pickup) == {5}


def test_a_refused_change_changes_nothing():
    samples = ONE.steps(2, (0, 2), (0.5, 8))
    relay = ONE.relay()
    relay.process(samples[:, :800])
    with pytest.raises(SettingsError, match="cutoff"):
        relay.apply(relay_settings(curve_dial=5, filter_cutoff=900))
    assert relay.process(samples[:, 800:]).events == ONE.run(samples).events[-1:]


def test_a_change_of_rate_keeps_the_time_and_the_pickup():
    relay = ONE.relay()
    relay.process(ONE.steps(0.5, (0, 2)))
    relay.apply(relay.settings, rate=2000)
    run = Run(*relay.process(Bench(60, 2000).steps(1.5, (0, 2), (0.5, 8))))
    assert run.times("trip") == [near(1 + curve_time(8 / 3))]


@pytest.mark.parametrize(
    ("changes", "rate", "phases", "words"),
    [
        ({}, 240, 1, "too low"),
        ({}, float("nan"), 1, "rate"),
        ({}, 960, 4, "1 to 3 phases"),
        ({"residual_pickup": 1}, 960, 1, "three phases"),
        ({"pickup_min": None}, 960, 1, "pickup.min"),
        ({"frequency": None}, 960, 1, "system.frequency"),
        ({"filter_cutoff": 50}, 960, 1, "above the frequency"),
    ],
)
def test_an_impossible_relay_is_refused(changes, rate, phases, words):
    with pytest.raises(InputError, match=words):
        Relay(relay_settings(**changes), rate, phases)


def test_samples_in_columns_are_refused():
    with pytest.raises(InputError, match="one for each phase"):
        THREE.relay().process(np.zeros((100, 3)))


@pytest.mark.long
def test_load_that_grew_after_a_reclosure_may_be_switched_off_and_on():
    time = ONE.time(16)
    load = steps(time, (0, 2), (1, 8), (1.8, 0), (2.5, 2))
    load = np.where(time > 4, np.interp(time, (4, 10), (2, 7)), load) * (abs(time - 11.5) > 0.5)
    run = ONE.run(ONE.wave(time, load))
    assert (len(run.times("start")), len(run.times("close"))) == (1, 2)


@pytest.mark.parametrize("dead", [0.06, 0.5])
def test_a_weak_fault_that_an_upstream_breaker_recloses_onto_is_tripped(dead):
    run = ONE.run(ONE.steps(2.2, (0, 2), (0.3, 8), (0.5, 0), (0.5 + dead, 8)))
    assert run.times("trip") == [pytest.approx(0.8 + dead + curve_time(8 / 3), abs=2 / 60)]


@pytest.mark.long
def test_a_phase_that_goes_blind_in_a_fault_does_not_hide_the_next():
    time = THREE.time(6)
    samples = THREE.wave(time, steps(time, (0, 2), (3, 2.8), (3.5, 3.9), (4.5, 30)))
    samples[0] = np.where(time < 1.2, ONE.steps(6, (0, 2), (0.5, 30))[0], np.nan)
    run = THREE.run(samples)
    assert run.times("trip") == [near(0.5 + curve_time(10)), near(4.5 + curve_time(30 / 5.85))]


@pytest.mark.long
def test_the_most_loaded_phase_may_go_blind_and_return():
    samples = THREE.steps(6, (0, 2)) * [[3], [1], [1]]
    samples[0, 500:4500] = np.nan
    relay = THREE.relay()
    events = relay.process(samples[:, :4400]).events
    assert relay.blind_phases == "A"
    events += relay.process(samples[:, 4400:]).events
    assert (relay.blind_phases, [e for e in events if e.kind == "start"]) == ("", [])


BEHIND = {"adaptive_time_margin": 0.3, "adaptive_time_tapped_load": 2, "curve_dial": 0.5}
RELAY = {"adaptive_time_relay": {"pickup": 5, "name": "iec-vi"}}
FUSE = {"adaptive_time_fuse": [[10, 10], [100, 0.01]]}


@pytest.mark.parametrize(
    ("devices", "amperes", "seconds"),
    [
        (RELAY, 22, curve_time(4, "iec-vi") + 0.3),
        (RELAY, 102, curve_time(20, "iec-vi") + 0.3),
        (FUSE, 42, 10 / 4**3 + 0.3),
        (RELAY | FUSE, 22, 10 / 2**3 + 0.3),
        (FUSE | {"curve_dial": 0.1}, 11, curve_time(11 / 4)),
    ],
)
def test_adaptive_time_follows_the_slowest_device_by_the_margin(devices, amperes, seconds):
    run = ONE.run(ONE.steps(seconds + 0.2, (0.1, amperes)), **FIXED | BEHIND | devices)
    assert run.times("trip") == [near(0.1 + seconds)]


def test_a_curve_that_breaks_the_margin_is_warned_of():
    slow = relay_settings(**BEHIND | RELAY | {"pickup_min": 12})
    assert not margin_warnings(slow)
    assert "at max" in margin_warnings(slow.changed({"curve.dial": 0.05}))[0]
    assert "at min" in margin_warnings(slow.changed({"pickup.min": 2}))[0]
