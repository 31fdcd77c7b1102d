"""The 46, the 50 through saturation and inrush, breaker failure, and two CTs."""

import numpy as np
import pytest

from basics.errors import SettingsError
from relay.core import Relay
from signals.saturation import SaturatingCt
from tests.relay.test_restraint import AT, FEEDER, ONE, THREE, TWO, energised, holds
from tests.waves import Bench, Run, offset_fault, relay_settings, steps

QUICK = FEEDER | {"unbalance_delay": 0.5, "unbalance.broken_delay": 0.5}


def phases(seconds, before, after, order=(0, 1, 2), at=AT):
    time = THREE.time(seconds)
    envelope = np.array([steps(time, (0, a), (at, b)) for a, b in zip(before, after, strict=True)])
    return THREE.wave(time, envelope)[list(order)]


def trips(run):
    return [(e.element, e.phase) for e in run.events if e.kind == "trip"]


@pytest.mark.parametrize(("order", "letter"), [((0, 1, 2), "C"), ((0, 2, 1), "B")])
def test_the_46_sees_a_fault_on_the_light_phase_in_either_rotation(order, letter):
    run = THREE.run(phases(2, (6, 4, 2), (6, 4, 6), order), **FEEDER)
    (trip,) = [event for event in run.events if event.kind == "trip"]
    assert (trip.element, trip.phase, trip.current) == (
        "46",
        letter,
        pytest.approx(4 / 3, rel=0.02),
    )
    assert trip.time == pytest.approx(AT + 1.55, abs=0.03)
    assert not run.conventional_events


@pytest.mark.parametrize(("added", "tripped"), [(1.9, False), (2.4, True)])
def test_the_46_picks_up_at_its_share_of_the_load(added, tripped):
    """added / 3 = 0.15 × (4 + added / 3) at 2.12 A."""
    run = THREE.run(phases(1, (4, 4, 4), (4, 4 + added, 4)), **QUICK, pickup_factor=2)
    assert bool(run.times("trip", "46")) == tripped


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((6, 4, 2), (6, 4, 2)),
        ((3, 2, 1), (9, 6, 3)),
        ((6, 4, 2), (1.5, 1, 0.5)),
        ((6, 4, 2), (10, 8, 6)),
        ((8, 4, 4), (4, 4, 4)),
        ((0, 0, 0), (6, 4, 2)),
        ((0.15, 0.05, 0.1), (5, 5, 5)),
        ((4, 4, 4), (0, 0, 0)),
    ],
)
@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1)])
def test_standing_unbalance_and_ordinary_changes_do_not_start_the_46(before, after, order):
    run = THREE.run(phases(1, before, after, order), **QUICK)
    assert not run.times("start", "46") + run.times("start", "46BC")


@pytest.mark.parametrize(
    ("before", "after", "letter"),
    [
        ((3, 3, 3), (0, 3, 3), "A"),
        ((6, 4, 2), (6, 4, 0), "C"),
        ((6, 4, 2), (0, 4, 2), "A"),
        ((3, 3, 3), (3, 1, 3), "B"),
    ],
)
def test_a_broken_conductor(before, after, letter):
    samples = phases(1, before, after)
    assert trips(THREE.run(samples, **QUICK)) == [("46BC", letter)]
    assert not trips(THREE.run(samples, **QUICK | {"unbalance.broken_conductor": False}))


def test_closing_with_a_pole_open_trips_and_starting_so_is_said():
    assert trips(THREE.run(phases(1, (0, 0, 0), (3, 0, 3)), **QUICK))
    run = THREE.run(phases(1, (3, 0, 3), (3, 0, 3)), **QUICK)
    assert not trips(run) and holds(run, "46") == ["standing unbalance"]


