"""What the plots share: a card with a title and a key, around a pyqtgraph view."""

import html
import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QLabel, QSizePolicy, QWidget

from basics.language import tr
from gui.theme import colours, scaled
from gui.widgets import Card, column, label, row

AXIS_WIDTH, _TALL = 52, 150  # pixels
SOLID, DASHED, DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine
_SWATCHES = {SOLID: "━", DASHED: "╍╍", DOTTED: "┅"}


class PlotCard(Card):
    def __init__(self, title: str, body: QWidget) -> None:
        super().__init__()
        self.title, self.key = label(title), QLabel()
        self.title.setStyleSheet("font-weight: 600")
        self.key.setObjectName("caption")
        self.key.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.key.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.title.setMinimumWidth(1)
        self._top, self._widest = row(self.title, self.key), 0
        self._top.setStretch(1, 1)
        layout = column(self._top, body, spacing=0)
        layout.setContentsMargins(10, 5, 10, 3)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def set_key(self, *entries: tuple[str, str, Qt.PenStyle], note: str = "") -> None:
        parts = [
            f'<span style="color:{colour}">{_SWATCHES[style]}</span> {html.escape(tr(name))}'
            for name, colour, style in entries
        ]
        self.key.setText("&nbsp;&nbsp; ".join([*parts, tr(note)] if note else parts))
        self._place_key()

    def set_title(self, words: str) -> None:
        self.title.setText(words)
        if self.title.sizeHint().width() > self._widest:
            self._place_key()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._widest = 0
        self._place_key()

    def _place_key(self) -> None:
        """Beside the widest title so far; failing that, under it, if the plot can spare a line."""
        self._widest = max(self._widest, self.title.sizeHint().width())
        room = self.width() - 26 - self.key.sizeHint().width()
        under = 0 <= room < self._widest and self.height() >= scaled(_TALL)
        ways = QBoxLayout.Direction
        self._top.setDirection(ways.TopToBottom if under else ways.LeftToRight)
        self._top.setSpacing(0 if under else 6)
        self.key.setVisible(under or room >= self._widest)

    def restyle(self) -> None:
        self.update()


class Chart(PlotCard):
    def __init__(self, title: str, bottom: Any = None, margin: int = AXIS_WIDTH) -> None:
        axes = {"left": ValueAxis("left")} | ({"bottom": bottom} if bottom else {})
        self.view: Any = pg.PlotWidget(enableMenu=False, axisItems=axes)
        self._margin = margin
        super().__init__(title, self.view)
        self.view.setMinimumHeight(50)
        self.plot: Any = self.view.getPlotItem()
        self.plot.hideButtons()
        self.plot.layout.setContentsMargins(0, 7, 0, 0)  # room for the top tick's label
        self.plot.setMouseEnabled(x=False, y=False)
        self.plot.disableAutoRange()
        for side in ("left", "bottom"):
            self.plot.getAxis(side).setStyle(maxTickLevel=1, maxTextLevel=1, tickLength=3)

    def add(self, item: Any) -> Any:
        self.plot.addItem(item, ignoreBounds=True)
        return item

    def curve(self, solid: bool = True) -> Any:
        # Smooth wide lines are quick only when drawn as separate segments, which breaks dashes.
        line = pg.PlotCurveItem(connect="finite", antialias=solid)
        line.setSegmentedLineMode("on" if solid else "off")
        return self.add(line)

    def restyle(self) -> None:
        theme = colours()
        self.view.setBackground(theme.card)
        self.plot.getAxis("left").setWidth(scaled(self._margin))
        for side in ("left", "bottom"):
            self.plot.getAxis(side).setPen(theme.line)
            self.plot.getAxis(side).setTextPen(theme.muted)
            (font := self.font()).setPixelSize(scaled(12))
            self.plot.getAxis(side).setTickFont(font)


class ValueAxis(pg.AxisItem):  # type: ignore[misc]
    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        """A round step whose labels stay apart, however low the plot is."""
        apart = max(scaled(17), min(pixels / 6, 60))
        if not 0 < (least := abs(high - low) * apart / max(pixels, 1)) < math.inf:
            return []
        decade = 10.0 ** math.floor(math.log10(least))
        return [(next(m * decade for m in (1, 2, 5, 10, 20) if m * decade >= least), 0)]


class TimeAxis(pg.AxisItem):  # type: ignore[misc]
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if max(map(abs, values), default=1) < 0.2:
            return [f"{round(1e3 * value, 4):g} ms" for value in values]
        return [f"{round(value, 6):.9g} s" for value in values]


def pen(colour: Any, width: float = 1, style: Qt.PenStyle = SOLID) -> Any:
    return pg.mkPen(colour, width=width, style=style)


def decade_ticks(low: float, high: float, room: float) -> list[list[tuple[float, str]]]:
    """Ticks for an axis whose coordinates are logarithms, with room for so many labels."""
    each = room / max(high - low, 1e-9)  # of a decade
    steps, stride = (1, 2, 5) if each > 3.4 else (1,), math.ceil(1 / max(each, 0.01))
    decades = [e for e in range(math.floor(low), math.ceil(high) + 1) if e % stride == 0]
    values = [m * 10.0**e for e in decades for m in steps]
    return [[(math.log10(v), f"{v / 1000:g}k" if v >= 1000 else f"{v:g}") for v in values], []]
