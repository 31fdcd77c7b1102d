import re
from pathlib import Path

import pytest

import vrelay
from tests.studies.cases import EXAMPLES, write

STEPS = EXAMPLES / "coordination" / "zapata-steps.toml"


def test_coordinate_prints_one_line_of_json(command):
    result = command("coordinate", STEPS, "--json")
    (found,) = result.objects
    assert (result.exit_code, found["status"]) == (0, "optimal")
    assert found["objective"] == pytest.approx(1.9915, 1e-4) and found["worst_margin"] >= 0.3
    assert [own["dial"] for own in found["settings"].values()] == [0.1, 0.15, 0.25, 0.4]


def test_with_no_answer_it_names_the_pairs_marks_the_files_and_exits_1(command):
    result = command("coordinate", STEPS, "--set", "margin=1.5", "--out", "out")
    assert result.exit_code == 1 and "These pairs conflict" in result.stdout
    assert "NOT SAFE" in Path("out/R1.toml").read_text("utf-8")


@pytest.mark.long
def test_the_files_load_into_a_live_relay(command):
    command("coordinate", EXAMPLES / "coordination" / "pairs.csv", "--out", "out")
    fault = ["--set", "generator.faulted=true", "--set", "generator.fault.amplitude=100"]
    live = ["run", "--generator", "--settings", "out/Lateral.toml", "--duration", 0.4, "--json"]
    assert command(*live, *fault).objects[0]["tripped"]


def test_names_stay_text_in_every_output(command):
    names = ["<script>", "[red]$x^{$"]
    relays = [{"name": name, "pickup": 100} for name in names]
    faults = [{"primary": names[0], "current": 900, "backups": {names[1]: 900}}]
    case = write(Path("case.toml"), {"title": names[1], "relay": relays, "fault": faults})
    result = command("coordinate", case, "--report", "r.html", "--plot", "p.png")
    assert result.exit_code == 0 and all(name in result.stdout for name in names)
    page = Path("r.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page and "<svg" in page


def test_recoordinate_reports_the_switching(command):
    network = EXAMPLES / "baran-wu-33bus.toml"
    (found,) = command("recoordinate", network, "--outage", "1-2", "--json").objects
    assert (found["unserved_kw"], found["settings"]) == (3715, {})
    for outage in ("1-2", "5-6"):
        result = command("recoordinate", network, "--outage", outage, "--report", "r.html")
        assert result.exit_code == 0 and f"Isolate {outage}" in Path("r.html").read_text("utf-8")
    assert "Close " in result.stdout and "current reversed" in result.stdout


def test_reach_names_the_failure_and_writes_its_cure(command):
    result = command(
        "reach", EXAMPLES / "short-line-reach.toml", "--report", "r.html", "--out", "."
    )
    assert result.exit_code == 0 and "TRIPS BEYOND ITS LINE" in result.stdout
    assert "zone1.tilt = -" in Path("short-line-reach.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["coordinate", "absent.toml"], "absent.toml"),
        (["coordinate", STEPS, "--check"], "no single curve, pickup and dial"),
        (["coordinate", STEPS, "--sequence", "1-2"], "needs the network"),
        (["coordinate", EXAMPLES / "ieee9.toml", "--sequence", "7-8@2"], "is no fault"),
        (["recoordinate", EXAMPLES / "ieee9.toml"], "make a loop"),
        (["reach", STEPS], "zapata-steps.toml"),
        (["run", "--generator", "--from", "."], "--feeder"),
    ],
)
def test_unusable_input_gets_one_message(command, arguments, words):
    result = command(*arguments)
    assert result.exit_code == 2 and len(result.messages) == 1 and words in result.messages[0]


@pytest.mark.long
def test_a_feeder_replay_shows_the_first_relay_to_trip_and_its_backup(command):
    network = EXAMPLES / "feeder_backup.toml"
    printed = command("replay", network).stdout
    assert re.search(r"R3 at \S+ s; its breaker did not open\s+R2 at \S+ s, 0.\d+ s later", printed)
    assert vrelay.replay(network).trace.travel.max() == 1
