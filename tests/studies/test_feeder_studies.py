from contextlib import nullcontext

import numpy as np
import pytest

import vrelay
from daq.ni.simulator.board import Board
from daq.ni.simulator.feeder_bench import FeederBench
from daq.ni.simulator.server import Server
from network.file import load_network
from network.loop import OvertakenError, closed_loop
from setups.feeder_case import load_feeder
from tests.simulated import until
from tests.waves import curve_time

pytestmark = pytest.mark.long
TEXT = load_network("example").path.read_text("utf-8")


@pytest.fixture
def faulted(tmp_path):
    (path := tmp_path / "f.toml").write_text(TEXT + "[[step]]\nat = 0.2\nfaulted = true\n", "utf-8")
    return path


def story(result):
    return [
        f"{e.relay} {e.kind}" for e in result.events if e.kind in ("trip", "reclose", "lockout")
    ]


@pytest.mark.parametrize(
    ("feeder", "expected"),
    [
        ({}, ["R3 trip"]),
        ({"line": "S-A"}, ["R1 trip"]),
        ({"stuck": "r3", "passing": True}, ["R3 trip", "R2 trip", "R2 reclose"]),
        ({"line": "A-B", "passing": True}, ["R2 trip", "R2 reclose"]),
        ({"line": "A-B"}, ["R2 trip", "R2 reclose"] * 2 + ["R2 trip", "R2 lockout"]),
    ],
)
def test_grading_backup_and_reclosing(faulted, feeder, expected):
    faulted.write_text("duration = 6\n" + faulted.read_text("utf-8"), "utf-8")
    assert story(vrelay.replay(faulted, {"feeder": feeder} if feeder else None)) == expected


def test_a_live_feeder_gives_the_events_of_its_replay(faulted):
    settings = {"feeder.line": "A-B", "feeder.passing": True}
    live, offline = (
        vrelay.run(settings, feeder=faulted, duration=1.6),
        vrelay.replay(faulted, settings),
    )
    times = [
        [e.time for e in r.events if e.kind in ("trip", "cleared", "reclose")]
        for r in (live, offline)
    ]
    assert times[0] == pytest.approx(times[1], abs=1e-9) and story(live) == story(offline)
    assert times[0][2] - times[0][1] == pytest.approx(0.5)
    assert "R2's 51" in vrelay.report(live)


@pytest.mark.parametrize(
    ("step", "overtaken"),
    [("faulted = true\npassing = true", False), ("ramp = 2.5\nload = 3", True)],
)
def test_long_blocks_change_nothing(tmp_path, step, overtaken):
    (path := tmp_path / "f.toml").write_text(
        f"duration = 4\n{TEXT}[[step]]\nat = 1\n{step}", "utf-8"
    )
    case = load_feeder(path, quick := {"curve.dial": 0.02})
    short = list(closed_loop(case.feeder(), case.settings, 4))
    assert vrelay.replay(path, quick).events == [event for turn in short for event in turn.events]
    with pytest.raises(OvertakenError) if overtaken else nullcontext():
        assert len(list(closed_loop(case.feeder(), case.settings, 4, True))) < len(short) / 2


def test_a_hold_shorter_than_a_dead_time_is_warned_of(faulted):
    assert not load_feeder(faulted).warnings
    assert "R1: pickup.hold" in load_feeder(faulted, {"pickup.hold": 1}).warnings[0]


def test_the_sweep(tmp_path):
    result = vrelay.sweep()
    vrelay.save_report(result, tmp_path / "a.html")
    assert "Only the nearest relay" in (tmp_path / "a.html").read_text("utf-8")
    assert result.selective and all(shot.adaptive for shot in result.shots)
    assert all(shot.reclosed for shot in result.shots if shot.nearest == "R2")
    assert all(s.adaptive <= s.conventional for s in result.shots if s.conventional)
    for backup in result.backups:
        assert backup.adaptive_time == pytest.approx([0.3] * 6, abs=1.5 / 60)
        assert np.ptp(backup.conventional) > 10 / 60
    assert all(each.adaptive > each.conventional for each in result.coverage)
    assert "× 1.6" in vrelay.report(result)


def on_board(server, count=3):
    common = {"board.device": "Dev1", "board.grpc": server.address, "board.terminals": "rse"}
    common |= {"board.scale": 400, "board.samples_per_cycle": 16, "system.frequency": 60}
    relays = {
        f"R{n + 1}": {"board.channels": f"ai{3 * n}:{3 * n + 2}", "trip.line": f"port0/line{n}"}
        | {"pickup.mode": "fixed", "pickup.max": high, "curve.dial": dial}
        for n, (high, dial) in enumerate([(200, 0.35), (140, 0.2), (100, 0.05)][:count])
    }
    return common, relays


@pytest.mark.parametrize(("stuck", "tripping"), [("", [2]), ("R3", [2, 1])])
def test_three_relays_on_one_board_each_trip_their_own_line(stuck, tripping):
    bench = FeederBench(load_feeder("example", {"feeder.stuck": stuck}), amperes_per_volt=400)
    with Server(board := Board(bench)) as server:
        common, relays = on_board(server)
        with vrelay.start(common, relays=relays) as live:
            until(lambda: live.time > 0.2)
            board.change({"faulted": True})
            until(lambda: any((e.relay, e.kind) == ("R1", "reset") for e in live.events))
    first = {w.line: w.time for w in reversed(bench.writes) if w.level}
    assert sorted(first, key=first.get) == [f"port0/line{n}" for n in tripping]
    start, trip = [e for e in live.events if e.relay == "R3" and e.kind in ("start", "trip")]
    assert trip.time - start.time == pytest.approx(
        curve_time(trip.current / 100, dial=0.05), abs=0.02
    )
    assert not board.tasks


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"trip.line": "Dev1/port0/line00"}, "both drive"),
        ({"board.channels": "ai2:4"}, "reads ai2"),
        ({"board.range": 5}, "differ in board.range"),
        ({"pickup.max": None}, "R2: with a trip line"),
    ],
)
def test_relays_that_cannot_share_a_board_are_refused(served, change, words):
    common, relays = on_board(bench := served(), 2)
    with pytest.raises(vrelay.InputError, match=words):
        vrelay.run(common, relays=relays | {"R2": relays["R2"] | change}, duration=0.1)
    assert not bench.bench.writes
