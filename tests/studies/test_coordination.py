"""The optimiser, against published optima and brute force."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrelay
from basics.entries import Places
from studies.coordination.case_file import checked_case
from studies.coordination.study import optimise
from tests.studies.cases import (
    EXAMPLES,
    allows,
    brute_force,
    judge,
    operate,
    read,
    relays_of,
    write,
)

PUBLISHED = sorted((EXAMPLES / "coordination").glob("*.toml"))
PUBLISHED += sorted((Path(__file__).parents[3] / "shared" / "cases").glob("*.toml"))


def solved(case, seconds=20):
    return optimise(checked_case(case, Places(case)), seconds)


def pair(**changes):
    relays = [{"name": "A", "pickup": 100}, {"name": "B", "pickup": 200}]
    faults = [{"primary": "A", "current": 1000, "backups": {"B": 1000}}]
    faults += [{"primary": "B", "current": 2000}]
    return {
        "defaults": {"dial": {"min": 0.05, "max": 1}},
        "relay": relays,
        "fault": faults,
    } | changes


@pytest.mark.parametrize("path", PUBLISHED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_published_cases_reach_their_optimum(path):
    optimum = float(re.search(r"\d+\.\d+", path.read_text(encoding="utf-8"))[0])
    result, case = vrelay.coordinate(path), read(path)
    total, short, within = judge(case, result.settings)
    assert (result.status, short, within) == ("optimal", 0, True)
    assert total == pytest.approx(optimum, rel=2e-4)
    assert result.objective == pytest.approx(total)
    for name, relay in relays_of(case).items():
        curve, pickup, dial, *_ = result.settings[name]
        assert curve in relay["curves"] and allows(relay["pickup"], pickup)
        assert allows(relay["dial"], dial)


def some(values, most):
    return st.lists(st.sampled_from(values), min_size=1, max_size=most, unique=True)


@st.composite
def small_cases(draw):
    names, currents = "ABC", st.integers(6, 60).map(lambda hundreds: 100 * hundreds)
    extras = {
        "time_floor": st.sampled_from([0.05, 0.4]),
        "flat_above": st.sampled_from([5, 20]),
        "min_time": st.just(0.1),
        "max_time": st.sampled_from([1.0, 5.0]),
    }
    ranges = {
        "curves": some(["iec-si", "iec-ei", "ieee-vi"], 2),
        "pickup": some([100, 250, 500], 2),
    }
    relays = [
        draw(st.fixed_dictionaries(ranges, optional=extras))
        | {"name": name, "dial": [0.05, *draw(some([0.1, 0.2, 0.35, 0.6], 2)), 1.0]}
        for name in names
    ]
    faults = []
    for primary in [*names, *draw(st.lists(st.sampled_from(names), max_size=3))]:
        # Mostly up the line, and now and then round a loop.
        others = [n for n in names if n > primary or (n < primary and draw(st.integers(0, 5)) == 5)]
        fault = {"primary": primary, "current": draw(currents)}
        fault |= {"backups": {name: draw(currents) for name in others if draw(st.booleans())}}
        own = {"margin": st.just(0.1), "weight": st.sampled_from([0, 3])}
        faults.append(fault | draw(st.fixed_dictionaries({}, optional=own)))
    objective = draw(st.sampled_from(["primary", "primary+backup"]))
    return {"margin": 0.3, "objective": objective, "relay": relays, "fault": faults}


@settings(max_examples=150)
@given(small_cases())
def test_small_cases_agree_with_brute_force(case):
    result, every = solved(case), brute_force(case)
    total, short, within = judge(case, result.settings)
    if sound := [cost for cost, lack, kept in every if kept and not lack]:
        assert (result.status, short, within) == ("optimal", 0, True)
        assert total == pytest.approx(min(sound), rel=1e-4)
        return
    assert result.status == "infeasible" and result.proven
    if shortfalls := [lack for _, lack, kept in every if kept]:
        assert within and short == pytest.approx(min(shortfalls), rel=1e-3, abs=1e-3)
        named = {(result.case.fault.index(m.fault), m.backup) for m in result.conflict}

        def can_be_kept(pairs):
            faults = [
                fault | {"backups": {b: i for b, i in fault["backups"].items() if (n, b) in pairs}}
                for n, fault in enumerate(case["fault"])
            ]
            return any(kept and not lack for _, lack, kept in brute_force(case | {"fault": faults}))

        assert not can_be_kept(named)
        assert all(can_be_kept(named - {one}) for one in named)


def test_free_dials_give_the_margin_exactly():
    result = solved(pair())
    first = 0.05 * 0.14 / (10**0.02 - 1)
    assert result.settings["B"].dial == pytest.approx(
        (first + 0.3) * (5**0.02 - 1) / 0.14, abs=2e-6
    )
    assert result.worst_margin == pytest.approx(0.3, abs=1e-5)


def test_a_load_bounds_the_pickup():
    case = pair(relay=[{"name": "A", "load": 100, "ct_ratio": 20}, {"name": "B", "load": 200}])
    found = solved(case | {"defaults": {"dial": {"min": 0.001, "max": 1}}}).settings
    assert found["A"].pickup == pytest.approx(1.2 * 100 / 20)
    assert found["B"].pickup == pytest.approx(0.8 * 1000, rel=2e-3)


def test_a_50_stays_clear_of_the_faults_that_its_relay_backs_up():
    case = pair()
    case["relay"][1]["instantaneous"] = {"pickup": {"min": 500, "max": 5000, "step": 50}}
    result = solved(case)
    assert result.settings["B"].instantaneous == 1050
    assert result.review.times[1] == 0 and judge(case, result.settings)[1] == 0


def test_a_short_time_limit_gives_a_sound_answer_with_an_honest_gap():
    case = vrelay.recoordinate(EXAMPLES / "baran-wu-33bus.toml").after.case
    hurried, better = optimise(case, 1e-6), optimise(case, 1)
    assert hurried.review.sound and hurried.status == "feasible"
    assert hurried.objective * (1 - hurried.gap) <= better.objective < hurried.objective


def test_settings_for_one_topology_are_checked_in_the_other(tmp_path):
    case = pair()
    case["fault"] = [fault | {"topology": "strong"} for fault in case["fault"]]
    case["fault"] += [{"primary": "A", "current": 400, "backups": {"B": 1500}, "topology": "weak"}]
    path = write(tmp_path / "case.toml", case)
    assert [m.kept for m in vrelay.coordinate(path, topology="Strong").elsewhere] == [False]
    assert judge(case, vrelay.coordinate(path).settings)[1] == 0


def test_a_check_puts_violations_first_and_finds_curves_that_cross(tmp_path):
    relays = [
        {"name": "A", "curve": "iec-ei", "pickup": 100, "dial": 0.5},
        {"name": "B", "curve": "iec-si", "pickup": 150, "dial": 0.15},
        {"name": "C", "curve": "iec-si", "pickup": 150, "dial": 0.2},
    ]
    faults = [{"primary": "A", "current": 3000, "backups": {"B": 3000}}]
    faults += [{"primary": "A", "current": 300}]
    faults += [{"primary": "B", "current": 4000, "backups": {"C": 4000}}]
    path = write(tmp_path / "c.toml", {"margin": 0.25, "relay": relays, "fault": faults})
    result = vrelay.coordinate(path, check=True)
    assert [(m.backup, m.kept) for m in result.review.margins] == [("C", False), ("B", True)]
    assert result.worst_margin == pytest.approx(operate({}, ("iec-si", 150, 0.05), 4000))
    assert not result.passed and "A and B cross" in result.review.crossings[0]


@pytest.mark.long
def test_real_relays_keep_the_studied_times():
    result = vrelay.coordinate(EXAMPLES / "coordination" / "perez-radial.toml", verify=True)
    assert result.passed and len(result.measured) == len(result.review.margins) > 2
    for studied, measured in zip(result.review.margins, result.measured, strict=True):
        for side in ("primary_time", "backup_time"):
            assert getattr(measured, side) == pytest.approx(getattr(studied, side), 0.02, 0.025)


@pytest.mark.long
def test_real_relays_fail_settings_that_break_a_margin(tmp_path):
    path = write(tmp_path / "c.toml", pair(defaults={"dial": 0.1}))
    assert [m.passed for m in vrelay.coordinate(path, check=True, verify=True).measured] == [False]
