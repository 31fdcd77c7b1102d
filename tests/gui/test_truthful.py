"""The panel never claims more than is true."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)

from PySide6.QtCore import Qt

from daq.ni.simulator import console
from gui.lessons import lessons
from gui.remedies import for_the_panel
from recordings.samples import sample_path
from setups.feeder_case import load_feeder

pytestmark = pytest.mark.long
EXAMPLES = Path(__file__).parents[2] / "examples"


def on_a_board(open_panel, bench, **more):
    keys = ("board.device", "board.grpc", "board.scale")
    panel = open_panel({key: bench.settings()[key] for key in keys} | more)
    panel.click("Bench")
    panel.click("Connect")
    panel.until(lambda: panel.controller.kind == "board" and panel.controller.history.now > 0.6)
    return panel


def arm(panel):
    panel.answer("Arm")
    panel.click("Arm…")


def test_a_pickup_that_the_input_cannot_carry_is_never_armed(open_panel, served):
    bench = served()
    panel = on_a_board(open_panel, bench, **{"pickup.min": 60, "pickup.max": 125})
    assert panel.status == "ALARM" and "clips at 35.3 A" in panel.window.bar.detail.text()
    panel.click("Arm…")
    assert "no trip line" in panel.message
    panel.enter("trip.line", "port0/line0")
    assert not panel.message
    arm(panel)
    assert "cannot be armed" in panel.message and not bench.bench.writes
    panel.enter("pickup.min", "2")
    panel.enter("pickup.max", "12")
    assert panel.status == "NOT ARMED"
    assert "ai0: 0.56" in panel.window.side.bench.levels.text()
    assert "94% headroom" in panel.window.side.bench.levels.text()
    arm(panel)
    assert "clips at" in panel.enter("pickup.max", "125").refusal.text()

    panel.window.bar.arm.setFocus(Qt.FocusReason.MouseFocusReason)
    panel.answer("Cancel")
    panel.qtbot.keyClick(panel.window.bar.arm, Qt.Key.Key_Space)
    panel.settle()
    assert panel.status == "● PROTECTING"
    bench.board.change({"fault.amplitude": 200, "faulted": True})
    clips = re.compile("clips, first on phase [ABC]")  # which depends on the point on the wave
    panel.until(lambda: clips.search(panel.window.bar.detail.text()) and panel.lamp == "TRIP")
    panel.until(lambda: panel.controller.story.trip)  # the event may come a report after the lamp
    log = "\n".join(panel.window.log.lines)
    for words in (
        "Source: Dev1",
        "Setting pickup.max: 125.0 → 12.0",
        "Armed, on port0",
        "ALARM",
        "TRIP",
    ):
        assert words in log


def test_a_lost_board_shows_its_whole_alarm_and_no_old_readings(open_panel, served):
    bench = served()
    panel = on_a_board(open_panel, bench)
    window = panel.window
    window.resize(1024, 768)
    panel.menu("Phasors")
    panel.until(lambda: window.analysis.phasors.arrows.phasors)
    console.obey(bench.board, "unplug 60")
    panel.until(
        lambda: panel.status == "NOT PROTECTING" and not window.analysis.phasors.arrows.phasors
    )
    panel.run_frames(5)
    detail = window.bar.detail
    assert detail.height() >= detail.heightForWidth(detail.width()) and panel.lamp == "–"
    console.obey(bench.board, "restore")
    panel.until(lambda: panel.status == "NOT ARMED")
    times = [float(row.text(0)) for row in panel.events]
    assert len(times) > 2 and times == sorted(times)
    listed = window.analysis.events
    listed.setFixedHeight(60)
    panel.run_frames(1)
    assert listed.viewport().rect().contains(listed.visualItemRect(panel.events[-1]).center())
    panel.click("Disconnect")
    assert panel.controller.kind == "generator" and not bench.board.tasks
    assert window.close()
    assert open_panel().controller.settings.board.grpc == bench.address


def test_a_new_dial_gives_a_record_a_new_verdict(open_panel):
    panel = open_panel({"curve.dial": 10})
    panel.controller.speed = 20
    panel.drop(sample_path("bench"))
    panel.until(lambda: panel.status == "ENDED")
    assert panel.lamp == "NO TRIP"
    panel.enter("curve.dial", "0.05")
    panel.until(lambda: panel.lamp == "TRIP")


def test_the_last_trip_stays_where_it_was_and_pictures_are_what_they_are_called(panel, tmp_path):
    panel.enter("curve.dial", "0.02")
    panel.click("Fault")
    panel.until(lambda: panel.lamp == "TRIP")
    panel.settle()
    points = panel.window.analysis.curve.points
    before = points.points()[0].pos()
    took = panel.time_of("TRIP") - panel.time_of("start")
    assert float(panel.window.header.trip_time.text().split()[2]) == pytest.approx(took, abs=0.002)
    panel.enter("curve.dial", "0.5")
    assert points.points()[0].pos() == before
    for name in ("a.svg", "a.png", "a.gif"):
        panel.answer(tmp_path / name)
        panel.menu("Pickup…")
    assert len(ElementTree.parse(tmp_path / "a.svg").findall(".//{*}text")) > 5
    assert (tmp_path / "a.png").read_bytes()[1:4] == b"PNG" and ".svg or .jpg" in panel.message


def test_every_relay_of_a_feeder_is_saved_and_quitting_asks(panel, tmp_path):
    panel.controller.open_lesson(next(each for each in lessons() if each.on_feeder))
    panel.settle()
    panel.enter("feeder.position", "0.25")
    panel.click("Again")
    assert panel.controller.settings.feeder.position == 0.25
    panel.controller.open_feeder()
    for relay, dial in (("R1", "0.41"), ("R3", "0.07")):
        panel.settle()
        panel.controller.watch(relay)
        panel.settle()
        panel.enter("curve.dial", dial)
    panel.enter("feeder.resistance", "7")
    panel.answer("Cancel")
    assert not panel.window.close()
    for name in ("mine.toml", "copy.toml"):  # the second is saved from the first
        panel.answer(tmp_path / name)
        panel.menu("Save settings")
        panel.drop(tmp_path / name)
        first, second, third = load_feeder(tmp_path / name).settings
        assert (first.curve.dial, third.curve.dial, second.feeder.resistance) == (0.41, 0.07, 7)
    panel.drop(EXAMPLES / "baran-wu-33bus.toml")
    assert len(panel.controller.run.setup.relays) > 3
    drawing, relays = panel.window.one_line.drawing, panel.controller.run.network.relay
    picture = drawing.grab().toImage()
    closed = [
        r.name for r in relays if picture.pixelColor(drawing.breaker(r).toPoint()).value() > 99
    ]
    assert closed == [own.name for own in relays if not own.name.startswith("T")]  # the ties
    assert panel.window.close()


def test_what_a_record_lacks_is_asked_for(panel, tmp_path):
    times = np.arange(1500) / 1000
    np.savetxt(tmp_path / "bare.csv", np.where(times < 0.5, 2, 30) * np.sin(100 * np.pi * times))
    panel.controller.speed = 20
    panel.drop(tmp_path / "bare.csv")
    assert "“Rate”" in panel.message and "--" not in panel.message
    panel.enter("asked file.rate", "1000")
    panel.until(lambda: panel.lamp == "TRIP")


@pytest.mark.parametrize(
    ("message", "said", "asked"),
    [
        ("give --set system.frequency=HZ", "give “Frequency”", {"system.frequency": ""}),
        ("run: vrelay replay a.csv --channels 1", "set “Channels” = 1", {"file.channels": "1"}),
        ("or give --rate; then", "or give “Rate”; then", {"file.rate": ""}),
        (
            'try: vrelay replay "a b.csv" --channels 1,2 --set file.partial=true',
            "try: “Channels” = 1,2 “Partial” = true",
            {"file.channels": "1,2", "file.partial": "true"},
        ),
    ],
)
def test_no_remedy_is_the_command_lines(message, said, asked):
    assert for_the_panel(message, "file") == (said, asked)


def test_a_busy_engine_that_is_not_armed_is_starting(panel, monkeypatch):
    bridge = type(panel.controller.bridge)
    monkeypatch.setattr(bridge, "silent", True)
    panel.until(lambda: panel.status == "NOT PROTECTING")
    monkeypatch.setattr(bridge, "busy", True)
    panel.until(lambda: panel.status == "STARTING")
