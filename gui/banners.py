"""The two strips above the plots: the lesson, and the latest message."""

from gui.controller import Controller
from gui.widgets import Card, button, column, label, row, set_tone, yielding
from reports.words import printable


class LessonBanner(Card):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.title, self.notes = yielding(label(role="title")), label(wrap=True)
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
            self.title.setText(printable(lesson.title))
            self.notes.setText(" ".join(lesson.notes.split())[:600])
        self.setVisible(lesson is not None)


class MessageBanner(Card):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.words = label(wrap=True)
        layout = row(
            self.words, button("Dismiss", "Hide this message.", self.hide, "chip"), margin=6
        )
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()
        controller.said.connect(self.say)
        controller.informed.connect(self._inform)
        controller.began.connect(self.hide)

    def _inform(self, words: str) -> None:
        """Good news never takes a warning's place."""
        if self.isVisible() and self.words.property("tone") == "warn":
            warnings = self.words.text().partition("\n✓")[0]
            self.words.setText(f"{warnings}\n✓ {printable(words)}")
        else:
            self.say(words, "✓", "good")

    def say(self, message: str, sign: str = "⚠", tone: str = "warn") -> None:
        set_tone(self.words, tone)
        self.words.setText(
            "\n".join(f"{sign} {printable(line)[:400]}" for line in message.split("\n")[:4])
        )
        self.show()
