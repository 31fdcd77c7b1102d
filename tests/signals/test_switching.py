"""The generator's physical models, against their equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from basics.errors import SettingsError
from signals.generator import Generator
from signals.generator_settings import GeneratorSettings, Step

RATE, CYCLE = 6400, 128


def made(seconds, change, at=0.02, blocks=1, **settings):
    own = GeneratorSettings().changed({"rate": RATE, "load.amplitude": 0} | settings)
    generator = Generator(own, 50, [Step(at, change)])
    return np.hstack([generator.read(round(seconds * RATE) // blocks) for _ in range(blocks)])


def switched(seconds, at=0.02, **switching):
    return made(seconds, {"switched": True}, at, switching=switching)


def harmonic(samples, at, order=1):
    """RMS, of the cycle that begins then, against the voltage of phase A."""
    first = round(at * 50) * CYCLE
    return np.fft.rfft(samples[..., first : first + CYCLE])[..., order] * np.sqrt(2) / CYCLE


def test_a_load_is_an_rl_circuit_switched_on():
    samples = switched(0.1, 0.025, kind="load", amplitude=5, angle=-60)
    angle = 2 * np.pi * 50 * np.arange(160, 640) / RATE
    decay = np.exp(-(angle - angle[0]) / np.tan(np.pi / 3))
    expected = np.cos(angle - np.pi / 3) - np.cos(angle[0] - np.pi / 3) * decay
    assert samples[0, 160:] == pytest.approx(5 * np.sqrt(2) * expected, abs=1e-6)


def test_a_transformers_inrush_follows_its_flux_equation():
    samples = switched(0.2, 0.015, kind="transformer", amplitude=0, surge=10, time=0.05)

    def beyond(flux):
        return np.sign(flux) * np.maximum(abs(flux) - 1.2, 0)

    def slope(time, flux):
        return 100 * np.pi * np.cos(100 * np.pi * time) - beyond(flux) / 0.05

    time = np.arange(96, 1280) / RATE
    flux = solve_ivp(slope, time[[0, -1]], [0.6], t_eval=time, max_step=2e-4).y[0]
    assert samples[0, 96:] == pytest.approx(10 * np.sqrt(2) * beyond(flux), abs=0.1)
    assert abs(harmonic(samples[0], 0.1, 2) / harmonic(samples[0], 0.1)) > 0.3


def test_a_delta_winding_draws_no_zero_sequence():
    samples = switched(0.1, kind="transformer", amplitude=0, surge=10, winding="delta")
    assert abs(samples).max() > 3 and abs(samples.sum(axis=0)).max() < 1e-9


@pytest.mark.long
def test_a_motor_draws_its_locked_current_until_it_has_run_up():
    samples = switched(2, kind="motor", amplitude=2, surge=12, time=1)
    locked, late, running = (harmonic(samples, at) for at in (0.2, 0.7, 1.9))
    assert abs(locked) == pytest.approx(12, rel=0.02) and min(abs(late)) > 10
    assert np.cos(np.angle(locked[0])) == pytest.approx(0.21, abs=0.03)
    assert max(abs(harmonic(samples, 1.1))) < 3 and abs(running) == pytest.approx(2, rel=0.001)


def test_a_drive_ramps_and_has_a_six_pulse_spectrum():
    samples = switched(0.3, kind="drive", amplitude=4, time=0.2, angle=0)
    assert abs(harmonic(samples[0], 0.1)) == pytest.approx(4 * 0.45, rel=0.02)
    shares = [abs(harmonic(samples[0], 0.26, order)) / 4 for order in (1, 2, 3, 5, 7)]
    assert shares == pytest.approx([1, 0, 0, 1 / 5, 1 / 7], abs=0.02)


def test_a_cold_load_decays_and_starts_again_at_each_closure():
    own = {"rate": RATE, "load.amplitude": 0, "switched": True}
    own["switching"] = {"kind": "cold-load", "amplitude": 2, "surge": 6, "time": 0.2}
    steps = [Step(0.3, {"closed": False}), Step(0.4, {"closed": True})]
    samples = Generator(GeneratorSettings().changed(own), 50, steps).read(round(0.7 * RATE))
    for at in (0.2, 0.6):
        assert abs(harmonic(samples, at)) == pytest.approx(2 + 4 * np.exp(-1.05), rel=0.01)


def faulted(seconds, **fault):
    return made(seconds, {"faulted": True}, fault=fault, **{"load.amplitude": 3})


def test_faults_that_add_to_the_load_and_an_open_conductor():
    load = 3 * np.exp(-2j * np.pi / 3 * np.arange(3))
    earth = harmonic(faulted(0.1, kind="to-earth", phases="B", angle=-90), 0.06)
    assert earth - load == pytest.approx([0, -10j * load[1] / 3, 0], abs=1e-6)
    between = harmonic(faulted(0.1, kind="between-phases", phases="BC"), 0.06)
    assert between - load == pytest.approx([0, -10j, 10j], abs=1e-6)
    opened = harmonic(faulted(0.1, kind="open-conductor", phases="A"), 0.06)
    assert opened == pytest.approx(np.array([0, -1j, 1j]) * 3 * np.sqrt(3) / 2, abs=1e-6)


@pytest.mark.long
def test_an_arc_pecks_and_carries_nothing_near_each_zero():
    arc = {"kind": "arc", "phases": "A", "burst": 0.1, "pause": 0.1, "arc_voltage": 0.5}
    samples = made(20, {"faulted": True}, fault=arc)[0]
    burning = np.roll(abs(samples), CYCLE // 4).reshape(-1, CYCLE // 2).max(axis=1) > 0
    assert burning.mean() == pytest.approx(0.52, abs=0.05)
    assert np.mean(samples != 0) / burning.mean() == pytest.approx(2 / 3, abs=0.05)
    assert samples.max() < -samples.min()


def test_a_ct_passes_its_volt_seconds_and_no_more():
    samples = made(0.2, {"faulted": True}, **{"fault.amplitude": 200, "ct.volts": 40})
    assert abs(samples[0, -CYCLE:]).mean() == pytest.approx(40 * 2 * np.sqrt(2) / np.pi, rel=0.2)
    assert abs(harmonic(samples[0], 0.16)) < 70


@pytest.mark.parametrize("kind", ["motor", "transformer", "drive"])
def test_the_samples_do_not_depend_on_how_many_are_asked_for(kind):
    own = {"switching.kind": kind, "ct.volts": 5, "load.noise": 0.1}
    own["fault"] = {"kind": "arc", "phases": "B", "burst": 0.02, "pause": 0.02}
    both = {"switched": True, "faulted": True}
    assert np.array_equal(made(0.1, both, **own), made(0.1, both, blocks=40, **own))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fault.kind": "between-phases"}, "cannot be on ABC"),
        ({"switching": {"kind": "motor", "surge": 1}}, "2 to 50 times"),
        ({"switching": {"winding": "delta", "phases": "A"}}, "three phases"),
        ({"shares": "1, 2"}, "three numbers"),
    ],
)
def test_the_impossible_is_refused(changes, words):
    with pytest.raises(SettingsError, match=words):
        GeneratorSettings().changed(changes)
