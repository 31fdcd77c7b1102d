"""The accuracy that the manual states: phasor method, fixed pickup, clean input."""

import numpy as np
import pytest

from tests.waves import CURVES, curve_time, offset_fault, wave

FIXED = {"pickup_mode": "fixed", "pickup_min": None, "pickup_max": 1.0}
ANGLES = np.linspace(0, np.pi, 12, endpoint=False)
INCEPTION = 0.2004  # between two samples at every rate


def faults(bench, duration, multiple, angles=ANGLES, load=0.0):
    """A fault at each inception angle: as a test set injects it, and as a circuit gives it."""
    time = bench.time(INCEPTION + duration)
    for angle in angles:
        at_start = angle - 2 * np.pi * bench.frequency * INCEPTION
        yield bench.wave(time, np.where(time < INCEPTION, load, multiple), angle=at_start)
        added = offset_fault(time, INCEPTION, multiple - load, bench.frequency, 15, angle)
        yield bench.wave(time, load, angle=at_start) + added


def on_time(bench, seconds, name="iec-si"):
    cycles = 0.5 if name != "definite" and bench.rate >= 16 * bench.frequency else 0.6
    cycles = cycles if seconds >= 2 * bench.cycle else 1.25
    return pytest.approx(seconds, rel=0.005, abs=cycles * bench.cycle)


def test_pickup_is_within_a_tenth_of_a_percent(single):
    time = single.time(1)
    for level, starts in ((0.999, 0), (1.001, 1)):
        for angle in (0, 1, 2):
            samples = single.wave(time, np.interp(time, [0, 0.5], [0.9, level]), angle=angle)
            assert len(single.run(samples, **FIXED).times("start")) == starts


def test_steady_magnitude_is_within_what_the_timing_needs(single):
    current = single.run(single.steps(1, (0, 1)), **FIXED).during("current", 3 * single.cycle)
    assert current == pytest.approx(1, rel=0.0008)


@pytest.mark.parametrize("multiple", [1.2, 2, 5, 10, 20])
@pytest.mark.parametrize("load", [0, 0.6])
@pytest.mark.long
def test_operate_time_at_any_inception_angle(single, multiple, load):
    expected = curve_time(multiple)
    for samples in faults(single, expected + 0.2, multiple, load=load):
        (trip,) = single.run(samples, **FIXED).times("trip")
        assert trip - INCEPTION == on_time(single, expected)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.long
def test_operate_time_of_every_curve(single, name):
    for multiple in (1.2, 2, 5, 10, 20):
        expected = curve_time(multiple, name, dial=0.05)
        for samples in faults(single, 1.02 * expected + 0.1, multiple, angles=[0, 1, 2]):
            (trip,) = single.run(samples, **FIXED, curve_name=name, curve_dial=0.05).times("trip")
            assert trip - INCEPTION == on_time(single, expected, name)


@pytest.mark.parametrize(("multiple", "cycles"), [(2, 1), (10, 0.5)])
def test_start_time(single, multiple, cycles):
    for samples in faults(single, 0.1, multiple):
        (start,) = single.run(samples, **FIXED).times("start")
        assert 0 <= start - INCEPTION <= cycles * single.cycle


def test_reset_ratio(single):
    time = single.time(3)
    envelope = np.interp(time, [0, 0.5, 3], [1.05, 1.05, 0.9])
    (reset,) = single.run(single.wave(time, envelope), **FIXED).times("reset")
    assert 0.97 <= np.interp(reset, time, envelope) < 1


@pytest.mark.parametrize("x_over_r", [3, 5, 10, 20, 40, 120])
def test_overreach_on_a_fully_offset_fault(single, x_over_r):
    time = single.time(0.7)
    for start in INCEPTION + np.arange(4) / 4 / single.rate:
        run = single.run(offset_fault(time, start, 1, single.frequency, x_over_r), **FIXED)
        assert 0.99 < run.trace.current.max() < 1.01


def test_overreach_on_an_abrupt_step(single):
    for angle in ANGLES:
        run = single.run(single.steps(0.4, (INCEPTION, 1), angle=angle), **FIXED)
        assert 0.99 < run.trace.current.max() < 1.05


