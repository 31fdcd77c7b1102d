"""Ordinary networks that invite an unsafe or a misleading result."""

import json
import math

import pytest

import vrelay
from network.faults import Place
from reports.coordination_report import coordination_values, verdict
from reports.time_current import coordination_figure
from tests.studies.cases import EXAMPLES, NETWORKS, operate, read, write
from tests.studies.test_networks import small

FUSE = [[100, 300], [150, 10], [400, 0.5], [1500, 0.04], [5000, 0.015]]


def studied(name, changes=None, **options):
    path = NETWORKS / f"{name}.toml" if isinstance(name, str) else name
    return vrelay.coordinate(path, changes, time_limit=0.2, **options)


def changed(tmp_path, name, change):
    change(tables := read(NETWORKS / f"{name}.toml"))
    return write(tmp_path / "n.toml", tables)


def test_a_transformers_z0_and_an_earthing_resistor_limit_the_earth_fault(tmp_path):
    def by_resistor(network):
        network["transformer"][0].update(earthing=6.35, connection="Dyn11")
        del network["transformer"][0]["z0"]

    for path in (
        NETWORKS / "transformer-z0.toml",
        changed(tmp_path, "transformer-z0", by_resistor),
    ):
        study = vrelay.faults(path, "S-A@0", "AG")
        assert abs(study.fault.residual) == pytest.approx(972, abs=7)
        assert 40 * studied(path).settings["R1"].pickup < 0.8 * study.buses[-1].AG


def test_a_50_clears_a_fault_at_the_next_relays_terminals():
    assert 80 * studied("close-in-50", {"positions": [0.5]}).settings["R1"].instantaneous >= 9192


def test_the_intact_network_is_studied_unless_it_is_left_out():
    assert {f.topology for f in studied("outage-only").case.fault} == {"intact", "T2 out"}
    assert "the intact network" in studied("outage-only", {"intact": False}).coverage.not_covered


def test_each_outage_of_a_mesh_can_be_studied():
    names = {f.topology for f in studied("outage-only", {"each_outage": True}).case.fault}
    assert names == {"intact", "T2 out", "without T1", "without T2"}


def test_a_transformers_size_limits_a_restoration():
    result = vrelay.recoordinate(NETWORKS / "transformer-overload.toml", "P-A")
    assert result.restoration.unserved_kw == 1600 and result.after.unset == {
        "R1": "its line is open"
    }
    assert "No margin was checked" in vrelay.report(result) and result.after.status != "optimal"


def test_an_unearthed_network_claims_no_earth_fault():
    result = studied("unearthed", {"earth": True})
    assert "AG" not in result.coverage.covered and "no relay sees" in str(result.warnings)
    assert "R1 51N, R2 51N is left off" in str(result.warnings)


def test_a_pickup_stays_within_its_lines_rating_or_is_warned_of():
    result = studied("cigre")
    over = [
        n
        for n in ("F1", "R34", "R38")
        if result.settings[n].pickup * result.entries[n].ct_ratio > 145
    ]
    assert over == ["F1"] and "F1 at 168.4 A" in str(result.warnings)


def test_a_pickup_under_the_load_is_kept_and_named():
    result = studied("fixed-pickup")
    assert result.settings["R2"].pickup == 3 and not result.passed
    assert result.review.faults[0].startswith("R2's pickup is under 1.2 times its load")


def test_a_relays_own_settings_are_kept_and_checked(tmp_path):
    assert studied("own-settings").settings["R2"][:3] == ("iec-vi", 5, 0.9)
    assert studied("own-settings", {"keep_settings": False}).settings["R2"].dial == 0.05
    own = {"pickup": {"mode": "fixed", "max": 5}, "curve": {"dial": 0.05}}
    path = changed(tmp_path, "own-settings", lambda n: n["relay"][0].update(settings=own))
    assert "R1 behind R2" in studied(path, check=True).trouble


def test_the_verdict_calls_optimal_only_what_was_chosen():
    assert verdict(studied("own-settings")).endswith("That is optimal. Left as given: R2.")
    assert verdict(studied("own-settings", {"keep_settings": False})).endswith("That is optimal.")
    said = verdict(studied(EXAMPLES.parent / "network/samples/three-relays.toml"))
    assert "optimal" not in said and said.endswith("none was chosen.")


def test_a_generator_leaves_every_relay_in_the_settings():
    result = studied("cigre_dg")
    assert list(result.settings) == [relay.name for relay in result.network.relay]
    assert result.entries["R87"].load == pytest.approx(43.3, 0.01)  # pandapower's
    assert result.entries["F1"].load == studied("cigre").entries["F1"].load  # when it stops


