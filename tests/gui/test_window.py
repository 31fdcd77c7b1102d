import psutil
import pytest

pytest.importorskip("PySide6.QtWidgets", reason="Qt needs libegl1 and libgl1", exc_type=ImportError)

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

import vrelay
from daq.ni.simulator import console
from gui import theme
from gui.controls import Control
from gui.plots.impedance import ImpedancePlot
from gui.study_dialog import TypeTestDialog
from recordings.samples import sample_path
from relay.pickup import State
from tests.recordings.made import config, data
from tests.studies.cases import EXAMPLES
from tests.waves import curve_time

pytestmark = pytest.mark.long


def test_a_lecture_on_the_generator(panel):
    window = panel.window
    assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 690
    assert (panel.reading("Pickup"), window.header.diagram.state) == ("6.00 A", State.FLOATING)
    for _ in range(4):
        panel.qtbot.keyClick(window.side.generator.load.slider, Qt.Key.Key_PageDown)
    panel.until(lambda: panel.reading("Pickup") == "3.00 A")
    panel.click("Fault")
    panel.until(lambda: window.header.diagram.state == State.OPEN)
    took = panel.time_of("TRIP") - panel.time_of("disturbance")
    assert took == pytest.approx(curve_time(10 / 3), abs=1.25 / 60)
    assert (panel.lamp, panel.reading("Frozen at fault")) == ("TRIP", "3.00 A")
    assert window.analysis.comparison.text() == "The fixed relay did not see this fault."

    where = window.analysis.events.visualItemRect(panel.events[2]).center()
    panel.qtbot.mouseClick(window.analysis.events.viewport(), Qt.MouseButton.LeftButton, pos=where)
    start, end = window.timeline.span
    assert start < panel.time_of("TRIP") < end < start + 1
    assert "10.00 A, pickup 3.000 A" in window.timeline.readout.text()
    for text in ("Clear fault", "Reset", "Close breaker"):
        panel.click(text)
    panel.until(lambda: panel.reading("RMS current") == "2.00 A")
    assert (panel.lamp, window.timeline.span) == ("NO TRIP", (start, end))
    panel.click("Resume")
    assert window.timeline.span[1] > end


def test_a_bad_value_is_refused_at_its_control(panel):
    for key, text, words in [
        ("curve.dial", "fast", "0.001 to 1000"),
        ("pickup.min", "99", "above pickup.max"),
        ("filter.cutoff", "5000", "half the input's rate"),
        ("generator.rate", "100", "too low"),
    ]:
        before = panel.controller.settings
        assert words in panel.enter(key, text).refusal.text()
        assert panel.controller.vitals.settings == before
    assert not panel.enter("curve.dial", "0,25").refusal.text()
    panel.enter("curve.name", "ieee-vi")
    panel.enter("curve.a", "20 s")
    curve = panel.controller.vitals.settings.curve
    assert (curve.name, curve.dial, curve.a, curve.b) == ("custom", 0.25, 20, 0.491)
    panel.enter("generator.phases", "1")
    assert (panel.controller.history.phases, panel.controller.settings.curve) == (1, curve)


def test_a_dropped_record_plays_as_it_replays(panel, tmp_path):
    panel.drop(tmp_path / "absent.cfg")
    assert "no such file" in panel.message and panel.status == "● RUNNING"
    panel.click("File")
    panel.window.side.file.speed.setCurrentText("at once")
    panel.window.side.file.speed.activated.emit(3)
    path = sample_path("reclose")
    panel.drop(path)
    for dial in (0.1, 0.02):
        panel.enter("curve.dial", str(dial))
        panel.until(lambda: panel.status == "ENDED")
        expected = vrelay.replay(path, {"curve.dial": dial}).events
        assert [row.text(0) for row in panel.events] == [f"{e.time:.3f}" for e in expected]
    (tmp_path / "a.cfg").write_text(config(), "utf-8")
    (tmp_path / "a.dat").write_bytes(data())
    panel.drop(tmp_path / "a.cfg")
    digital = panel.window.timeline.digital
    assert digital.isVisible() and digital.channels == [("TRIP", [(40 / 960, 63 / 960)], True)]


