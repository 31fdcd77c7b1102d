"""A control for any setting, built from its declaration. A refusal shows right under it."""

import re
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget
from shiboken6 import isValid

from basics.declare import Declared
from basics.errors import InputError
from basics.language import tr
from gui.changes import COEFFICIENTS, completed
from gui.controller import Controller
from gui.indicators import painter_for
from gui.remedies import for_the_panel
from gui.theme import colours
from gui.widgets import column, label, row, set_tip, set_tone, yielding
from relay.curves import SHAPES
from setups.settings import Settings

FIELD_WIDTH, UNIT_WIDTH = 116, 28
_EMPTY: tuple[object, ...] = (None, {}, ())


class Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling past it must not change a live relay."""
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        painter, tip = painter_for(self), QPointF(self.width() - 13, self.height() / 2 + 2)
        painter.setPen(QPen(QColor(colours().muted), 1.6))
        painter.drawPolyline([tip + QPointF(-4, -4), tip, tip + QPointF(4, -4)])
        painter.end()


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{order}={share:g}" for order, share in value.items())
    if isinstance(value, tuple):
        return "; ".join(_shown(each).replace(";", "") for each in value)
    return "" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)


def _typed(text: str, declared: Declared) -> Any:
    """What was typed, for the declaration to judge. A decimal comma and the unit are allowed."""
    text = text.strip()
    if not text:
        return declared.default if declared.default in _EMPTY else text
    if declared.kind is dict:
        pairs = re.findall(r"(\d+)\s*[=:]\s*(\d*[.,]?\d+)(?:[,; ]+|$)", text)
        whole = re.fullmatch(r"(\d+\s*[=:]\s*\d*[.,]?\d+([,; ]+|$))+", text)
        return {order: share.replace(",", ".") for order, share in pairs} if whole else text
    if declared.kind is tuple:
        return [_number(part) for part in re.split(r"\s*;\s*|,?\s+", text)]
    if declared.kind in (int, float):
        return _number(text.removesuffix(declared.unit).strip())
    return text


def _number(text: str) -> str:
    """ "1,500" could be either, so it is left for the declaration to refuse."""
    return text if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) else text.replace(",", ".")


class Control(QWidget):
    def __init__(
        self, controller: Controller, setting: str | Declared, title: str, blank: str = "auto"
    ) -> None:
        super().__init__()
        self._declared = Settings.declarations()[setting] if isinstance(setting, str) else setting
        self._controller, key = controller, self._declared.key
        self.setObjectName(key)
        self._value: Any = object()
        self.refusal = label(role="refusal", wrap=True)
        self.refusal.hide()
        self.editor = self._editor(title, blank)
        self.editor.setAccessibleName(title)
        declared = self._declared
        left_out = f"\nLeft empty: {declared.unset}." if declared.unset else ""
        set_tip(self, f"{declared.help}\n{key}: {declared.allowed}.{left_out}")
        if isinstance(self.editor, QCheckBox):
            line = row(self.editor)
        else:
            unit = label(
                "A/V" if key in ("board.scale", "serial.scale") else declared.unit, "caption"
            )
            unit.setMinimumWidth(UNIT_WIDTH)
            wide = declared.kind is str and not declared.unit
            unit.setVisible(not wide)
            self.editor.setFixedWidth(FIELD_WIDTH + wide * (UNIT_WIDTH + 4))
            line = row(yielding(label(title)), self.editor, unit, spacing=4)
            line.setStretch(0, 1)
        self.setLayout(column(line, self.refusal, spacing=2))
        controller.settings_changed.connect(self._show_setting)
        controller.began.connect(self._forget_refusal)
        self._show_setting()

    def _editor(self, title: str, blank: str) -> QCheckBox | Choice | QLineEdit:
        declared = self._declared
        if declared.kind is bool:
            box = QCheckBox(tr(title))
            box.clicked.connect(self._submit)
            return box
        if declared.choices:
            choice = Choice()
            for option in (None,) * (declared.default is None) + declared.choices:
                choice.addItem(tr(blank) if option is None else str(option), option)
                if option in SHAPES:
                    choice.setItemData(
                        choice.count() - 1, tr(SHAPES[option].title), 3
                    )  # its tooltip
            choice.activated.connect(lambda _: self._submit(choice.currentData()))
            return choice
        field = QLineEdit(placeholderText=tr(blank) if declared.default in _EMPTY else "")
        field.editingFinished.connect(lambda: self._edited(field))
        return field

    def _edited(self, field: QLineEdit) -> None:
        if field.isModified():
            field.setModified(False)
            self._submit(_typed(field.text(), self._declared))

    def _submit(self, value: Any) -> None:
        self._tell("")
        controller = self._controller
        controller.change(completed(self._declared.key, value, controller.settings), self._refuse)

    def _refuse(self, reason: str) -> None:
        if not isValid(self):  # it has gone since, so the window tells
            self._controller.said.emit(reason)
            return
        reason, _ = for_the_panel(reason, self._controller.opening)
        self._tell(f"Refused: {reason}. The relay keeps {_shown(self._value) or 'it unset'}.")
        if not isinstance(self.editor, QLineEdit):
            self._put(self._value)

    def _tell(self, words: str) -> None:
        self.refusal.setText(words)
        self.refusal.setVisible(bool(words))
        set_tone(self.editor, "bad" if words else "")

    def _forget_refusal(self) -> None:
        self._tell("")
        self._put(self._value)

    def _show_setting(self) -> None:
        settings, key = self._controller.settings, self._declared.key
        section, _, name = key.rpartition(".")
        if key.startswith("algorithms."):
            value = None
            with suppress(InputError):  # until the relay has taken or refused them
                value = settings.algorithms.in_force().get(key)
        elif name not in COEFFICIENTS:
            value = settings.value(key)
        else:
            value = getattr(settings.value(section).characteristic.shape, name)
        if value != self._value:
            self._value = value
            self._forget_refusal()

    def _put(self, value: Any) -> None:
        if isinstance(self.editor, QCheckBox):
            self.editor.setChecked(bool(value))
        elif isinstance(self.editor, QComboBox):
            self.editor.setCurrentIndex(max(self.editor.findData(value), 0))
        else:
            self.editor.setText(_shown(value))

    def suggest(self, words: str) -> None:
        """What shows while the field is empty."""
        if isinstance(self.editor, QLineEdit):
            self.editor.setPlaceholderText(tr(words))


def form(controller: Controller, *entries: str | tuple[str, ...]) -> list[QWidget]:
    """A text is a heading; a tuple is a key, its label, and perhaps what empty means."""
    return [
        label(entry, "heading") if isinstance(entry, str) else Control(controller, *entry)
        for entry in entries
    ]