def test_a_relay_with_no_setting_is_named_with_its_reason(tmp_path):
    result = studied(write(tmp_path / "n.toml", small()))
    assert coordination_values(result)["unset"] == {"CB": "its line is open"}
    assert "its line is open" in vrelay.report(result)


def test_curves_on_both_sides_of_a_transformer_share_a_voltage():
    result = studied("cigre")
    axes = coordination_figure(result).axes[0]
    start = next(line for line in axes.lines if line.get_label() == " T1H").get_xdata()[0]
    assert start == pytest.approx(result.settings["T1H"].pickup * 40 * 110 / 20, 2e-3)
    assert axes.get_xlabel() == "A at 20 kV"


def each(kind, key, change):
    def changing(network):
        for entry in network[kind]:
            entry[key] = change(entry[key])

    return changing


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda n: n.update(kv=11000), "looks like volts"),
        (lambda n: [load.update(kw=1.5, kvar=0.5) for load in n["load"]], "may be MW"),
        (each("load", "kw", lambda kw: 1000 * kw), "may be watts"),
        (lambda n: [line.pop("length") for line in n["line"]], "ohms per km"),
        (each("line", "length", lambda km: 1000 * km), "may be in metres"),
        (each("source", "z1", lambda z: [0.001, 0.01]), "per unit, give base_mva"),
        (lambda n: n["line"][0].update(b=3.1), "microsiemens"),
    ],
)
def test_a_value_in_the_wrong_unit_is_named(tmp_path, change, words):
    try:
        result = studied(changed(tmp_path, "own-settings", change), {"keep_settings": False})
    except vrelay.SettingsError as error:
        assert words in str(error)
    else:
        assert words in str(result.warnings) and "optimal" not in vrelay.report(result)


def test_a_transformer_in_percent_is_named():
    with pytest.raises(vrelay.SettingsError, match="looks like percent"):
        studied("transformer-percent")


@pytest.mark.parametrize("level", [{"mva": 250}, {"ka": 250 / math.sqrt(3) / 10}])
def test_a_source_by_its_fault_level_and_a_ct_as_its_nameplate(tmp_path, level):
    network = small(source=[{"bus": "S", "x_r": 8, "earth_ka": 9} | level])
    network["relay"][0]["ct_ratio"] = "200/5"
    bus = vrelay.faults(path := write(tmp_path / "n.toml", network)).buses[0]
    assert (bus.ABC, bus.AG, bus.x_r) == pytest.approx((250e3 / math.sqrt(3) / 10, 9000, 8))
    assert studied(path).entries["SA"].ct_ratio == 40


def test_a_loop_is_named():
    assert "1-2, 2-3, 3-8, 14-8" in studied("cigre_mesh").warnings[0]


def test_the_printed_settings_give_the_printed_margins():
    values = json.loads(json.dumps(coordination_values(studied(EXAMPLES / "baran-wu-33bus.toml"))))
    for margin in values["margins"]:
        first, second = (
            operate(own := values["settings"][margin[role]], list(own.values())[:5], margin[key])
            for role, key in (("primary", "current"), ("backup", "backup_current"))
        )
        assert second - first == pytest.approx(margin["margin"])


def fused(**more):
    network = small(**more)
    network["relay"] = [network["relay"][0], network["relay"][2]]
    return network | {"fuse": [{"name": "F", "line": "A-B", "curve": FUSE}]}


def test_a_relay_waits_for_a_fuse_and_the_fuse_blows_in_the_feeder_model(tmp_path):
    result = studied(path := write(tmp_path / "n.toml", fused()), verify=True)
    assert result.passed and result.worst_margin >= 0.3
    assert {(m.fault.primary, m.backup) for m in result.review.margins} == {("F", "SA")}
    vrelay.save_settings(result, tmp_path / "out")
    fault = {"faulted": True, "line": "A-B", "settings_from": str(tmp_path / "out")}
    events = vrelay.replay(path, {"feeder": fault}).events
    amperes = abs(vrelay.faults(path, "A-B@0.5").fault.phases[0])
    wanted = 0.5 * (amperes / 400) ** (math.log(0.04 / 0.5) / math.log(1500 / 400))
    blown = [event.time for event in events if event.element == "fuse"]
    began = next(event.time for event in events if event.kind == "fault")
    assert len(blown) == 3 and wanted * 0.95 < blown[0] - began < wanted + 0.015
    assert not any(event.kind == "trip" for event in events)
    vrelay.save_case(result, tmp_path / "case.toml")
    assert studied(tmp_path / "case.toml", settings_from=tmp_path / "out").passed