def test_the_board_is_armed_tested_tripped_and_watched(open_panel, served):
    bench, panel = served(), open_panel({"curve.dial": 0.03})
    panel.click("Bench")
    for key in ("board.device", "board.grpc", "board.scale", "trip.line"):
        panel.enter(key, str(bench.settings()[key]))
    panel.click("Connect")
    panel.until(lambda: panel.reading("Pickup") == "3.00 A")
    panel.answer("Cancel")
    panel.click("Arm…")
    assert not bench.bench.writes
    panel.answer("Arm")
    panel.click("Arm…")
    panel.until(lambda: panel.status == "● PROTECTING")
    panel.answer("Cancel")
    assert not panel.window.close()

    bench.board.change({"faulted": True})
    panel.until(lambda: panel.window.header.diagram.state == State.OPEN)
    assert (panel.window.bar.line.text(), bench.levels()) == ("Line: TRIP", [False, True])
    panel.click("Reset")
    panel.answer("Trip")
    panel.click("Test trip…")
    panel.until(lambda: bench.levels() == [False, True, False, True, False])

    console.obey(bench.board, "unplug 60")
    panel.until(lambda: panel.status == "NOT PROTECTING")
    assert panel.reading("RMS current") == "–"
    console.obey(bench.board, "restore")
    panel.until(lambda: panel.status == "● PROTECTING")
    assert not panel.window.bar.health.text().endswith("lost 0")
    panel.answer("Cancel")
    panel.menu("Start the source again")
    assert panel.controller.armed
    panel.answer("Disarm")
    panel.click("Generator")
    assert "disarmed" in panel.message and panel.window.bar.line.text() == "Line: not armed"


def test_a_board_that_is_not_there_is_a_message(open_panel, served):
    panel = open_panel(served().settings(board_device="Dev9"))
    panel.click("Bench")
    panel.click("Connect")
    assert "no such device" in panel.message and panel.controller.kind == "generator"


def test_a_dead_engine_shows_and_can_be_restarted(panel):
    psutil.Process(panel.controller.bridge.engine.pid).kill()
    panel.until(lambda: panel.status == "NOT PROTECTING")
    assert panel.reading("Pickup") == "–"
    panel.click("Restart")
    panel.until(lambda: panel.reading("Pickup") == "6.00 A")


def test_settings_pictures_and_layout_are_kept(open_panel, tmp_path):
    panel = open_panel()
    panel.enter("pickup.factor", "1.8")
    panel.answer(tmp_path / "mine.toml")
    panel.menu("Save settings")
    assert vrelay.load_settings(tmp_path / "mine.toml").pickup.factor == 1.8
    for text in ("Spectrum", "Phasors", "Monitor", "Waveform"):
        panel.click(text)
    phasors = panel.until(lambda: panel.window.analysis.phasors.arrows.phasors)
    assert phasors == pytest.approx([4, -2 - 3.464j, -2 + 3.464j], abs=0.01)
    panel.answer(tmp_path / "plot.png")
    panel.menu("Spectrum…")
    assert QImage(str(tmp_path / "plot.png")).width() > 200
    panel.menu("Light or dark")
    assert panel.window.close()
    theme.use(theme.DARK)

    panel = open_panel()
    shown = [name for name, plot in panel.window.plots.items() if plot.isVisible()]
    assert shown == ["Pickup", "Monitor", "Curve", "Spectrum", "Phasors"]
    assert theme.colours() is theme.LIGHT
    panel.drop(tmp_path / "mine.toml")
    panel.until(lambda: panel.reading("Pickup") == "7.20 A")


def test_a_lesson_keeps_its_changed_settings_and_gives_the_users_back(panel):
    panel.enter("curve.dial", "0.7")
    panel.menu("An induction disk")
    panel.settle()
    assert "bursts" in panel.window.lesson.notes.text()
    panel.enter("curve.reset", "instant")
    panel.click("Again")
    assert (panel.controller.settings.curve.reset, panel.controller.settings.curve.dial) == (
        "instant",
        0.18,
    )
    panel.click("Leave")
    assert panel.controller.settings.curve.dial == 0.7 and not panel.window.lesson.isVisible()


def test_the_record_switch_saves_a_run_that_replays_in_the_panel(panel, tmp_path):
    panel.enter("curve.dial", "0.02")
    panel.enter("recorder.folder", str(tmp_path / "faults"))
    panel.enter("recorder.after", "0.1")
    panel.answer(tmp_path / "run.xlsx")
    panel.click("● Record…")
    panel.click("Fault")
    panel.until(lambda: "fault-" in panel.message)
    assert len(list((tmp_path / "faults").glob("*.cfg"))) == 1
    took = panel.time_of("TRIP") - panel.time_of("start")
    panel.window.record.click()
    panel.until(lambda: "run.xlsx" in panel.message)
    panel.enter("curve.dial", "5")
    panel.controller.speed = 20
    panel.drop(tmp_path / "run.xlsx")
    panel.until(lambda: panel.status == "ENDED")
    assert panel.time_of("TRIP") - panel.time_of("start") == pytest.approx(took, abs=0.0021)


