"""The viewer, the class's tools and the studies."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)

from PySide6.QtCore import QPointF, Qt

from gui.manual import Manual
from gui.study_dialog import CoordinationDialog
from gui.viewer.window import Viewer
from relay.events import Event
from tests.daq.chip import Chip, build

pytestmark = pytest.mark.long
EXAMPLES = Path(__file__).parents[2] / "examples"


def field_record(path, fault=0.5, amperes=1000):
    """100 A, then a fault on phase A with 20% of third harmonic. Its relay trips 0.3 s later."""
    times = np.arange(1600) / 1600
    angles = 2 * np.pi * (50 * times - np.c_[0:3] / 3)
    currents = 100 * np.cos(angles - np.pi / 6)
    during = amperes * (np.cos(angles[0] - np.pi / 3) + 0.2 * np.cos(3 * angles[0]))
    currents[0] = np.where(times < fault, currents[0], during)
    counts = np.round(1000 * np.sqrt(2) * np.vstack([currents, 2000 * np.cos(angles)]))
    names = [(f"{kind}{p}", p, unit) for kind, unit in ("IA", "VV") for p in "ABC"]
    lines = ["Bay,1,1999", "8,6A,2D"]
    lines += [f"{n},{a},{p},,{u},1e-3,0,0,-9e6,9e6,1,1,P" for n, (a, p, u) in enumerate(names, 1)]
    lines += ["1,Spare,,,0", "2,TRIP,,,0", "50", "1", "1600,1600", "01/02/2024,23:59:59.750000"]
    path.write_text("\n".join([*lines, "02/02/2024,00:00:00.260000", "ASCII", "1", ""]), "ascii")
    rows = [np.arange(1, 1601), 1e6 * times, *counts, 0 * times, times >= fault + 0.3]
    np.savetxt(path.with_suffix(".dat"), np.transpose(rows), "%d", ",")
    return path


def test_the_viewer_opens_on_the_fault_and_measures_it(panel, tmp_path):
    field_record(tmp_path / "quiet.cfg", amperes=100, fault=9)
    other = field_record(tmp_path / "later.cfg", fault=0.6)
    (tmp_path / "notes.txt").write_text("no record", "ascii")
    panel.window.view_record(str(field_record(tmp_path / "fault.cfg")))
    viewer = panel.window.findChild(Viewer)
    panel.until(lambda: viewer.viewed)
    traces = viewer.traces
    assert traces.span[0] < traces.cursors[0] < 0.5 < 0.52 < traces.cursors[1] < traces.span[1]
    box, peak = traces.plots[0].getViewBox(), np.nanmax(traces.curves[0][1].yData)
    panel.until(lambda: box.mapFromView(QPointF(0.5, peak)).y() > 20)  # under the key
    assert "TRIP rose at 0.800 s" in viewer.verdict.text()
    assert [own.name for own in viewer.viewed.digitals] == ["TRIP", "Spare"]
    rows = {row[0]: row[3:] for row in viewer.values.cells()}
    assert rows["IA"] == ["100.0 A ∠ -30°", "1000 A ∠ -60°"] and rows["VB"][0] == "2000 V ∠ -120°"
    zero = abs(1000 * np.exp(-1j * np.pi / 3) - 100 * np.exp(-1j * np.pi / 6)) / 3
    assert rows["IA…, zero sequence"][1].startswith(f"{zero:.1f} A")
    assert rows["IA…, positive sequence"][0] == "100.0 A ∠ -30°"
    viewer.tabs.setCurrentWidget(viewer.harmonics)
    assert viewer.harmonics.cells()[0][1:6] == ["1000 A", "20.0%", "0.0%", "0.0%", "20.0%"]

    traces.put_cursor(0, 0.5)
    for index, words in ((1, "1: -0.0100 s"), (2, "1: 00:00:00.2500")):
        viewer.timing.setCurrentIndex(index)
        viewer.timing.activated.emit(index)
        assert viewer.readout.text().startswith(words)
    viewer.channels.topLevelItem(0).child(4).setCheckState(0, Qt.CheckState.Unchecked)
    viewer.lay_over(str(other))
    panel.until(lambda: viewer.other)
    assert len(traces.curves) == 10 and traces.curves[-1][2].shift == pytest.approx(-0.1, abs=0.002)
    assert (
        "our trip 00:00:00." in traces.marks.text
        and "field trip 00:00:00.5500" in traces.marks.text
    )
    assert viewer.harmonics.cells()[5][:3] == ["··· IA", "1000 A", "20.0%"]
    viewer.tabs.setCurrentWidget(viewer.values)
    traces.put_cursor(0, 0.45)
    rows = {row[0]: row[3:] for row in viewer.values.cells()}
    assert rows["··· IA"] == rows["IA"] == ["100.0 A ∠ -30°", "1000 A ∠ -60°"]
    viewer.tabs.setCurrentIndex(1)
    currents = viewer.arrows[0]
    expected = np.array([1000, 100, 100]) * np.exp(1j * np.radians([-60, -150, 90]))
    assert currents.phasors == pytest.approx(expected, rel=1e-3)
    assert currents.dotted == pytest.approx(expected, rel=1e-3)
    for picked in (1, 2):  # no whole circuit is left, and amperes never share a diagram with volts
        viewer.channels.topLevelItem(0).child(picked).setCheckState(0, Qt.CheckState.Unchecked)
    assert [(own.names, own.unit) for own in viewer.arrows] == [(["IA"], "A"), (["VA", "VC"], "V")]
    for picked in (1, 2):
        viewer.channels.topLevelItem(0).child(picked).setCheckState(0, Qt.CheckState.Checked)

    viewer.open(str(tmp_path))
    panel.until(lambda: not viewer.folder.job)
    verdicts = [viewer.folder.topLevelItem(n).text(1)[:4] for n in range(4)]
    assert verdicts == ["TRIP", "TRIP", "not ", "no s"]

    span = traces.span
    panel.enter("curve.dial", "9")
    panel.until(lambda: "No trip" in viewer.note.text() and not viewer.folder.job)
    assert viewer.verdict.isVisible() and viewer.verdict.text().startswith("No trip")
    assert viewer.folder.topLevelItem(0).text(1) == "start only" and "our" not in traces.marks.text
    assert (traces.span, len(traces.curves)) == (span, 10)


def test_a_class_pauses_steps_and_enlarges(panel):
    window, controller = panel.window, panel.controller
    panel.menu("Window")
    panel.menu("Slow")  # a step ends with a block, which at full speed is long on a busy machine
    panel.menu("Pause")
    panel.until(lambda: panel.status == "PAUSED")
    panel.settle()
    before = controller.vitals.time
    for step in (1, 2, 3):
        panel.menu("Step by")
        panel.until(lambda n=step: controller.vitals.time - before > n / 60 - 1e-9)
    panel.run_frames(4)
    assert controller.vitals.time - before == pytest.approx(3 / 60, abs=0.002)
    assert window.analysis.fit.title.text().startswith("A: 4.0")
    panel.menu("Pause")
    panel.until(lambda: panel.status == "SLOW MOTION")

    panel.menu("standard curves")
    panel.settle()
    assert len(window.analysis.curve.families) >= 24
    for alone in (False, True, False):
        panel.qtbot.mouseDClick(window.analysis.curve.title, Qt.MouseButton.LeftButton)
        panel.settle()
        assert window.side.isHidden() == (window.analysis.curve.width() > 900) == alone
    window.resize(1024, 768)
    panel.settle()
    assert window.centralWidget().minimumSizeHint().width() <= window.width() == 1024
    height = window.header.height()
    panel.menu("Large")
    assert window.header.height() > height
    panel.menu("Manual")
    pages = window.findChild(Manual).pages
    assert "The front panel" in pages.toPlainText()
    assert pages.document().idealWidth() <= pages.viewport().width()


def test_a_small_window_cuts_nothing_off(open_panel):
    panel = open_panel({"generator.load.amplitude": 7.8})  # its peak is just over a round number
    window, fit = panel.window, panel.window.analysis.fit
    window.resize(1024, 768)
    panel.menu("Window")
    panel.until(lambda: fit.title.text().startswith("A: 7.8"))
    assert fit.plot.viewRange()[1][1] > 7.8 * np.sqrt(2)
    key = window.timeline.pickup.key
    panel.until(lambda: key.isVisible() and key.width() >= key.sizeHint().width())

    listed = window.analysis.events
    listed.add([Event(1, "open"), Event(2, "trip", "51", "ABC", 1234, relay="Feeder north, bay 4")])
    panel.until(lambda: np.ptp([listed.visualItemRect(row).height() for row in panel.events]) > 9)
    assert listed.header().length() <= listed.viewport().width()

    panel.click("Feeder")
    panel.qtbot.mouseDClick(window.one_line, Qt.MouseButton.LeftButton)
    panel.until(lambda: window.one_line.drawing.height() > 400 and window.side.isHidden())


def test_a_network_is_coordinated_and_played(panel):
    panel.answer(Path(__file__).parents[2] / "network/samples/three-relays.toml")
    panel.menu("Coordinate")
    dialog = panel.window.findChild(CoordinationDialog)
    panel.until(dialog.play.isEnabled)
    assert dialog.tabs.tabText(0) == "Curves" and dialog.tabs.count() > 2
    warnings = dialog.tabs.widget(dialog.tabs.count() - 1).cells()
    assert "“Start afresh” finds new ones" in warnings[0][0] and dialog.afresh.isVisible()
    assert "none was chosen" in dialog.verdict.text()
    given = dialog.outcome.objective
    dialog.afresh.click()
    dialog = panel.window.findChildren(CoordinationDialog)[-1]
    panel.until(dialog.play.isEnabled)
    assert dialog.outcome.objective < given and not dialog.afresh.isVisible()
    assert dialog.verdict.text().endswith("That is optimal.")
    dials = {name: own.dial for name, own in dialog.outcome.settings.items()}
    dialog.play.click()
    panel.until(lambda: panel.controller.kind == "feeder")
    played = {name: own.curve.dial for name, own in panel.controller.run.setup.relays.items()}
    assert played == pytest.approx(dials)
    panel.until(lambda: not panel.window.findChild(CoordinationDialog))
    panel.drop(EXAMPLES / "coordination/3bus-urdaneta.toml")
    dialog = panel.window.findChild(CoordinationDialog)
    panel.until(dialog.keep.isEnabled)
    assert "margins are kept" in dialog.verdict.text() and not dialog.play.isEnabled()


def test_a_microcontroller_is_chosen_armed_and_tripped(open_panel, tmp_path):
    settings = {"serial.scale": 20, "pickup.min": 3, "pickup.max": 10, "curve.dial": 0.05}
    with closing(Chip(build(tmp_path), tmp_path / "port")) as chip:
        panel = open_panel(settings | {"trip.line": "serial"})
        panel.click("Bench")
        panel.window.side.bench.kinds.setCurrentIndex(1)
        panel.enter("serial.port", str(chip.cable.port))
        panel.click("Connect")
        panel.until(lambda: panel.controller.kind == "serial" and panel.controller.history.now > 1)
        assert "A0: 0.14" in panel.window.side.bench.levels.text()
        panel.answer("Arm")
        panel.click("Arm…")
        chip.order("fault")
        panel.until(lambda: chip.tripped and panel.window.bar.line.text() == "Line: TRIP")