def test_fuses_in_series_and_a_recloser_that_saves_one(tmp_path):
    network = fused() | {"relay": [{"name": "SC", "line": "S-C"}]}
    slower = [[2 * amperes, seconds] for amperes, seconds in FUSE]
    for curve, passed in ((slower, True), ([[1.05 * a, s] for a, s in FUSE], False)):
        upper = {"name": "G", "line": "S-A", "curve": curve}
        result = studied(write(tmp_path / "n.toml", network | {"fuse": [*network["fuse"], upper]}))
        assert result.passed == passed
    recloser = {"name": "Auto", "line": "S-A", "curve": [[150, 20], [3000, 0.6]]}
    recloser["fast"] = [[150, 0.1], [3000, 0.05]]
    result = studied(write(tmp_path / "n.toml", network | {"recloser": [recloser]}))
    assert result.passed and "Auto does not save fuse F" in str(result.warnings)


def test_a_cables_withstand_and_a_transformers_inrush_are_limits(tmp_path):
    network = small()
    network["line"][0]["withstand"] = 2.0
    result = studied(write(tmp_path / "n.toml", network))
    assert not result.passed and "S-A damage behind SA" in result.trouble
    fast = {"defaults.instantaneous": {"pickup": {"min": 1, "max": 9000, "step": 1}}}
    assert studied(tmp_path / "n.toml", fast).passed

    network = small(bus=[{"name": "L", "kv": 0.4}])
    network["transformer"] = [{"from": "C", "to": "L", "mva": 2, "z1": [0.01, 0.06], "inrush": 10}]
    result = studied(write(tmp_path / "n.toml", network), fast)
    inrush = 10 * 2000 / math.sqrt(3) / 10
    assert result.passed and operate({}, result.settings["SC"], inrush) >= 0.1


@pytest.mark.long
def test_the_cigre_settings_trip_in_order_through_the_real_relays(tmp_path):
    result = studied(path := EXAMPLES / "cigre-mv.toml", verify=True)
    vrelay.save_settings(result, tmp_path)
    assert result.passed and studied(path, {"earth": False}, settings_from=tmp_path).passed
    for kind, order in (("AG", ["R89", "R38", "F1", "T1L"]), ("BC", ["R89", "R38", "F1"])):
        fault = {"faulted": True, "line": "8-9", "fault": kind, "stuck": ",".join(order[:-1])}
        events = vrelay.replay(path, {"feeder": fault | {"settings_from": str(tmp_path)}}).events
        first = {}
        for event in (event for event in events if event.kind == "trip"):
            first.setdefault(event.relay, event)
        assert list(first) == order and (first["R89"].element == "51N") == (kind == "AG")
    vrelay.save_report(result, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert all(words in page for words in ("Fault levels", "Flat above", "Not checked"))
    assert page.count("<svg") == 2


def test_the_faults_command(command):
    path = EXAMPLES / "cigre-mv.toml"
    values = json.loads(
        command("faults", str(path), "--at", "1-2@0.5", "--type", "ag", "--json").stdout
    )
    assert values["buses"][0]["ABC"] == pytest.approx(5e6 / math.sqrt(3) / 110)
    head = next(branch for branch in values["branches"] if branch["name"] == "1-2")
    assert head["3I0"] == pytest.approx(head["amperes"][0]) == pytest.approx(values["fault"]["3I0"])
    assert vrelay.faults(path, "2-1@25%").place == Place("1-2", 0.75)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "AG"}, "say where with --at"),
        ({"at": "99"}, "no bus or line 99"),
        ({"at": "1-2@0,5"}, "is no fault"),
        ({"at": "1", "kind": "XY"}, "no fault type"),
        ({"at": "6-7"}, "6-7 is open"),
        ({"at": "T1@0.5"}, "fault a terminal"),
        ({"iec": "most"}, "max or min"),
    ],
)
def test_a_fault_that_makes_no_sense_is_refused(options, words):
    with pytest.raises(vrelay.InputError, match=words):
        vrelay.faults(EXAMPLES / "cigre-mv.toml", **options)


def test_the_weakest_supply_is_studied_too(tmp_path):
    source = {"bus": "S", "mva": 250, "x_r": 9, "least_mva": 20}
    result = studied(write(tmp_path / "n.toml", small(source=[source])))
    assert result.settings["SA"].pickup < 0.8 * 20e3 / math.sqrt(3) / 10
    assert "weakest supply" in result.coverage.covered


def test_a_slow_breaker_widens_its_pairs_margin(tmp_path):
    network = small()
    network["relay"][1]["breaker_delay"] = 0.35
    assert studied(write(tmp_path / "n.toml", network)).worst_margin >= 0.4 - 1e-6


def test_settings_for_one_topology_say_so(tmp_path):
    result = studied("outage-only", topology="T2 out")
    assert "in the others" in vrelay.report(result)
    assert "'T2 out' alone" in vrelay.save_settings(result, tmp_path)[0].read_text("utf-8")
