"""Small pieces that the whole panel is built from."""

import html
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from basics.language import tr

Part = QWidget | QLayout | None  # None is a stretch


class Label(QLabel):
    def setText(self, text: str) -> None:
        super().setText(tr(text))


class Button(QPushButton):
    def setText(self, text: str) -> None:
        super().setText(tr(text))


class Tabs(QTabWidget):
    def __init__(self) -> None:
        super().__init__(documentMode=True)
        self.tabBar().setDrawBase(False)

    def add(self, page: QWidget, title: str) -> None:
        self.addTab(page, tr(title))


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Always plain text, as it may come from a user's file."""
    made = Label(tr(text))
    made.setObjectName(role)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    return made


def yielding(widget: QLabel) -> QLabel:
    """A label whose text never pushes the layout about."""
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return widget


def tip_of(text: str) -> str:
    return "<p>" + html.escape(tr(text)).replace("\n", "<br>") + "</p>" if text else ""


def set_tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(tip_of(text))


def button(
    text: str, tip: str, action: Callable[[], object], role: str = "", checkable: bool = False
) -> QPushButton:
    made = Button(tr(text))
    made.setObjectName(role)
    made.setCheckable(checkable)
    made.clicked.connect(lambda: action())
    set_tip(made, tip)
    return made


def set_tone(widget: QWidget, tone: str) -> None:
    """ "good", "warn", "bad", "plain" or "", which the style sheet turns into colours."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], spacing: int, margin: int) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def row(*parts: Part, spacing: int = 6, margin: int = 0) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 6, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin)


def holder(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


class Card(QFrame):
    def __init__(self, layout: QLayout | None = None) -> None:
        super().__init__()
        self.setObjectName("card")
        if layout:
            self.setLayout(layout)


class Picture(QWidget):
    """As large as fits. A page of many plots is as wide as fits, to be scrolled."""

    def __init__(self, data: bytes) -> None:
        super().__init__()
        self._image = QImage.fromData(data)

    def resizeEvent(self, _: QResizeEvent) -> None:
        if (shape := self._image.height() / self._image.width()) > 0.7:
            self.setMinimumHeight(round(shape * min(self.width(), self._image.width())))

    def paintEvent(self, _: QPaintEvent) -> None:
        smoothly = Qt.TransformationMode.SmoothTransformation
        image = self._image.scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio, smoothly)
        with QPainter(self) as painter:
            painter.drawImage((self.width() - image.width()) // 2, 0, image)


def scrolling(*parts: Part) -> QScrollArea:
    area, layout = QScrollArea(), column(*parts, None, spacing=4)
    layout.setContentsMargins(0, 4, 6, 0)
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(holder(layout))
    return area
