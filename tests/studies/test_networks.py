"""Settings from a network file, before and after outages."""

import math
from itertools import product

import networkx as nx
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import vrelay
from network.faults import FaultModel, Place
from studies.networks.recoordinating import Recoordinator
from tests.studies.cases import EXAMPLES, judge, operate, read, write

RING, FEEDER = EXAMPLES / "ieee9.toml", EXAMPLES / "baran-wu-33bus.toml"
LINES = [f"{line['from']}-{line['to']}" for line in read(FEEDER)["line"]]


@pytest.fixture(scope="module")
def ring():
    return vrelay.coordinate(RING, time_limit=1, sequence="7-8@0.5")


@pytest.fixture(scope="module")
def feeder():
    return Recoordinator(FEEDER, {})


def small(**changes):
    """S feeds A and B, and C beside them. A tie joins C to B."""
    ends = [("S", "A"), ("A", "B"), ("S", "C"), ("C", "B")]
    lines = [{"from": a, "to": b, "z1": [1, 2], "z0": [3, 6], "rating": 100} for a, b in ends]
    lines[3]["open"] = True
    return {
        "kv": 10,
        "source": [{"bus": "S", "z1": [0, 1]}],
        "line": lines,
        "load": [{"bus": bus, "kw": kw} for bus, kw in (("A", 900), ("B", 400), ("C", 600))],
        "relay": [{"name": a + b, "line": f"{a}-{b}"} for a, b in ends],
    } | changes


def test_the_ring_keeps_every_margin_in_both_topologies(ring, tmp_path):
    vrelay.save_case(ring, tmp_path / "case.toml")
    case = read(tmp_path / "case.toml")
    assert ring.passed and judge(case, ring.settings)[1:] == (0, True)
    assert {fault["topology"] for fault in case["fault"]} == {"normal", "without G2"}
    assert len(vrelay.save_settings(ring, tmp_path / "out")) == 21
    assert vrelay.coordinate(tmp_path / "case.toml", settings_from=tmp_path / "out").passed


def test_the_rings_pairs_follow_its_topology(ring):
    faults = [f for f in ring.case.fault if f.weight and f.topology == "normal"]
    pairs = {f.primary: set(f.backups) for f in faults if f.name == "ABC at 50% of 7-8"}
    assert pairs == {"R9": {"R6 reverse", "R16 reverse"}, "R10": {"R11 reverse"}}


def test_only_the_faulted_lines_two_breakers_open(ring):
    assert ring.sequence.cleared
    assert sorted(each.relay for each in ring.sequence.openings) == ["R10", "R9"]


def test_settings_for_one_topology_fail_in_the_other():
    result = vrelay.coordinate(RING, topology="normal", time_limit=0.5)
    assert result.passed and not all(margin.kept for margin in result.elsewhere)


@pytest.mark.long
def test_real_directional_relays_keep_the_rings_margins(ring, tmp_path):
    vrelay.save_settings(ring, tmp_path)
    result = vrelay.coordinate(RING, settings_from=tmp_path, verify=True)
    assert len(result.measured) > 300 and result.passed


def test_currents_are_carried_across_a_transformer(tmp_path):
    network = {
        "kv": 10,
        "bus": [{"name": "HV", "kv": 100}],
        "source": [{"bus": "HV", "z1": [0, 50]}],
        "transformer": [{"from": "HV", "to": "LV", "mva": 10, "z1": [0, 0.05]}],
        "line": [{"from": "LV", "to": "End", "z1": [0, 2], "z0": [0, 6]}],
        "load": [{"bus": "End", "kw": 2000}],
        "relay": [{"name": "High", "line": "HV-LV"}, {"name": "Low", "line": "LV-End"}],
        "study": {"faults": ["ABC"], "positions": [0.5]},
    }
    result = vrelay.coordinate(write(tmp_path / "n.toml", network))
    (fault,) = [each for each in result.case.fault if each.name == "ABC at 50% of LV-End"]
    amperes = 10e3 / math.sqrt(3) / (0.5 + 0.5 + 1)
    assert (fault.primary, fault.current) == ("Low", pytest.approx(amperes, 1e-4))
    assert fault.backups == {"High": pytest.approx(amperes / 10, 1e-4)} and result.passed


@given(st.lists(st.sampled_from(LINES), max_size=4))
@example(["5-6", "28-29"])  # R3 then feeds only a bus, and must still be graded
def test_every_restoration_is_radial_and_graded_for_every_fault(feeder, outages):
    result = feeder.after(outages)
    network, state = result.network, result.restoration
    closed = [line for line in network.line if not line.open]
    graph = nx.Graph([(line.start, line.end, {"name": line.name}) for line in closed])
    graph.add_nodes_from(network.kilovolts)
    assert nx.is_forest(graph) and not set(outages) & {line.name for line in closed}
    paths = nx.shortest_path(graph, "1")
    unserved = sum(load.kw for load in network.load if load.bus not in paths)
    assert state.unserved_kw == pytest.approx(unserved) and min(state.flow.voltages.values()) >= 0.9
    assert all(state.flow.currents[line.name][0] <= line.rating for line in closed)
    shut = {line.name for line in result.as_built.line if line.open} | set(outages)
    for step in state.steps:  # the steps, followed in order, lead there
        shut = shut - {step.close} | set(step.open_first)
    assert shut == state.opened
    live = {line.name for line in closed if line.start in paths}
    assert result.stranded == [relay.name for relay in network.relay if relay.line not in live]
    assert result.passed
    # By the general solver: of the relays that carry a fault, each waits for the nearest.
    places = [Place(name, at) for name, at in product(live, (0.01, 0.35, 0.99))]
    model = FaultModel(network, places)
    depth = {b.name: len(paths[b.start] + paths[b.end]) for b in closed if b.name in live}
    for kind, ohms in (("ABC", 0), ("AG", 5), ("BC", 5)) if places else ():
        for place, row in zip(places, abs(model.currents(places, kind, ohms)), strict=True):
            carrying = [(r, i) for r, i in zip(network.relay, row, strict=True) if i > 1]
            carrying.sort(key=lambda each: -depth[each[0].line] - len(paths[each[0].bus]))
            own = {"flat_above": 20}
            times = [
                operate(own, result.after.settings[r.name], i / r.ct_ratio) for r, i in carrying
            ]
            assert math.isfinite(times[0]), place
            assert min(times[1:], default=math.inf) >= times[0] + 0.3 - 1e-4, place


