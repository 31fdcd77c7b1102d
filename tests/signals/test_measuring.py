import numpy as np
import pytest
from scipy import signal

from signals.estimators.window import CycleWindow
from signals.frequency import FrequencyTracker
from signals.guard import InputGuard
from signals.lowpass import LowPass, butterworth
from signals.resample import Resampler
from tests.waves import offset_fault, wave


def test_transient_monitor_gives_the_textbook_figures():
    n, theta = np.arange(60), 2 * np.pi / 24
    x = np.where(n < 36, 100 * np.cos(n * theta + np.pi / 4), 50 * np.cos(n * theta + np.pi / 8))
    residual = CycleWindow(1, 24).process(x[None]).residual[0]
    expected = [0, 51.4677, 436.9438, 77.7374, 0]
    assert residual[[35, 36, 47, 58, 59]] == pytest.approx(expected, abs=5e-5)


def test_phasor_has_the_angle_of_the_newest_sample():
    time = np.arange(40) / 960
    phasor = CycleWindow(1, 16).process(wave(time, 5, 60, angle=1.0)).phasor[0, -1]
    assert phasor == pytest.approx(5 * np.exp(1j * (2 * np.pi * 60 * time[-1] + 1.0)))


@pytest.mark.parametrize("order", [1, 2, 5])
def test_low_pass_agrees_with_scipy(order):
    x = np.random.default_rng(0).normal(size=(2, 300))
    lowpass = LowPass(2, 2000, 180, order)
    out = np.hstack([lowpass.process(x[:, :77].copy()), lowpass.process(x[:, 77:].copy())])
    assert out == pytest.approx(signal.lfilter(*signal.butter(order, 180, fs=2000), x), abs=1e-9)


@pytest.mark.parametrize("rate", [480, 1000, 7680])
def test_resampling_is_exact_for_the_fundamental_on_a_slope(rate):
    def exact(time):
        return wave(time, 1, 57) + 3 * time

    count = rate // 10
    out = Resampler(1, rate, 60, 16).process(exact(np.arange(count) / rate), np.full(count, 57.0))
    assert np.diff(out.time) == pytest.approx(1 / 57 / 16)
    assert out.samples[:, 8:] == pytest.approx(exact(out.time[8:] - 1 / rate), abs=1e-9)


@pytest.mark.parametrize("actual", [46, 50, 59.5, 66, 72])
def test_frequency_is_found_under_harmonics_and_dc(actual):
    samples = wave(np.arange(1000) / 2000, 1, actual, harmonics={2: 0.2, 3: 0.3}) + 2
    assert FrequencyTracker(1, 2000, 60).process(samples)[0][-1] == pytest.approx(actual, abs=0.02)


def test_a_fault_does_not_move_the_frequency():
    time = np.arange(960) / 960
    for angle in np.arange(6):
        samples = wave(time, 1, 60) + offset_fault(time, 0.4, 8, 60, 10, angle)
        assert FrequencyTracker(1, 960, 60).process(samples)[0] == pytest.approx(60, abs=0.06)


def test_frequency_is_taken_from_a_live_phase():
    samples = wave(np.arange(500) / 960, np.array([[0], [0], [1]]), 55, 3)
    assert FrequencyTracker(3, 960, 60).process(samples)[0][-1] == pytest.approx(55, abs=0.02)


@pytest.mark.parametrize("rate", [960, 5000])
@pytest.mark.parametrize("step", [0.001, 0.12, 0.5, 1])
def test_coarse_steps_are_not_taken_for_clipping(rate, step):
    samples = np.round(wave(np.arange(rate // 2) / rate, 1, 60.1) / step) * step
    assert InputGuard(1, rate, 60).process(samples)[1] == []


def test_a_flat_stretch_below_earlier_peaks_is_not_clipping():
    samples = wave(np.arange(200) / 960, 1, 60)
    samples[:, 100:] = np.clip(samples[:, 100:], -0.5, 0.5)
    assert InputGuard(1, 960, 60).process(samples)[1] == []


def test_a_known_full_scale_is_reported_at_once():
    samples = np.array([[0, 1, 2, 0.0], [0, 1, 2, 0]])
    _, findings = InputGuard(2, 960, 60, np.array([5.0, 2.0])).process(samples)
    assert findings == [(2, "clipped", (1,))]


@pytest.mark.parametrize("order", range(1, 9))
@pytest.mark.parametrize(("cutoff", "rate"), [(180, 480), (150, 960), (180, 50_000)])
def test_the_filter_is_scipys_butterworth(order, cutoff, rate):
    impulse = signal.unit_impulse(3000)
    theirs = signal.sosfilt(signal.butter(order, cutoff, fs=rate, output="sos"), impulse)
    ours = signal.sosfilt(butterworth(order, cutoff, rate), impulse)
    assert np.abs(ours - theirs).max() < 1e-9 * np.abs(theirs).max()
