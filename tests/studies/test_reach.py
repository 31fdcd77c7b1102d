"""The reach study, against values from sequence networks and against the live element."""

import math

import pytest

import vrelay
from network.circuit import Circuit, Fault
from relay.core import Relay
from studies.reach import seen_impedance
from studies.reach_case import two_source_network
from tests.relay.test_distance import CASE, CHECK_VALUES, RATE, waves
from tests.studies.cases import EXAMPLES

EXAMPLE = EXAMPLES / "short-line-reach.toml"


@pytest.fixture(scope="module")
def study():
    return vrelay.reach(EXAMPLE)


@pytest.mark.parametrize(("position", "ohms", "lead", "z"), CHECK_VALUES)
def test_the_study_sees_the_check_values(position, ohms, lead, z):
    circuit = Circuit(two_source_network(CASE, lead))
    assert seen_impedance(CASE, circuit, Fault("line", position, "AG", ohms)) == pytest.approx(
        z, 1e-3
    )


def test_each_zone_takes_the_lesser_of_the_two_rules(study):
    by_load = 0.45 * 115e3 / math.sqrt(3) / (1.2 * 830)
    assert [r.setting.resistive for r in study.rules] == [pytest.approx(by_load, abs=0.1)] * 3
    assert all("load" in rule.binds for rule in study.rules)
    light = vrelay.reach(EXAMPLE, {"largest_current": 400, "angles": [0]}).rules[0]
    assert light.setting.resistive == pytest.approx(5 * 0.8 * 8) and "reactive" in light.binds


@pytest.mark.long
def test_the_live_element_shows_the_failure_and_the_cure(study, tmp_path):
    (file,) = vrelay.save_settings(study, tmp_path)
    cured = vrelay.load_settings(file)
    ruled = cured.changed({"distance.zone1.tilt": 0})

    def zone_1_trips(settings, position, ohms):
        samples = waves(position, ohms=ohms, lead=15) / [[200]] * [[1], [1], [1], *[[0.2]] * 3]
        events = Relay(settings, RATE, 6).process(samples).events
        return any((e.kind, e.element) == ("trip", "21-1") for e in events)

    assert study.by_rule.overreach and not study.recommended.overreach
    assert zone_1_trips(ruled, 1, 25)
    assert not any(zone_1_trips(cured, 1, ohms) for ohms in range(0, 60, 3))
    assert zone_1_trips(cured, 0.3, 15) and zone_1_trips(cured, 0.75, 0)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"line.z1": [2, -8]}, "z1"),
        ({"line.z1": [0, 0]}, "zero"),
        ({"largest_current": 830e3}, "give kV, primary amperes"),
    ],
)
def test_data_that_makes_no_sense_is_refused(changes, words):
    with pytest.raises(vrelay.SettingsError, match=words):
        vrelay.reach(EXAMPLE, changes)


def test_a_zone_2_that_passes_a_short_next_line_is_warned_of(study):
    short = vrelay.reach(EXAMPLE, {"next_line": [0.3, 1.2], "angles": [0]})
    assert not study.warnings and "zone 2 reaches past" in short.warnings[0]
