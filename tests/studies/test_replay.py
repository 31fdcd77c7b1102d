import numpy as np
import pytest

import vrelay
from recordings.samples import SAMPLES, sample_path
from relay.pickup import State
from tests.conftest import public_records
from tests.waves import Bench, curve_time, steps, wave
from tools.make_samples import make

FIELD_FAULTS = public_records(lambda entry: "fault" in entry)


def starts_on_time(result, entry):
    fault = entry["fault"]
    start = next(event for event in result.events if event.kind == "start")
    assert 0 <= start.time - fault["inception"] <= 2 / entry["frequency"]
    assert start.pickup == pytest.approx(1.5 * max(fault["load"]), rel=0.1)


@pytest.mark.parametrize("entry", FIELD_FAULTS)
@pytest.mark.parametrize("method", ["phasor", "rms"])
def test_field_faults(entry, method):
    load = max(entry["fault"]["load"])
    settings = {"pickup.min": load / 2, "pickup.max": 6 * load, "measurement.method": method}
    starts_on_time(
        vrelay.replay(entry["path"], settings, channels=entry["fault"]["channels"]), entry
    )


@pytest.mark.parametrize("entry", FIELD_FAULTS)
def test_field_faults_with_no_options(entry):
    result = vrelay.replay(entry["path"])
    assert list(result.setup.channels) == entry["fault"]["channels"]
    assert result.settings.pickup.max == pytest.approx(6 * max(entry["fault"]["load"]), rel=0.05)
    starts_on_time(result, entry)


@pytest.mark.parametrize("entry", public_records(lambda e: "says 50 Hz" in "".join(e["quirks"])))
def test_a_stated_frequency_that_the_waveform_contradicts(entry):
    result = vrelay.replay(entry["path"])
    assert result.setup.frequency == 60
    assert "says 50 Hz" in result.warnings[0]


@pytest.mark.parametrize("entry", public_records(lambda e: e["file"].endswith("xtz.cfg")))
def test_slow_segments_are_skipped_and_other_circuits_named(entry):
    result = vrelay.replay(entry["path"])
    assert [event.kind for event in result.events].count("gap") == 2
    assert not np.any((result.trace.time > 0.41) & (result.trace.time < 1.11))
    assert "skipped 0.400 to 1.120 s" in result.warnings[0]
    assert "220kVxyx_213" in vrelay.report(result)


@pytest.mark.parametrize(
    ("name", "load", "high", "reclosed"),
    [("bench", 3.6, 12.5, False), ("reclose", 1.8, 5, True), ("varying", 2.6, 12.5, True)],
)
def test_bundled_records_show_the_papers_figures(name, load, high, reclosed):
    result = vrelay.demo(name)
    kinds = ["close", "steady", "disturbance", "start", "trip", "reset", "open"]
    assert [event.kind for event in result.events] == kinds + ["close", "steady"] * reclosed
    start, trip = result.events[3:5]
    assert start.pickup == trip.pickup == pytest.approx(1.5 * load, rel=0.02)
    trace = result.trace
    assert set(trace.pickup[trace.state == State.OPEN]) == {high}
    timing = (trace.time >= start.time) & (trace.time <= trip.time) & (trace.current > trip.pickup)
    dial = result.settings.curve.dial
    integral = np.sum(1 / 960 / curve_time(trace.current[timing] / trip.pickup, dial=dial))
    given_back = 0.75 / 60 / curve_time(trip.current / trip.pickup, dial=dial)
    assert integral + given_back == pytest.approx(1, rel=0.02)
    assert trace.state[-1] == (State.FLOATING if reclosed else State.OPEN)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.long
def test_bundled_records_are_what_their_scenarios_make(tmp_path, name):
    make(name, tmp_path / "made.cfg")
    made, bundled = vrelay.info(tmp_path / "made.cfg"), vrelay.info(sample_path(name))
    for ours, theirs in zip(made.channels, bundled.channels, strict=True):
        assert np.std(ours.values - theirs.values) < 0.06  # another NumPy may draw other noise


def table(path, times, samples, unit="A"):
    np.savetxt(path, np.c_[times, samples.T], delimiter=",", header=f"t,I ({unit})", comments="")
    return path


