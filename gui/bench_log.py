"""What was done at the bench, by the wall clock: sources, arming, settings, alarms and trips."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from basics.language import tr
from daq.alarms import Alarm
from daq.sources import HARDWARE
from gui.controller import Controller
from gui.files import Files
from gui.story import trip_cause
from gui.widgets import button, column, row
from recordings.saving import replacing
from relay.events import Event
from reports.words import curve_words, pickup_words, printable
from setups.settings import Settings

MOST_LINES = 100_000


class BenchLog(QObject):
    added = Signal(str)

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self.lines = controller, deque[str](maxlen=MOST_LINES)
        self._armed, self._alive, self._settings = False, True, controller.settings
        self._kind, self._ignoring = "", False
        self._last = datetime.now().astimezone()
        controller.began.connect(self._began)
        controller.settings_changed.connect(self._changed)
        controller.happened.connect(self._happened)
        controller.commanded.connect(self._add)
        controller.bridge.ticked.connect(self._look)

    @contextmanager
    def ignoring(self) -> Iterator[None]:
        """What is told again, to parts of the window that are new."""
        self._ignoring = True
        try:
            yield
        finally:
            self._ignoring = False

    def _add(self, words: str, ago: float = 0.0) -> None:
        if self._ignoring:
            return
        now = datetime.now().astimezone()
        # An age is known only roughly, and must not put a line before the one above it.
        when = self._last = max(now - timedelta(seconds=ago), min(self._last, now))
        self.lines.append(f"{when.isoformat(' ', 'milliseconds')}  {printable(tr(words))}")
        self.added.emit(self.lines[-1])

    def _began(self) -> None:
        before, self._kind = self._kind, self._controller.kind
        if before == self._kind in HARDWARE:  # a new scale or rate starts it again
            self._changed()
        own = self._settings = self._controller.settings
        if run := self._controller.run:
            self._add(f"Source: {run.setup.name}; {pickup_words(own)}; {curve_words(own.curve)}")

    def _changed(self) -> None:
        before, now = self._settings, self._controller.settings
        self._settings = now
        for section in (own for own in Settings.model_fields if own not in ("generator", "feeder")):
            if getattr(before, section) != getattr(now, section):
                for key in (k for k in Settings.declarations() if k.partition(".")[0] == section):
                    if before.value(key) != now.value(key):
                        self._add(f"Setting {key}: {before.value(key)} → {now.value(key)}")

    def _happened(self, items: list[Event | Alarm]) -> None:
        controller = self._controller
        paced = controller.kind in HARDWARE or controller.armed  # else its time is not the wall's
        for item in items:
            ago = max(controller.vitals.time - item.time, 0) if controller.vitals and paced else 0
            if isinstance(item, Alarm):
                self._add(f"{'ALARM' if item.active else 'Cleared'}: {item}", ago)
            elif item.kind == "trip":
                self._add(f"TRIP{f' by {item.relay}' * bool(item.relay)}: {trip_cause(item)}", ago)

    def _look(self) -> None:
        controller = self._controller
        if self._alive and not controller.bridge.engine.alive:
            self._add("NOT PROTECTING: the engine has stopped")
        if controller.armed != self._armed:
            line = controller.settings.trip.line or "a heartbeat"
            self._add(f"Armed, on {line}" if controller.armed else "Disarmed")
        self._armed, self._alive = controller.armed, controller.bridge.engine.alive


class LogDialog(QDialog):
    def __init__(self, parent: QWidget, log: BenchLog, files: Files) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Log"))
        self.resize(860, 480)
        self._log, self._files, self.text = log, files, QPlainTextEdit(readOnly=True)
        self.text.setPlainText("\n".join(log.lines))
        log.added.connect(self.text.appendPlainText)
        save, close = button("Save…", "As text.", self._save), button("Close", "", self.accept)
        self.setLayout(column(self.text, row(None, save, close), margin=12))
        self.finished.connect(self.deleteLater)

    def _save(self) -> None:
        if path := self._files.target("Save the log", "log.txt", "Text (*.txt)"):
            with self._files.telling(), replacing(path) as draft:
                draft.write_text("".join(f"{line}\n" for line in self._log.lines), "utf-8")
