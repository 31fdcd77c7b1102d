import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from basics.errors import SettingsError
from signals.generator import Generator
from signals.generator_settings import GeneratorSettings, Step
from tests.waves import offset_fault, wave

TIME = np.arange(960) / 1920


def generator(steps=(), **changes):
    values = {key.replace("__", "."): value for key, value in changes.items()}
    return Generator(GeneratorSettings().changed(values), 60, steps)


def test_load_follows_its_equation():
    made = generator(load__frequency=59, load__harmonics={3: 0.2}, load__dc=1.5).read(960)
    theta = 2 * np.pi * 59 * TIME - 2 * np.pi / 3 * np.arange(3)[:, None]
    assert made == pytest.approx(4 * np.sqrt(2) * (np.cos(theta) + 0.2 * np.cos(3 * theta)) + 1.5)


def test_fault_has_its_own_frequency_and_decaying_dc():
    changes = {"fault__frequency": 55, "fault__dc": 6, "fault__dc_decay": 0.03, "phases": 1}
    made = generator([Step(0.25, {"faulted": True})], **changes).read(1440)[0]
    assert made[:480] == pytest.approx(wave(TIME[:480], 4, 60, angle=0)[0], abs=1e-9)
    assert made[480:] == pytest.approx(wave(TIME, 10, 55, angle=0)[0] + 6 * np.exp(-TIME / 0.03))


def test_fault_with_x_over_r_is_the_current_of_an_rl_circuit():
    source = generator([Step(0.1, {"faulted": True})], load__amplitude=0, fault__x_over_r=8)
    assert source.read(960)[0] == pytest.approx(offset_fault(TIME, 0.1, 10, 60, 8), abs=1e-9)


def test_noise_has_its_rms_value():
    assert generator(load__amplitude=0, load__noise=0.5).read(4000).std() == pytest.approx(
        0.5, 0.03
    )


def test_only_the_named_phases_fault():
    made = generator(faulted=True, fault__phases="CA").read(960)
    assert made.std(axis=1) == pytest.approx([10, 4, 10])


def test_harmonics_beyond_half_the_rate_are_left_out():
    made = generator(rate=960, load__harmonics={15: 0.5}).read(480)
    assert made.std(axis=1) == pytest.approx(4)


def test_ramp_is_linear_and_leaves_the_phase_whole():
    made = generator([Step(0.1, {"load.amplitude": 8}, ramp=0.2)]).read(960)
    expected = wave(TIME, np.interp(TIME, [0.1, 0.3], [4, 8]), 60, 3, angle=0)
    assert made == pytest.approx(expected, abs=1e-6)


def test_breaker_opens_at_current_zeros_after_its_delay_and_closes_again():
    source = generator(load__angle=5)
    source.trip(0.1)
    made = source.read(960)
    for row in made:
        last = np.flatnonzero(row)[-1]
        assert 0.15 - 1 / 1920 <= TIME[last] <= 0.15 + 1 / 120
        assert abs(row[last]) < 4 * np.sqrt(2) * 2 * np.pi / 32
    assert not source.settings.closed
    source.change({"closed": True})
    assert source.read(960).std(axis=1) == pytest.approx(4)


def test_rate_changes_while_it_runs_without_a_jump_in_time_or_phase():
    source = generator([Step(0.25, {"rate": 1000})], samples_per_cycle=16)
    assert source.read(10_000).shape[1] == 240
    assert (source.time, source.rate) == (0.25, 1000)
    later = 0.25 + np.arange(100) / 1000
    assert source.read(100) == pytest.approx(wave(later, 4, 60, 3, angle=0), abs=1e-9)


def test_a_refused_change_leaves_it_as_it_was():
    source = generator()
    for changes in ({"phases": 1}, {"faulted": True, "load.amplitude": -1}):
        with pytest.raises(SettingsError):
            source.change(changes)
    assert source.settings == GeneratorSettings()


@given(st.lists(st.integers(0, 300), min_size=1, max_size=8))
def test_samples_do_not_depend_on_the_block_size(sizes):
    steps = [Step(0.05, {"load.amplitude": 2}, 0.1), Step(0.11, {"faulted": True})]
    first, second = (generator(steps, load__noise=0.1, fault__x_over_r=5) for _ in range(2))
    np.testing.assert_array_equal(
        np.hstack([first.read(n) for n in sizes]), second.read(sum(sizes))
    )
