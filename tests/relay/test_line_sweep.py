"""Every kind of fault, evolving ones too, through the relay at the settings that `reach` gives."""

from pathlib import Path

import pytest

import vrelay
from tests.relay.line_faults import wrongs

pytestmark = pytest.mark.long
LINES = Path(__file__).parent / "lines"


@pytest.mark.parametrize("line", range(6))
def test_zone_1_stays_on_its_line_and_nothing_blocks_or_points_wrongly(line):
    assert [wrong for number in range(100) for wrong in wrongs(line, number)] == []


def test_two_phases_to_ground_through_a_resistance_are_measured_between_the_phases():
    events = [e for e in vrelay.replay(LINES / "external-bcg.toml").events if e.resistance]
    assert [(e.element, e.phase) for e in events] == [("21-2", "BCG"), ("21", "BCG")]
    assert events[1].location == pytest.approx(1.05, abs=0.02)


def test_a_fault_that_creeps_past_the_healthy_limits_is_no_lost_voltage():
    result = vrelay.replay(LINES / "evolving-ag.toml")
    assert "voltage lost" not in [event.kind for event in result.events]
    assert result.trip_time == pytest.approx(0.623, abs=0.001)


def test_the_reach_study_steps_over_no_resistance():
    found = vrelay.reach(LINES / "reach-gap.toml", {"resistive": 6.69}).by_rule.overreach
    assert {(each.fault, each.angle) for each in found} == {("AG", 25)}
    assert min(each.resistance for each in found) == pytest.approx(1.95, abs=0.02)
