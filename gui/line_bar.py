"""Always in view: whether the relay is protecting, its alarms, and the trip line."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QPushButton, QWidget

from basics.language import tr
from daq.sources import HARDWARE
from gui.controller import Controller
from gui.widgets import Card, button, column, holder, label, row, set_tip, set_tone, yielding
from reports.words import curve_words, pickup_words, printable

MOST_ALARMS = 4  # the list of events has them all
_BLIND = "NOT PROTECTING: "


def confirmed(parent: QWidget, title: str, text: str, verb: str) -> bool:
    """Ask before something that cannot be taken back. Enter and Escape both say no."""
    box = QMessageBox(QMessageBox.Icon.Warning, tr(title), tr(text), parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    yes = box.addButton(tr(verb), QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    answer = box.clickedButton() is yes
    box.deleteLater()
    return answer


class LineBar(Card):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.status, self.detail = label(role="badge"), yielding(label(role="caption", wrap=True))
        self.restart = button("Restart", "Start a new engine, unarmed.", controller.restart_engine)
        self.health, self.line = label(role="caption"), label(role="badge")
        self.health.setMinimumWidth(130)
        self.health.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        set_tip(
            self.health,
            "How far the relay is behind its input, in milliseconds, and the samples lost.",
        )
        self.arm = button(
            "Arm…", "Let trips reach the trip line (Ctrl+Shift+A).", self.switch_armed
        )
        self.test = button(
            "Test trip…", "Pulse the trip line, to check the wiring.", self.test_trip
        )
        for each in (self.arm, self.test, self.restart):  # so that Space never presses one
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._words = holder(words := row(self.detail, self.health, spacing=8))
        words.setStretch(0, 1)
        self._row = row(self.status, self.restart, self._words, self.line, self.arm, self.test)
        self._row.setStretchFactor(self._words, 1)
        self._row.insertStretch(3)
        self._rows, self._apart = column(self._row, spacing=2), False
        self._rows.setContentsMargins(8, 5, 8, 5)
        self.setLayout(self._rows)

    def add(self, widget: QWidget) -> None:
        self._row.insertWidget(self._row.indexOf(self.line), widget)

    def _fit(self) -> None:
        """Words that would take over two lines between the buttons get a row of their own."""
        beside = [*self.findChildren(QPushButton), self.status, self.line, self.health]
        widths = (
            max(own.sizeHint().width(), own.minimumWidth()) for own in beside if own.isVisible()
        )
        room, line = self.width() - 16 - sum(each + 8 for each in widths), self.detail.fontMetrics()
        apart = room < 150 or self.detail.heightForWidth(room) > 2.5 * line.lineSpacing()
        if apart != self._apart:
            (self._row if apart else self._rows).removeWidget(self._words)
            if apart:
                self._rows.insertWidget(0, self._words)
            else:
                self._row.insertWidget(2, self._words, 1)
            self._apart = apart
            self._rows.activate()
        self._words.setFixedHeight(self.detail.heightForWidth(self.detail.width()))

    @property
    def _source(self) -> str:
        controller = self._controller
        name = controller.run.setup.name if controller.run else ""
        if controller.kind == "feeder" and controller.run:
            return f"the feeder, at {printable(controller.run.setup.watched or '')}"
        if controller.kind == "generator":
            return "the generator"
        return printable(Path(name).name if controller.kind == "file" else name)

    def switch_armed(self) -> None:
        controller, settings = self._controller, self._controller.settings
        if controller.armed:
            if confirmed(self, "Disarm", "No trip will reach the breaker any more.", "Disarm"):
                controller.disarm()
        elif not (settings.trip.line or settings.trip.heartbeat_line):
            controller.said.emit(
                "no trip line is named; enter one under Outputs, such as port0/line0"
            )
        elif confirmed(
            self,
            "Arm the relay",
            f"A trip will drive {settings.trip.line or 'no line'} ({settings.trip.polarity}, "
            f"{settings.trip.mode}), and can open a real breaker.\n\nCurrents: {self._source}\n"
            f"{printable(controller.run.setup.circuit) if controller.run else ''}\n"
            f"Pickup: {pickup_words(settings)}\nCurve: {curve_words(settings.curve)}",
            "Arm",
        ):
            controller.arm()

    def test_trip(self) -> None:
        trip = self._controller.settings.trip
        if confirmed(
            self,
            "Test trip",
            f"This drives {trip.line} to trip for {trip.pulse:g} s, and opens the breaker.",
            "Trip",
        ):
            self._controller.test_trip()

    def _condition(self) -> tuple[str, str, str, bool]:
        """The badge, its tone, the words beside it, and whether the readings are good."""
        bridge, vitals = self._controller.bridge, self._controller.vitals
        if not bridge.engine.alive:
            words = f"The engine has stopped. Press Restart. {bridge.engine.last_words()}"
            return "NOT PROTECTING", "bad", words.strip(), False
        if vitals is None or (bridge.silent and bridge.busy and not vitals.armed):
            return (
                "STARTING",
                "plain",
                "The very first start compiles the relay, which takes a while.",
                False,
            )
        if bridge.silent:
            return "NOT PROTECTING", "bad", "The engine does not answer.", False
        if vitals.standing:
            alarms = sorted(map(str, vitals.standing), key=lambda own: not own.startswith(_BLIND))
            words = "\n".join(own.removeprefix(_BLIND)[:400] for own in alarms[:MOST_ALARMS])
            return "NOT PROTECTING" if vitals.blind else "ALARM", "bad", words, not vitals.blind
        if vitals.status == "finished":
            return "ENDED", "plain", f"{self._source} has been played. F9 plays it again.", True
        if vitals.status in ("failed", "stopped"):
            return "NOT PROTECTING", "bad", vitals.failure or "The source has stopped.", False
        if vitals.paused:
            return "PAUSED", "warn", f"At {vitals.time:.3f} s. F4 steps a cycle; F3 goes on.", True
        if self._controller.slow and self._controller.kind in ("generator", "feeder"):
            return "SLOW MOTION", "warn", f"On {self._source}, at 1/20 speed.", True
        if vitals.armed:
            return "● PROTECTING", "good", f"On {self._source}. No alarms.", True
        if self._controller.kind in HARDWARE or vitals.settings.trip.line:
            return "NOT ARMED", "warn", f"Watching {self._source}. No trip reaches a breaker.", True
        return "● RUNNING", "good", f"On {self._source}, not armed. No alarms.", True

    def refresh(self) -> bool:
        """Returns whether the relay's readings can be believed."""
        controller, vitals = self._controller, self._controller.vitals
        badge, tone, words, seeing = self._condition()
        self.status.setText(badge)
        set_tone(self.status, tone)
        set_tone(self.detail, "warn" * (tone == "bad"))
        if tr(words) != self.detail.text():
            self.detail.setText(words)
            set_tip(self.detail, words)
        alive = controller.bridge.engine.alive
        self.restart.setVisible(not alive)
        fresh = vitals if alive and not controller.bridge.silent else None
        self.health.setText(
            f"lag {1e3 * fresh.lag:.0f} ms · lost {fresh.lost_samples}" if fresh else ""
        )
        if vitals and vitals.line_level:
            line, tone = "Line: TRIP" if alive else "Line: left at TRIP", "bad"
        elif controller.armed:
            line, tone = "Line: ARMED, no trip", "warn"
        else:
            line, tone = "Line: not armed", "plain"
        self.line.setText(line)
        set_tone(self.line, tone)
        self.arm.setText("Disarm" if controller.armed else "Arm…")
        running = alive and vitals is not None and vitals.status == "running"
        self.arm.setEnabled(running or controller.armed)
        self.test.setEnabled(controller.armed)
        self._fit()
        return seeing