def test_the_46_trips_again_on_a_reclosure():
    time = THREE.time(2.6)
    samples = phases(2.6, (6, 4, 2), (6, 4, 6)) * steps(time, (0, 1), (1, 0), (1.707, -1))
    assert trips(THREE.run(samples, **QUICK)) == [("46", "C")] * 2


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_ten_minutes_of_restless_unequal_load_and_wandering_frequency_trip_nothing(seed):
    random, bench = np.random.default_rng(seed), Bench(50, 800, 3)
    time = bench.time(600)
    turned = 2 * np.pi * np.cumsum(50 + 0.2 * np.sin(time / 7)) / bench.rate

    def jumping(every, low, high):
        return random.uniform(low, high, int(600 / every) + 1)[(time / every).astype(int)]

    level, lag = jumping(11, 2, 6), jumping(11, 0, 0.7)
    rows = [
        share * level * jumping(1.3 + c, 0.93, 1.07) * np.cos(turned - lag - c * 2 * np.pi / 3)
        for c, share in enumerate((1, 0.85, 0.7))
    ]
    samples = np.sqrt(2) * np.array(rows) + random.normal(0, 0.03, (3, len(time)))
    assert not trips(bench.run(samples, **FEEDER))


def test_an_inrush_holds_the_46():
    samples = energised(THREE, 15)
    assert holds(THREE.run(samples, **QUICK), "46") == ["inrush"]
    assert THREE.run(samples, **QUICK, restraint_inrush=False).times("trip", "46")


@pytest.mark.parametrize("key", ["unbalance.enabled", "restraint.balanced"])
def test_what_needs_two_phases_is_refused_on_one_if_it_was_asked_for(key):
    with pytest.raises(SettingsError, match=f"{key} needs two"):
        ONE.relay(**{key: True})


def test_two_cts_keep_their_letters_and_derive_the_third_for_the_46_only():
    time = THREE.time(1)
    load = THREE.wave(time, 3)
    through = (load[0] - load[2]) / 2
    samples = np.where(time < AT, load[[0, 2]], [through, -through])
    settings = relay_settings(50, system_phases="AC", **QUICK)
    assert trips(Run(*Relay(settings, 1600, 2).process(samples))) == [("46BC", "B")]
    samples = load[[0, 2]] * [np.ones(len(time)), steps(time, (0, 1), (AT, 20))]
    assert trips(Run(*Relay(settings, 1600, 2).process(samples)))[0] == ("51", "C")
    with pytest.raises(SettingsError, match="blind"):
        TWO.relay(residual_pickup=1)


def saturated(time, angle, x_over_r=8):
    ideal = offset_fault(time, AT, 250, 50, x_over_r, angle)
    return SaturatingCt(60, 1, 0, 50).process(ideal[None], 1600)


@pytest.mark.parametrize("angle", np.arange(4) * np.pi / 4)
def test_the_50_trips_through_a_saturated_ct(angle):
    samples = saturated(ONE.time(0.6), angle)
    assert ONE.run(samples, instantaneous_pickup=95).times("trip", "50")[0] < AT + 0.06
    assert not ONE.run(samples, instantaneous_pickup=115, instantaneous_saturation=False).times(
        "trip", "50"
    )


@pytest.mark.parametrize("x_over_r", [3, 5, 10, 40, 120])
@pytest.mark.long
def test_the_50_does_not_overreach_on_a_clean_fault(single, x_over_r):
    time, hertz = single.time(0.6), single.frequency
    for angle in (
        np.arange(4) * np.pi / 2 if single.rate < 16 * hertz else np.arange(12) * np.pi / 6
    ):
        if single.rate < 16 * hertz and np.cos(angle) ** 2 < 0.5:
            continue  # the limit is for a fully offset fault; faster inputs keep it at any angle
        samples = offset_fault(time, AT, 49.5, hertz, x_over_r, angle)[None]
        assert not single.run(samples, instantaneous_pickup=50).times("start", "50")