@pytest.mark.parametrize("frequency", [50, 60])
def test_uneven_steps_trip_on_the_curve(tmp_path, frequency):
    times = np.cumsum(np.random.default_rng(2).uniform(0.0003, 0.001, 3000))
    times -= times[0]
    samples = wave(times, steps(times, (0, 0.002), (0.5, 0.008)), frequency)
    result = vrelay.replay(table(tmp_path / "t.csv", times, samples, "kA"))
    assert (result.setup.frequency, result.settings.pickup.max) == (frequency, 12)
    assert result.trip_time - 0.5 == pytest.approx(curve_time(8 / 3), abs=1.25 / frequency)


@pytest.mark.parametrize(
    ("given", "limits"),
    [({}, (1, 12)), ({"pickup.min": 20}, (20, 20)), ({"pickup.max": 0.5}, (0.5, 0.5))],
)
def test_limits_that_are_left_out_agree_with_those_given(tmp_path, given, limits):
    times = np.arange(300) / 960
    pickup = vrelay.replay(
        table(tmp_path / "t.csv", times, wave(times, 2, 60)), given
    ).settings.pickup
    assert (pickup.min, pickup.max) == limits


def test_a_record_that_opens_dead_says_what_it_took_for_the_load(tmp_path):
    times = np.arange(900) / 960
    result = vrelay.replay(
        table(tmp_path / "t.csv", times, wave(times, steps(times, (0.5, 9)), 60))
    )
    assert "if it is a fault" in result.warnings[0]


@pytest.mark.parametrize("beyond", ["NaN", "9.91e37"])
def test_a_fault_lost_to_over_range_samples_is_not_called_quiet(tmp_path, beyond):
    amperes = Bench(60, 960).steps(0.6, (0, 2), (0.3, 80))[0]
    path = tmp_path / "scope.csv"
    path.write_text("\n".join(str(x) if abs(x) < 10 else beyond for x in amperes), "utf-8")
    result = vrelay.replay(path, rate=960)
    assert "out of range" in result.warnings[0] and "blinded" in vrelay.report(result)


def columns_in(path, heading, *columns, times=None):
    times = np.arange(len(columns[0])) / 960 if times is None else times
    np.savetxt(path, np.column_stack([times, *columns]), "%.17g", ",", header=heading, comments="")
    return path


FAULT, CALM = (Bench(60, 960).steps(1.2, (0, 4), (0.5, amperes))[0] for amperes in (20, 4))


@pytest.mark.parametrize("apart", [1e-14, 1e-9, 1e-6, 2e-5])
def test_two_close_samples_across_a_step_are_no_fault(tmp_path, apart):
    times = np.sort(np.append(np.arange(2000) / 2000, 0.5 + apart))
    amperes = wave(times, np.where(times > 0.5, 4.4, 4), 60)[0]
    result = vrelay.replay(columns_in(tmp_path / "a.csv", "t,Ia", amperes, times=times))
    assert result.trace.current.max() == pytest.approx(4.4, rel=0.01)


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("t,Icarga,Ilinea", (CALM, FAULT)),
        ("t,Ifalla,Ilinea", (1.5 * (FAULT - CALM), FAULT)),
    ],
)
def test_the_line_that_feeds_the_fault_is_chosen(tmp_path, heading, columns):
    result = vrelay.replay(columns_in(tmp_path / "a.csv", heading, *columns))
    assert (result.setup.channels, result.tripped) == (("Ilinea",), True)


@pytest.mark.parametrize("heading", ["t,I1,I2,I3,I4", "t,Ia,Ib,Ic,feeder"])
def test_a_fault_in_a_channel_that_was_not_taken_is_mentioned(tmp_path, heading):
    result = vrelay.replay(columns_in(tmp_path / "a.csv", heading, CALM, CALM, CALM, FAULT))
    assert "--channels 4" in result.warnings[0]


def test_a_unit_on_one_phase_alone_is_refused(tmp_path):
    with pytest.raises(vrelay.RecordError, match="only some"):
        vrelay.replay(columns_in(tmp_path / "a.csv", "t,Ia (kA),Ib,Ic", CALM, FAULT, CALM))


@pytest.mark.parametrize("beyond", [np.inf, 9.9e37])
def test_a_fault_that_leaves_the_scopes_screen_trips(tmp_path, beyond):
    amperes = np.where(abs(FAULT) > 20, np.copysign(beyond, FAULT), FAULT)
    result = vrelay.replay(columns_in(tmp_path / "a.csv", "t,Ia", amperes), {"curve.dial": 0.05})
    assert result.tripped and "clipped" in result.warnings[0]
