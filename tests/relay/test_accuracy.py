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


def test_pickup_is_within_half_a_percent(single):
    time = single.time(1)
    for level, starts in ((0.995, 0), (1.005, 1)):
        for angle in (0, 1, 2):
            samples = single.wave(time, np.interp(time, [0, 0.5], [0.9, level]), angle=angle)
            assert len(single.run(samples, **FIXED).times("start")) == starts


def test_steady_magnitude_is_within_what_the_timing_needs(single):
    current = single.run(single.steps(1, (0, 1)), **FIXED).during("current", 3 * single.cycle)
    assert current == pytest.approx(1, rel=0.0015)


@pytest.mark.parametrize("multiple", [1.2, 2, 5, 10, 20])
@pytest.mark.parametrize("load", [0, 0.6])
@pytest.mark.long
def test_operate_time_at_any_inception_angle(single, multiple, load):
    expected = curve_time(multiple)
    for samples in faults(single, expected + 0.2, multiple, load=load):
        (trip,) = single.run(samples, **FIXED).times("trip")
        assert trip - INCEPTION == pytest.approx(expected, rel=0.01, abs=1.25 * single.cycle)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.long
def test_operate_time_of_every_curve(single, name):
    for multiple in (1.2, 2, 5, 10, 20):
        expected = curve_time(multiple, name, dial=0.05)
        for samples in faults(single, 1.02 * expected + 0.1, multiple, angles=[0, 1, 2]):
            (trip,) = single.run(samples, **FIXED, curve_name=name, curve_dial=0.05).times("trip")
            assert trip - INCEPTION == pytest.approx(expected, rel=0.01, abs=1.25 * single.cycle)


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
        assert 0.99 < run.trace.current.max() < 1.05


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


@pytest.mark.parametrize("share", [0.9, 0.95, 0.99, 1.02, 1.1])
@pytest.mark.parametrize("method", ["phasor", "rms"])
def test_magnitude_off_the_nominal_frequency(single, share, method):
    samples = wave(single.time(0.6), 1, share * single.frequency)
    run = single.run(samples, **FIXED, measurement_method=method)
    assert run.during("current", 10 * single.cycle) == pytest.approx(1, rel=0.01)


def test_harmonics_hardly_move_the_reading(single):
    for order in range(2, 26):
        if order * single.frequency < single.rate / 2:
            for angle in (0.3, 1.1):
                samples = single.steps(0.5, (0, 1), angle=angle, harmonics={order: 0.1})
                current = single.run(samples, **FIXED).during("current", 3 * single.cycle)
                assert current == pytest.approx(1, rel=0.005), order
