"""Light and dark. Widgets that paint themselves read `colours()` each time."""

import re
from typing import NamedTuple

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication


class Colours(NamedTuple):
    window: str
    card: str
    field: str
    line: str
    text: str
    muted: str
    accent: str
    pickup: str
    trip: str
    good: str
    phases: tuple[str, str, str]
    states: tuple[str, str, str]  # open, floating, frozen


# The phases are Okabe and Ito's colours, which stay apart for colour-blind eyes.
DARK = Colours(
    "#0E1218", "#171D26", "#222B38", "#323D4D", "#EDF1F7", "#9CA9BB", "#56B4E9", "#FF9F43",
    "#FF5A5F", "#3DD68C", ("#56B4E9", "#F0E442", "#CC79A7"), ("#9CA9BB", "#3DD68C", "#FFC24B"),
)  # fmt: skip
LIGHT = Colours(
    "#E9EDF2", "#FFFFFF", "#F1F4F8", "#C7CFDA", "#16202C", "#556274", "#0067A5", "#D55E00",
    "#C1121F", "#0B7A4B", ("#0072B2", "#B88600", "#B0508A"), ("#556274", "#0B7A4B", "#A86A00"),
)  # fmt: skip

_current = [DARK]
_scale = [1.0]
LARGE = 1.3

_STYLE = """
* {{ font-size: 13px; }}
QFrame#card {{ background: {card}; border-radius: 8px; }}
QScrollArea, QScrollArea > QWidget > QWidget, QStackedWidget {{ background: transparent;
    border: 0; }}
QLabel#caption {{ color: {muted}; font-size: 12px; }}
QLabel#heading {{ color: {accent}; font-size: 12px; font-weight: 700; padding-top: 8px; }}
QLabel#reading {{ font-size: 27px; font-weight: 600; }}
QLabel#title {{ font-size: 15px; font-weight: 700; }}
QLabel#refusal {{ color: {trip}; font-size: 12px; }}
QLabel[tone="bad"] {{ background: {trip}; color: {card}; }}
QLabel[tone="good"] {{ color: {good}; }}
QLabel[tone="warn"], QLabel#caption[tone="warn"] {{ color: {pickup}; }}
QLabel[tone="plain"] {{ color: {muted}; }}
QLabel#badge {{ font-weight: 700; border-radius: 5px; padding: 4px 8px; }}
QLabel#lamp {{ font-size: 20px; font-weight: 800; border-radius: 8px; border: 2px solid {line}; }}
QLabel#lamp[tone="bad"] {{ border-color: {trip}; font-size: 26px; }}
QLineEdit, QComboBox {{ background: {field}; border: 1px solid {line}; border-radius: 5px;
    padding: 3px 6px; }}
QComboBox::drop-down {{ border: 0; }}
QLineEdit:focus, QComboBox:focus, QPushButton:focus {{ border-color: {accent}; }}
QLineEdit[tone="bad"], QComboBox[tone="bad"] {{ border: 2px solid {trip}; }}
QPushButton {{ background: {field}; border: 1px solid {line}; border-radius: 6px;
    padding: 5px 10px; }}
QPushButton:hover {{ border-color: {accent}; }}
QPushButton:checked {{ background: {accent}; color: {card}; border-color: {accent}; }}
QPushButton:disabled {{ color: {muted}; background: transparent; border-style: dashed; }}
QPushButton[tone="bad"] {{ background: {trip}; color: {card}; border-color: {trip}; }}
QPushButton#chip {{ padding: 3px 8px; font-size: 12px; }}
QPushButton#big {{ font-size: 15px; font-weight: 700; padding: 10px 4px; }}
QPushButton#big:checked {{ background: {trip}; border-color: {trip}; }}
QSlider::groove:horizontal {{ height: 6px; background: {line}; border-radius: 3px; }}
QSlider::sub-page:horizontal {{ background: {accent}; border-radius: 3px; }}
QSlider::handle:horizontal {{ background: {text}; width: 18px; margin: -6px 0;
    border-radius: 9px; }}
QHeaderView {{ background: {card}; }}
QCheckBox::indicator:unchecked, QTreeWidget::indicator:unchecked {{
    border: 1px solid {muted}; border-radius: 3px; }}
QCheckBox:checked {{ color: {accent}; }}
QFileDialog QToolButton {{ background: {muted}; border-radius: 4px; }}
QTabWidget::pane {{ border: 0; }}
QTabBar::tab {{ background: transparent; color: {muted}; padding: 6px 7px; font-weight: 600;
    border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTreeWidget {{ background: {card}; border: 0; font-size: 12px; }}
QHeaderView::section {{ background: {card}; color: {muted}; border: 0; font-size: 12px;
    padding: 2px; }}
QTreeWidget#sheet::item {{ padding: 0 7px; }}
QTreeWidget#sheet QHeaderView::section {{ padding: 2px 9px; }}
QSplitter::handle {{ background: transparent; }}
QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 8px; }}
QScrollBar:horizontal {{ height: 8px; }}
QScrollBar::handle {{ background: {line}; border-radius: 4px; }}
QScrollBar::handle:vertical {{ min-height: 24px; }}
QScrollBar::handle:horizontal {{ min-width: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; width: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
QToolTip {{ background: {field}; color: {text}; border: 1px solid {line}; padding: 4px; }}
"""


def colours() -> Colours:
    return _current[0]


def faded(colour: str, alpha: int) -> QColor:
    paint = QColor(colour)
    paint.setAlpha(alpha)
    return paint


def scaled(pixels: float) -> int:
    """For text, and what must hold it."""
    return round(pixels * _scale[0])


def use(chosen: Colours, large: bool = False) -> None:
    _current[0], _scale[0] = chosen, LARGE if large else 1.0
    style = re.sub(r"(?<=font-size: )1\d", lambda size: str(scaled(int(size[0]))), _STYLE)
    style = style.format(**chosen._asdict())
    role, palette = QPalette.ColorRole, QPalette(QColor(chosen.field), QColor(chosen.window))
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText), chosen.text),
        ((role.Base, role.HighlightedText), chosen.card),
        ((role.Highlight, role.Link), chosen.accent),
        ((role.PlaceholderText,), chosen.muted),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    application = QApplication.instance()
    if isinstance(application, QApplication) and application.styleSheet() != style:
        application.setPalette(palette)
        application.setStyleSheet("")  # one sheet in another's place restyles each widget often
        application.setStyleSheet(style)