def test_harmonics_and_an_inrush_do_not_make_the_50_read_high():
    for order in (2, 3, 5, 7):
        for angle in np.arange(6):
            samples = ONE.steps(0.3, (0, 49.5), angle=angle, harmonics={order: 0.1})
            assert not ONE.run(samples, instantaneous_pickup=50.5).times("start", "50")
    samples = energised(ONE, 100, seconds=1.5)
    most = ONE.run(samples).trace.current.max()
    assert not ONE.run(samples, instantaneous_pickup=1.01 * most).times("start", "50")


def test_a_restrained_50_holds_for_inrush_up_to_its_high_set():
    samples, fast = energised(THREE, 80, seconds=0.8), {"instantaneous_pickup": 30}
    assert THREE.run(samples, **fast).times("trip", "50")
    fast["instantaneous_restrained"] = True
    run = THREE.run(samples, **fast)
    assert not run.times("start", "50") and holds(run, "50") == ["inrush"]
    assert THREE.run(samples, **fast, instantaneous_unrestrained=40).times("trip", "50")
    for angle in range(6):
        run = ONE.run(offset_fault(ONE.time(0.5), AT, 60, 50, 10, angle)[None], **fast)
        assert run.times("trip", "50")[0] < AT + 1.6 * ONE.cycle and not holds(run, "50")


@pytest.mark.parametrize(("lasts", "fails"), [(0.08, False), (0.4, True)])
def test_breaker_failure(lasts, fails):
    samples = phases(1, (3, 3, 3), (3, 90, 3)) * (THREE.time(1) < AT + lasts)
    samples[[0, 2], round((AT + 0.05) * 1600) :] = 0  # only B's pole is slow
    assert not THREE.run(samples, instantaneous_pickup=50).times("breaker failure")
    run = THREE.run(samples, instantaneous_pickup=50, **{"breaker_failure.delay": 0.15})
    said = [(e.kind, e.phase, e.time) for e in run.events if e.element == "50BF"]
    expected = [
        ("breaker failure", "B", pytest.approx(run.times("trip")[0] + 0.15, abs=0.002)),
        ("breaker open", None, pytest.approx(AT + lasts + 0.025, abs=0.01)),
    ]
    assert said == expected * fails


@pytest.mark.parametrize("later", [(0, 1.5, 1.5), (0, 6, 6)])
def test_a_change_of_load_does_not_hide_a_conductor_that_is_open(later):
    samples = phases(1.2, (3, 3, 3), (0, 3, 3))
    samples[:, 900:] = phases(1.2, later, later)[:, 900:]
    assert trips(THREE.run(samples, **QUICK, pickup_factor=2.5))[0][0].startswith("46")


@pytest.mark.parametrize("seconds", [0.5, 3])
def test_a_conductor_that_fades_out(seconds):
    samples = phases(seconds + 1, (3, 3, 3), (3, 3, 3))
    samples[0] *= np.interp(THREE.time(seconds + 1), (AT, AT + seconds), (1, 0))
    assert trips(THREE.run(samples, **QUICK)) == [("46BC", "A")]


def test_a_fault_that_began_under_a_starting_motor_is_seen_when_that_has_run_up():
    time = THREE.time(2.6)
    samples = THREE.wave(time, np.interp(time, (AT, AT + 0.001, 1.3, 1.6), (3, 11, 11, 4)))
    samples[0] += THREE.wave(time, 3)[0] * (time > 0.8)
    assert trips(THREE.run(samples, **QUICK, pickup_max=20, pickup_factor=2)) == [("46", "A")]


@pytest.mark.parametrize("lasts", [0.06, 0.3])
def test_a_heavier_load_that_follows_a_cleared_fault_is_not_unbalance(lasts):
    samples = phases(2, (3, 3, 3), (5.4, 5.4, 5.4), at=AT + lasts)
    samples[0, abs(THREE.time(2) - AT - lasts / 2) < lasts / 2] *= 3
    assert not trips(THREE.run(samples, **QUICK))
