import numpy as np
import pytest

from signals.survey import measure_frequency, opening_load
from signals.waveform import Waveform, even_rate, regrid
from tests.waves import offset_fault, steps, wave


@pytest.mark.parametrize("written", ["{:.4f}", "{:.6f}", "{:.5g}", "{:.3f}"])
def test_rounded_times_are_even(written):
    times = np.array([float(written.format(n / 960)) for n in range(5000)])
    assert even_rate(times) == pytest.approx(960, rel=1e-5)


def test_a_dropped_row_is_not_taken_for_rounding():
    times = np.delete(np.arange(1000) / 1000, 500)
    assert even_rate(times) is None
    (span,) = regrid(times, wave(times, 1, 50), 50, 392).spans
    assert span.samples == pytest.approx(wave(np.arange(1000) / 1000, 1, 50), abs=0.005)


def test_uneven_steps_keep_the_wave():
    times = np.cumsum(np.random.default_rng(0).uniform(0.0004, 0.0012, 500))
    times -= times[0]
    waveform = regrid(times, wave(times, 1, 60), 60, 470)
    grid = np.arange(waveform.length) / waveform.rate
    assert waveform.spans[0].samples == pytest.approx(wave(grid, 1, 60), abs=0.001)


def test_slow_segments_become_gaps():
    times = np.cumsum([0] + [1 / 2000] * 200 + [1 / 50] * 10 + [1 / 1000] * 100 + [1 / 200] * 20)
    waveform = regrid(times, wave(times, 1, 50), 50, 392)
    assert waveform.rate == 2000
    assert np.ravel(waveform.gaps) == pytest.approx([0.1, 0.3, 0.4, 0.5], abs=0.001)


@pytest.mark.parametrize("frequency", [16.7, 47, 50, 60, 63, 400])
def test_frequency_is_measured_through_a_fault(frequency):
    time = np.arange(8000) / 8000
    fault = offset_fault(time, 0.4, 30, frequency, 20) * (time < 0.5)
    samples = wave(time, steps(time, (0.1, 1), (0.5, 0)), frequency, harmonics={3: 0.2}) + fault
    assert measure_frequency(samples, 8000) == pytest.approx(frequency, rel=0.01)


@pytest.mark.parametrize("samples", [np.zeros(999), np.random.default_rng(0).normal(size=999)])
def test_silence_and_noise_have_no_frequency_and_no_load(samples):
    assert measure_frequency(samples[None], 1920) is None
    assert opening_load(Waveform.whole(samples[None], 1920), 60) is None


def test_opening_load_is_the_first_steady_current_of_the_most_loaded_phase():
    time = np.arange(1000) / 1000
    samples = wave(time, steps(time, (0.2, 3), (0.5, 40)) * np.array([[1], [1.2], [1]]), 60, 3)
    opening = opening_load(Waveform.whole(samples, 1000), 60)
    assert opening == pytest.approx((0.2, 3.6), abs=0.02)
