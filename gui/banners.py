"""The two strips above the plots: the lesson, and the latest message."""

from PySide6.QtWidgets import QLabel

from basics.language import whole
from gui.controller import Controller
from gui.controls import Control
from gui.remedies import for_the_panel, title_of
from gui.theme import scaled
from gui.widgets import Card, button, column, label, row, set_tone, yielding
from reports.words import printable

MOST_ASKED = 2


class LessonBanner(Card):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.title, self.notes = yielding(label(role="title", wrap=True)), label(wrap=True)
        again = button("Again", "Play the lesson from its start (F9).", controller.reopen, "chip")
        leave = button(
            "Leave",
            "Back to the generator and your own settings.",
            controller.open_generator,
            "chip",
        )
        top = row(self.title, again, leave)
        top.setStretch(0, 1)
        self.setLayout(column(top, self.notes, spacing=2, margin=8))
        self.hide()
        controller.began.connect(self._show)

    def _show(self) -> None:
        if lesson := self._controller.lesson:
            QLabel.setText(self.title, whole(printable(lesson.title)))
            QLabel.setText(self.notes, whole(" ".join(lesson.notes.split()))[:600])
        self.setVisible(lesson is not None)


class MessageBanner(Card):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self.words, self._asking = controller, label(wrap=True), column(spacing=2)
        self.asked: list[Control] = []
        layout = row(self.words, button("Dismiss", "Hide this message.", self._dismiss, "chip"))
        layout.setStretch(0, 1)
        self.setLayout(column(layout, self._asking, spacing=2, margin=6))
        self.hide()
        controller.said.connect(self.say)
        controller.informed.connect(self._inform)
        controller.began.connect(self.hide)
        controller.accepted.connect(self.hide)

    def _dismiss(self) -> None:
        self._controller.choices.unopened = None
        self.hide()

    def _ask(self, settings: dict[str, str]) -> None:
        for control in self.asked:
            control.hide()
            control.deleteLater()
        self.asked = []
        for key, value in list(settings.items())[:MOST_ASKED]:
            self.asked.append(control := Control(self._controller, key, title_of(key), value))
            control.setObjectName(f"asked {key}")
            control.setMaximumWidth(scaled(290))
            self._asking.addWidget(control)

    def _inform(self, words: str) -> None:
        """Good news never takes a warning's place."""
        if self.isVisible() and self.words.property("tone") == "warn":
            warnings = self.words.text().partition("\n✓")[0]
            self.words.setText(f"{warnings}\n✓ {printable(words)}")
        else:
            self.say(words, "✓", "good")

    def say(self, message: str, sign: str = "⚠", tone: str = "warn") -> None:
        message, settings = for_the_panel(message, self._controller.opening)
        self._ask(settings)
        set_tone(self.words, tone)
        self.words.setText(
            "\n".join(f"{sign} {printable(line)[:400]}" for line in message.split("\n")[:4])
        )
        self.show()
