"""The situations the relay must get right, with factor 1.5, min 2 A, max 12.5 A and hold 1 s."""

import numpy as np
import pytest

from relay.pickup import State
from tests.waves import curve_time, steps, wave


def on_the_curve(bench, seconds):
    return pytest.approx(seconds, rel=0.01, abs=1.25 * bench.cycle)


def test_open_closed_fault_open_reclosed(bench):
    time = bench.time(10)
    load = np.interp(time, [0, 2, 3, 3.5], [3, 3, 4, 4])
    fault = np.where((time >= 5) & (time < 5.6), 5, 1)
    run = bench.run(bench.wave(time, load * fault * steps(time, (0.5, 1), (5.6, 0), (7, 0.75))))

    assert set(run.during("state", 0, 0.5)) == {State.OPEN}
    assert set(run.during("pickup", 0, 1.5)) == {12.5}
    assert run.during("pickup", 1.7, 2) == pytest.approx(4.5, rel=0.01)
    assert run.during("pickup", 3.2, 5.6) == pytest.approx(6, rel=0.01)
    assert set(run.during("state", 1, 5)) == {State.FLOATING}
    assert set(run.during("state", 5.01, 5.6)) == {State.FROZEN}
    assert np.ptp(run.during("pickup", 5.01, 5.6)) == 0
    assert [trip - 5 for trip in run.times("trip")] == [on_the_curve(bench, curve_time(20 / 6))]
    assert set(run.during("state", 5.7, 7)) == {State.OPEN}
    assert set(run.during("pickup", 5.7, 7.29)) == {12.5}
    assert set(run.during("state", 7.2)) == {State.FLOATING}
    assert run.during("pickup", 8.2) == pytest.approx(4.5, rel=0.01)


def test_weak_fault_that_the_fixed_relay_misses(bench):
    samples = bench.steps(3, (0, 2), (1, 8))
    run = bench.run(samples)
    assert [trip - 1 for trip in run.times("trip")] == [on_the_curve(bench, curve_time(8 / 3))]
    assert not run.conventional_events
    assert not bench.run(samples, pickup_mode="fixed").times("start")


def test_reclosing_onto_the_fault_trips_again(bench):
    run = bench.run(bench.steps(6, (0, 2), (1, 8), (1.8, 0), (3.8, 8)))
    _, second = run.times("trip")
    assert second - 3.8 - 0.3 == on_the_curve(bench, curve_time(8 / 3))


def test_fault_cleared_elsewhere(bench):
    run = bench.run(bench.steps(3, (0, 3), (1, 30), (1.1, 3)))
    assert len(run.times("start")) == 1
    assert not run.times("trip")
    assert set(run.during("state", 1.6)) == {State.FLOATING}
    assert run.during("pickup", 0.1) == pytest.approx(4.5, rel=0.02)


def test_load_that_a_recloser_brings_back(bench):
    samples = bench.steps(6, (0, 6), (1, 30), (1.1, 2), (4.1, 6))
    assert len(bench.run(samples).times("start")) == 1
    assert len(bench.run(samples, pickup_reclaim=0).times("start")) == 2


@pytest.mark.long
def test_load_ramp(bench):
    time = bench.time(20)
    run = bench.run(bench.wave(time, 2 + 0.3 * time))
    assert not run.events
    load = 2 + 0.3 * run.during("time", 2.5 * bench.cycle)
    assert run.during("pickup", 2.5 * bench.cycle) == pytest.approx(1.5 * load, rel=0.02)


def test_load_step(bench):
    run = bench.run(bench.steps(2, (0, 3), (1, 4)))
    assert not run.times("start")
    assert run.during("pickup", 1.2) == pytest.approx(6, rel=0.01)


def test_load_dip(bench):
    samples = bench.steps(3, (0, 5), (1.5, 1), (1.8, 5))
    assert not bench.run(samples).times("start")
    assert bench.run(samples, pickup_hold=0).times("start")