def test_the_feeder_is_faulted_from_its_diagram_and_any_relay_is_watched(panel):
    panel.click("Feeder")
    drawing, left = panel.window.one_line.drawing, Qt.MouseButton.LeftButton
    panel.qtbot.mouseClick(drawing, left, pos=drawing.along("A-B", 0.7).toPoint())
    panel.enter("curve.dial", "0.4")
    panel.qtbot.mouseClick(
        drawing, left, pos=drawing.breaker(panel.controller.run.network.relay[1]).toPoint()
    )
    panel.settle()
    setup = panel.controller.run.setup
    assert (setup.watched, setup.relays["R1"].curve.dial, setup.settings.feeder.line) == (
        "R2",
        0.4,
        "A-B",
    )
    for key, text in (("fuse", "100 10; 200 0,1; 2000 0.01"), ("margin", "0.1")):
        assert not panel.enter(f"adaptive_time.{key}", text).refusal.text()
    assert "no relay R9" in panel.enter("feeder.stuck", "R9").refusal.text()
    panel.click("Fault it")
    panel.controller.bridge.engine.set_speed(10)
    panel.until(lambda: any("lockout" in row.text(1) for row in panel.events))
    assert panel.time_of("TRIP") - panel.time_of("fault") < 0.15
    assert (panel.lamp, panel.controller.settings.feeder.open) == ("TRIP", "R2")


def test_the_type_test_runs_from_the_menu(panel, tmp_path):
    panel.menu("ype test")
    dialog = panel.window.findChild(TypeTestDialog)
    panel.until(dialog.save.isEnabled)
    assert "Passed all 16" in dialog.verdict.text() and dialog.table.topLevelItemCount() == 16
    panel.answer(tmp_path / "t.html")
    dialog.save.click()
    assert "<svg" in (tmp_path / "t.html").read_text("utf-8")


def test_a_distance_relay_shows_its_path_into_zone_1(panel):
    voltage = panel.window.findChild(Control, "generator.load.voltage")
    assert voltage.isHidden()
    panel.enter("directional.direction", "forward")
    assert not voltage.isHidden()
    panel.drop(EXAMPLES / "two-source-line.toml")
    panel.until(lambda: panel.lamp == "TRIP" and panel.controller.history.now > 0.5)
    panel.run_frames(4)
    plane = panel.window.findChild(ImpedancePlot)
    resistances, reactances = plane.path.getData()
    assert plane.isVisible() and any((abs(reactances - 0.4 * 8) < 0.2) & (resistances < 5))


def test_a_studys_files_set_the_relays_of_a_network(panel, tmp_path):
    network = EXAMPLES / "baran-wu-33bus.toml"
    vrelay.save_settings(study := vrelay.recoordinate(network), tmp_path)
    panel.controller.choices.own = panel.controller.choices.own.changed(
        {"feeder.settings_from": str(tmp_path)}
    )
    panel.drop(network)
    assert panel.controller.settings.curve.dial == study.after.settings["R1"].dial


def test_the_preset_is_chosen_from_a_list_and_a_restraint_says_why(panel):
    panel.enter("restraint.evenness", "0.8")
    panel.enter("pickup.hold", "2")
    panel.enter("preset", "feeder")
    settings = panel.controller.settings
    assert (settings.unbalance.enabled, settings.pickup.hold, settings.restraint.evenness) == (
        True,
        1,
        0.8,
    )
    panel.click("Fault")
    panel.until(lambda: "held 51" in [row.text(1) for row in panel.events])
    assert "balanced rise" in panel.controller.story.comparison(settings)
    panel.enter("preset", "paper")
    assert not panel.controller.settings.unbalance.enabled


def test_code_is_loaded_set_shown_broken_and_reloaded(panel, tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(text := (EXAMPLES / "own_algorithms.py").read_text("utf-8"), "utf-8")
    panel.answer(path)
    panel.menu("Load code")
    panel.until(
        lambda: (
            panel.reading("Pickup") == "5.70 A"
            and "I2t.passed" in panel.window.analysis.shown.text()
        )
    )
    panel.enter("algorithms.proportional.amperes", "2")
    panel.until(lambda: panel.reading("Pickup") == "7.20 A")
    assert "must be a number" in panel.enter("algorithms.joules.limit", "x").refusal.text()
    panel.enter("algorithms.estimator", "Cosine")
    assert panel.controller.settings.algorithms.estimator == "Cosine"

    path.write_text(text + "def (", "utf-8")
    panel.menu("Reloa&d")
    assert "SyntaxError" in panel.message and panel.reading("Pickup") == "7.20 A"
    path.write_text(text.replace("self.factor * load", "load / nothing"), "utf-8")
    panel.menu("Reloa&d")
    panel.until(lambda: panel.reading("Pickup") == "12.5 A" and panel.controller.vitals.standing)
    path.write_text(text.replace("self.factor * load", "2 * load"), "utf-8")
    panel.menu("Reloa&d")
    panel.until(
        lambda: panel.reading("Pickup") == "10.0 A" and not panel.controller.vitals.standing
    )
    panel.click("Feeder")
    assert panel.controller.settings.algorithms.code
    panel.click("Generator")
    panel.window.side.code.load([])
    panel.until(lambda: panel.reading("Pickup") == "6.00 A")
