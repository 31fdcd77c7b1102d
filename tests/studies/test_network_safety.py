"""What a network study must not call safe."""

import pytest

import vrelay
from tests.studies.cases import write
from tests.studies.test_networks import small


def studied(tmp_path, network, **options):
    return vrelay.coordinate(write(tmp_path / "n.toml", network), time_limit=0.2, **options)


def test_a_50_is_set_above_the_load(tmp_path):
    fast = {"defaults": {"instantaneous": {"pickup": {"min": 1, "max": 9000, "step": 1}}}}
    result = studied(tmp_path, small(study=fast))
    assert result.passed and result.settings["AB"].instantaneous > 1.2 * 400 / 3**0.5 / 10


def test_two_sources_on_a_bus_are_one_in_parallel(tmp_path):
    two = [{"name": "G1", "bus": "S", "z1": [0, 2]}, {"name": "G2", "bus": "S", "z1": [0, 2]}]
    one, both = studied(tmp_path, small()), studied(tmp_path, network := small(source=two))
    assert both.case.fault == one.case.fault
    network["line"][3]["open"] = False
    with pytest.raises(vrelay.SettingsError, match="make a loop"):
        vrelay.recoordinate(write(tmp_path / "n.toml", network))


@pytest.mark.parametrize("kind", ["radial", "transformer", "mesh"])
def test_a_line_that_no_relay_cuts_off_is_named(kind, tmp_path):
    network = small()
    del network["relay"][2]
    network["line"][3]["open"] = kind != "mesh"
    if kind == "transformer":
        network["transformer"] = [{"from": "H", "to": "S", "mva": 10, "z1": [0, 0.05]}]
        network["source"][0]["bus"] = "H"
    result = studied(tmp_path, network)
    assert not result.passed and any("line S-C" in fault for fault in result.review.faults)


def test_a_weak_fault_on_a_spur_of_a_mesh_is_not_excused(tmp_path):
    network = small()
    network["line"][3]["open"] = False
    ends = [
        (f"{line['from']}-{line['to']}", line[e])
        for line in network["line"]
        for e in ("from", "to")
    ]
    network["relay"] = [
        {"name": f"{line} at {bus}", "line": line, "bus": bus} for line, bus in ends
    ]
    assert studied(tmp_path, network).passed
    network["line"] += [{"from": "B", "to": "D", "z1": [4, 6], "z0": [100, 400]}]
    network["load"] += [{"bus": "D", "kw": 800}]
    network["relay"] += [{"name": "Spur", "line": "B-D"}]
    assert "Spur gets only" in studied(tmp_path, network).review.faults[0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("instantaneous.pickup = 10", "AB's 50 is under 1.2 times its load"),
        ('directional.direction = "reverse"', "AB's file looks reverse"),
        ('directional.direction = "forward"', None),
    ],
)
def test_a_check_of_files_sees_what_they_would_do(line, words, tmp_path):
    vrelay.save_settings(studied(tmp_path, small()), tmp_path)
    with (tmp_path / "AB.toml").open("a", encoding="utf-8") as file:
        file.write(line)
    result = studied(tmp_path, small(), settings_from=tmp_path)
    assert words in result.review.faults[0] if words else result.passed


@pytest.mark.long
def test_verifying_plays_the_users_own_files(tmp_path):
    vrelay.save_settings(studied(tmp_path, small()), tmp_path)
    with (tmp_path / "SA.toml").open("a", encoding="utf-8") as file:
        file.write("adaptive_time = { margin = 0.05, relay = { pickup = 20, dial = 0.05 } }")
    result = studied(tmp_path, small(), settings_from=tmp_path, verify=True)
    assert result.review.sound and not result.passed


def test_a_relay_in_a_mesh_must_look_one_way(tmp_path):
    network = small()
    network["line"][3]["open"] = False
    vrelay.save_settings(studied(tmp_path, network), tmp_path)
    file = tmp_path / "AB.toml"
    file.write_text(file.read_text("utf-8").replace('"forward"', '"none"'), "utf-8")
    assert "AB's file trips both ways" in str(
        studied(tmp_path, network, settings_from=tmp_path).review.faults
    )