@pytest.mark.parametrize("time_constant", [0.05, 0.3, 1])
def test_closing_on_inrush(bench, time_constant):
    time = bench.time(3 + 5 * time_constant)
    envelope = (time >= 0.5) * (3 + 7 * np.exp(-np.abs(time - 0.5) / time_constant))
    run = bench.run(bench.wave(time, envelope))
    assert not run.times("start")
    assert run.trace.pickup[-1] == pytest.approx(4.5, rel=0.02)


@pytest.mark.parametrize("seconds", [2, 10, 60])
@pytest.mark.long
def test_creeping_load(bench, seconds):
    time = bench.time(seconds + 1)
    samples = bench.wave(time, np.interp(time, [0, seconds], [2, 40]))
    (fixed,) = bench.run(samples, pickup_mode="fixed").times("trip")
    (adaptive,) = bench.run(samples).times("trip")
    assert adaptive <= fixed


@pytest.mark.parametrize("cycles", [6, 15])
@pytest.mark.parametrize("shape", ["linear", "cosine", "exponential"])
def test_fault_that_grows_smoothly(bench, shape, cycles):
    time = bench.time(2.2)
    share = np.clip((time - 1) / (cycles * bench.cycle), 0, 1)
    envelope = {
        "linear": 2 + 6 * share,
        "cosine": 5 - 3 * np.cos(np.pi * share),
        "exponential": 2 * 4**share,
    }[shape]
    run = bench.run(bench.wave(time, envelope))
    (trip,) = [event for event in run.events if event.kind == "trip"]
    assert trip.pickup == pytest.approx(3, rel=0.02 if cycles == 6 else 0.1)


def test_time_follows_the_integral(bench):
    run = bench.run(bench.steps(2, (0, 2), (1, 10), (1.3, 40)))
    left = 1 - 0.3 / curve_time(10 / 3)
    expected = 0.3 + left * curve_time(40 / 3)
    assert [trip - 1 for trip in run.times("trip")] == [on_the_curve(bench, expected)]


@pytest.mark.parametrize("off", [-0.5, 0.5])
@pytest.mark.long
def test_distorted_noisy_load_off_frequency(bench, off):
    time = bench.time(181.5)
    harmonics = {3: 0.2, 5: 0.1} if bench.rate > 11 * bench.frequency else {3: 0.2}
    samples = wave(time, 3, bench.frequency + off, bench.phases, harmonics=harmonics)
    samples += wave(time, steps(time, (180, 6)), bench.frequency + off, bench.phases)
    samples += np.random.default_rng(1).normal(0, 0.01 * 3 * np.sqrt(2), samples.shape)
    run = bench.run(samples)
    assert set(run.during("state", 2.5 * bench.cycle, 180)) == {State.FLOATING}
    assert [event.kind for event in run.events] == ["disturbance", "start", "trip"]
    assert run.events[-1].pickup == pytest.approx(4.5, rel=0.02)
    assert run.events[-1].time - 180 == on_the_curve(bench, curve_time(9 / run.events[-1].pickup))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1e300])
def test_missing_sample(bench, bad):
    samples = bench.steps(2, (0, 2), (1, 8))
    (clean,) = bench.run(samples).times("trip")
    samples[0, round(0.5 * bench.rate)] = samples[-1, round(1.6 * bench.rate)] = bad
    run = bench.run(samples)
    assert run.times("missing") == pytest.approx([0.5, 1.6], abs=1 / bench.rate)
    assert np.isfinite(run.detail.current).all()
    assert min(run.times("disturbance")) >= 1
    assert run.times("trip") == pytest.approx([clean], abs=0.1 * bench.cycle)


def test_clipped_fault(bench):
    run = bench.run(np.clip(bench.steps(2, (0, 2), (1, 40)), -10, 10))
    (clipped,) = run.times("clipped")
    assert 1 <= clipped < 1 + 2 * bench.cycle
    assert len(run.times("trip")) == 1