@pytest.mark.parametrize("outage", ["3-4", "4-5", "5-6"])
def test_a_zone_that_no_one_tie_can_carry_is_shared_between_two(feeder, outage):
    state = feeder.after([outage]).restoration
    assert state.unserved_kw == 0 and len(state.steps) == 2 and len(state.steps[0].open_first) == 1
    assert sorted(bus for step in state.steps for bus in step.buses).count("18") == 1


def test_a_tie_feeds_what_it_can_carry_and_the_rest_is_shed(tmp_path):
    result = vrelay.recoordinate(write(tmp_path / "n.toml", small()), "a-s")
    (step,) = result.restoration.steps
    assert (step.close, step.open_first, result.restoration.unserved_kw) == ("C-B", ["A-B"], 900)
    assert result.stranded == ["SA", "AB"] and set(result.after.settings) == {"SC", "CB"}


@pytest.mark.long
def test_a_restorations_folder_holds_its_relays_and_its_switching(tmp_path):
    path = write(tmp_path / "n.toml", small(load=[{"bus": "A", "kw": 500}]))
    vrelay.save_settings(vrelay.recoordinate(path), out := tmp_path / "out")
    vrelay.save_settings(result := vrelay.recoordinate(path, "S-A"), out)
    assert result.reversed == ["AB"] and result.passed
    assert sorted(file.stem for file in out.iterdir()) == ["AB", "CB", "SC", "switching"]
    assert vrelay.coordinate(path, settings_from=out).passed
    fault = {"faulted": True, "line": "A-B", "stuck": "AB", "settings_from": str(out)}
    events = vrelay.replay(path, {"feeder": fault | {"position": 0.5}}).events
    assert [event.relay for event in events if event.kind == "trip"] == ["CB"]
    vrelay.save_settings(vrelay.coordinate(path), out)
    assert not (out / "switching.toml").exists()


def test_an_empty_switching_file_is_refused_with_its_own_remedy(tmp_path):
    path = write(tmp_path / "n.toml", small())
    (tmp_path / "switching.toml").touch()
    message = r"switching\.toml: it is empty; run the study again"
    with pytest.raises(vrelay.InputError, match=message):
        vrelay.coordinate(path, settings_from=tmp_path)


def test_a_sweep_lists_the_outages_with_no_safe_settings(tmp_path):
    study = {"defaults": {"max_time": 0.5, "flat_above": 20, "time_floor": 0.11}}
    path = write(
        tmp_path / "n.toml", small(load=[{"bus": b, "kw": 100} for b in "AC"], study=study)
    )
    swept = vrelay.sweep_outages(path)
    # With one of these lost, three relays are in series: 0.11 s and two margins is over 0.5 s.
    assert swept.cases == 6 and [each.outages for each in swept.unsafe] == [["S-A"], ["S-C"]]


def test_random_outages_follow_their_seed():
    first, again, other = (vrelay.recoordinate(FEEDER, random=3, seed=s).outages for s in (1, 1, 2))
    assert first == again != other and len(set(first)) == 3


@pytest.mark.parametrize(
    ("change", "outage", "words"),
    [
        (lambda n: n["line"][1].update({"from": "X"}), (), "bus X, B is connected to no source"),
        (lambda n: n["line"][1].pop("z1"), (), "line.*A.*z1"),
        (lambda n: n["line"][3].pop("open"), (), "S-A.*make a loop"),
        (lambda n: None, "A-Z", "no line A-Z"),
        (lambda n: n["relay"][0].update(line="S-Z"), (), "SA.*no line S-Z"),
        (lambda n: n["load"][0].update(kw=9e6), (), "power flow has no solution"),
    ],
)
def test_a_faulty_network_is_named(change, outage, words, tmp_path):
    network = small()
    network["relay"] = network["relay"][:1]
    change(network)
    with pytest.raises(vrelay.SettingsError, match=words):
        vrelay.recoordinate(write(tmp_path / "n.toml", network), outage)


@pytest.mark.long
def test_studied_settings_trip_in_order_on_the_feeder_model(tmp_path):
    vrelay.save_settings(vrelay.recoordinate(FEEDER), tmp_path)
    fault = {"faulted": True, "line": "11-12", "stuck": "R4, R3", "settings_from": str(tmp_path)}
    trips = [e for e in vrelay.replay(FEEDER, {"feeder": fault}).events if e.kind == "trip"]
    assert [trip.relay for trip in trips] == ["R4", "R3", "R2"]
    assert trips[1].time - trips[0].time > 0.28
    (tmp_path / "R4.toml").unlink()
    with pytest.raises(vrelay.SettingsError, match="R4 has no file"):
        vrelay.replay(FEEDER, {"feeder": fault})
