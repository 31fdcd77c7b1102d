"""Works the panel as a user does: with clicks, keys and dialogs."""

from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QPushButton

from gui.app import open_window
from gui.controls import Control
from setups.settings import Settings
from tests.simulated import until


class Panel:
    def __init__(self, qtbot, engine, settings, record):
        self.qtbot = qtbot
        self.window = open_window(engine, Settings().changed(settings), record)
        self.controller = self.window.controller
        self.until(lambda: self.controller.history.now > 0.1 and not self.controller.bridge.busy)

    def until(self, condition):
        return until(condition, lambda: self.qtbot.wait(5))

    def run_on(self, seconds):
        end = self.controller.history.now + seconds
        self.until(lambda: self.controller.history.now > end)

    def settle(self):
        """Until every command is answered, and the window shows a report made after that."""
        controller = self.controller
        while True:
            before = self.until(lambda: not controller.bridge.busy and controller.vitals)
            self.until(lambda before=before: controller.vitals is not before)
            if controller.vitals and not controller.bridge.busy:
                return

    def run_frames(self, count):
        frames = self.window.frames
        self.until(lambda: self.window.frames > frames + count)

    def click(self, text):
        (button,) = [b for b in self.window.findChildren(QPushButton) if b.text() == text]
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        self.settle()

    def menu(self, text):
        (action,) = [a for a in self.window.findChildren(QAction) if text in a.text()][-1:]
        action.trigger()

    def enter(self, key, text):
        control = self.window.findChild(Control, key)
        if isinstance(control.editor, QLineEdit):
            control.editor.selectAll()
            self.qtbot.keyClicks(control.editor, text)
            self.qtbot.keyClick(control.editor, Qt.Key.Key_Return)
        else:
            control.editor.setCurrentText(text)
            control.editor.activated.emit(control.editor.currentIndex())
        self.settle()
        return control

    def answer(self, text):
        """Press this button in the next dialog, or choose this file."""

        def act():
            dialog = QApplication.activeModalWidget()
            if dialog is None:
                QTimer.singleShot(10, act)
            elif isinstance(dialog, QFileDialog):
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(text))
                dialog.accept()
            else:
                next(b for b in dialog.buttons() if b.text().replace("&", "") == text).click()

        QTimer.singleShot(0, act)

    def drop(self, path):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path))])
        keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        self.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *keys))
        self.settle()

    def reading(self, name):
        return self.window.header.readings[name].text()

    @property
    def lamp(self):
        return self.window.header.lamp.text()

    @property
    def status(self):
        return self.window.bar.status.text()

    @property
    def message(self):
        return self.window.message.words.text() if self.window.message.isVisible() else ""

    @property
    def events(self):
        listed = self.window.analysis.events
        return [listed.topLevelItem(n) for n in range(listed.topLevelItemCount())]

    def time_of(self, words):
        return next(float(row.text(0)) for row in self.events if row.text(1).startswith(words))
