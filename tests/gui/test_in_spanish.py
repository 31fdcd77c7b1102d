import math
import re

import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractButton, QLabel, QLineEdit, QWidget

from basics import language
from gui.event_list import EventList
from gui.lessons import lessons
from gui.viewer.window import Viewer
from gui.window import memory
from recordings.samples import sample_path
from relay.events import Event
from reports.words import verdict
from tests.test_spanish import english_in
from tools.messages import english_words

pytestmark = pytest.mark.long


def shown(panel):
    window = panel.window
    texts = [
        own.text()
        for kind in (QLabel, QAbstractButton, QAction)
        for own in window.findChildren(kind)
    ]
    texts += [own.placeholderText() for own in window.findChildren(QLineEdit)]
    texts += [own.toolTip() for own in window.findChildren(QWidget)]
    return texts + [row.text(n) for row in panel.events for n in (1, 2)]


def test_the_language_is_remembered_and_nothing_is_in_english_or_cut_off(open_panel):
    memory().setValue("language", "es")
    panel = open_panel({"curve.dial": 0.02})
    window, notes = panel.window, panel.window.lesson.notes
    assert window.minimumSizeHint().width() <= 1366
    window.resize(1024, 768)
    panel.menu("grande")
    panel.click("Falla")
    panel.until(lambda: panel.lamp == "DISPARO")
    assert "Rechazado" in panel.enter("curve.dial", "fast").refusal.text()
    panel.settle()
    for own in (window.header.trip_time, *window.header.readings.values()):
        assert not own.isVisible() or own.sizeHint().width() <= own.width()
    texts = shown(panel)
    panel.controller.open_lesson(next(each for each in lessons() if each.on_feeder))
    panel.settle()
    panel.drop("nowhere.cfg")
    assert "no existe ese archivo" in panel.message
    assert notes.height() >= notes.heightForWidth(notes.width())
    assert not (left := english_in(texts + shown(panel))), "\n".join(left)


def test_a_change_of_language_keeps_what_was_on_show(panel):
    window, path = panel.window, str(sample_path("reclose"))
    panel.controller.speed = math.inf
    panel.drop(path)
    panel.menu("View records")
    panel.until(lambda: panel.status == "ENDED" and window.findChild(Viewer).viewed)
    times, logged = [row.text(0) for row in panel.events], len(window.log.lines)
    panel.menu("Español")
    panel.settle()
    assert memory().value("language") == "es"
    assert times and [row.text(0) for row in panel.events] == times
    assert (window.side.file.chosen, len(window.log.lines)) == (path, logged)
    assert window.side.file.speed.currentText() == language.tr("at once")
    (viewer,) = window.findChildren(Viewer)
    panel.until(lambda: viewer.viewed)
    assert viewer.isVisible() and not english_words([viewer.verdict.text(), viewer.over.text()])


def test_every_kind_of_event_and_verdict_is_in_spanish(qtbot):
    language.use("es")
    kinds = re.findall(r"`([a-z ]+)`", Event.__doc__.partition("Its kinds")[2])
    elements = {"cleared": "52", "reclose": "79", "lockout": "79", "location": "21"}
    elements |= dict.fromkeys(("start", "trip", "reset", "restraint"), "51")
    events = [
        Event(1, kind, elements.get(kind), "A", 9, 3, duration=1, relay="R2") for kind in kinds
    ]
    qtbot.addWidget(listed := EventList())
    listed.add(events)
    texts = [listed.topLevelItem(n).text(cell) for n in range(len(kinds)) for cell in (1, 2)]
    for own in ([], ["start"], ["start", "reset"], ["start", "trip"]):
        said = verdict([event for event in events if event.kind in own])
        texts += map(language.tr, (said, f"{said} The field relay's 86 rose at 0.100 s."))
    assert len(kinds) > 20 and not english_words(texts)
    assert "R2: interruptor abierto" in texts
    assert english_words(["Onda, A: envelope"]) == ["envelope"]