@pytest.mark.parametrize("multiple", [2, 5, 20])
@pytest.mark.long
def test_overshoot_time(single, multiple):
    """A current removed 30 ms before the relay would have tripped does not trip it."""
    for angle in ANGLES:
        lasting = single.steps(1.5, (INCEPTION, multiple), angle=angle)
        (trip,) = single.run(lasting, **FIXED).times("trip")
        cut = single.steps(1.5, (INCEPTION, multiple), (trip - 0.030, 0), angle=angle)
        assert not single.run(cut, **FIXED).times("trip")


@pytest.mark.parametrize("order", [1, 4])
@pytest.mark.long
def test_another_filters_delay_is_given_back_too(single, order):
    for samples in faults(single, 0.5, 5, angles=[0, 1, 2]):
        (trip,) = single.run(samples, **FIXED, filter_order=order).times("trip")
        assert trip - INCEPTION == on_time(single, curve_time(5))


@pytest.mark.parametrize("hertz", [15, 16.7, 25, 35, 44, 49.5, 54, 61, 70])
@pytest.mark.parametrize("method", ["phasor", "rms"])
def test_magnitude_from_15_to_70_hertz(single, hertz, method):
    samples = wave(single.time(16 / hertz), 1, hertz)
    run = single.run(samples, **FIXED | {"pickup_max": 5}, measurement_method=method)
    assert run.during("current", 10 / hertz) == pytest.approx(1, rel=0.01)
    assert not run.times("frequency lost")


@pytest.mark.parametrize("hertz", [15, 20, 35, 70])
@pytest.mark.parametrize("preset", ["bench", "feeder"])
@pytest.mark.long
def test_far_from_nominal_the_pickup_floats_on_the_true_load(bench, hertz, preset):
    time = bench.time(3.5)
    samples = wave(time, 4, hertz, bench.phases)
    samples[0] *= np.where(time < 2.5, 1, 5)
    run = bench.run(samples, preset=preset)
    assert min(run.times("start")) > 2.5
    assert run.during("pickup", 2, 2.4) == pytest.approx(6, rel=0.01)
    assert run.times("trip")[0] - 2.5 == pytest.approx(curve_time(20 / 6), abs=1 / hertz)


@pytest.mark.parametrize("hertz", [8, 12, 80, 100])
def test_a_frequency_out_of_range_is_reported_and_so_is_its_return(single, hertz):
    time = single.time(1.5)
    samples = np.hstack(
        [wave(time, 0.5, hertz), wave(time[: len(time) // 4], 0.5, single.frequency)]
    )
    run = single.run(samples, **FIXED)
    lost, back = (event for event in run.events if event.kind.startswith("frequency"))
    assert (lost.kind, lost.frequency) == ("frequency lost", pytest.approx(hertz, rel=0.05))
    assert (back.kind, back.time) == ("frequency back", pytest.approx(1.6, abs=0.1))


@pytest.mark.long
def test_a_motor_that_coasts_down_does_not_slow_the_reading_of_a_reclosure(single):
    time = single.time(3)
    hertz = np.interp(time, (0.2, 2), (single.frequency, 20))
    samples = np.sqrt(2) * 0.5 * np.cos(2 * np.pi * np.cumsum(hertz) / single.rate) * (time < 2.3)
    samples = samples + single.steps(3, (2.6, 5))
    run = single.run(samples, **FIXED, curve_dial=0.05)
    assert run.detail.frequency[run.trace.time < 2.3][-1] == pytest.approx(20, abs=0.5)
    assert run.times("trip")[0] - 2.6 == on_time(single, curve_time(5, dial=0.05))


def test_harmonics_hardly_move_the_reading(single):
    for order in range(2, 26):
        if order * single.frequency < single.rate / 2:
            for angle in (0.3, 1.1):
                samples = single.steps(0.5, (0, 1), angle=angle, harmonics={order: 0.1})
                current = single.run(samples, **FIXED).during("current", 3 * single.cycle)
                assert current == pytest.approx(1, rel=0.005), order
