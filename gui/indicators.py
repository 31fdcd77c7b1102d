"""The two painted indicators: the state diagram and the travel gauge."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from basics.language import tr
from gui.theme import colours
from gui.widgets import set_tip
from relay.pickup import State

_CENTRED = Qt.AlignmentFlag.AlignCenter


def painter_for(widget: QWidget) -> QPainter:
    painter = QPainter(widget)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    return painter


def set_font(painter: QPainter, pixels: int, bold: bool = False) -> None:
    font = QFont(painter.font())
    font.setPixelSize(pixels)
    font.setBold(bold)
    painter.setFont(font)


def draw_arrow(painter: QPainter, *points: QPointF, head: float = 5) -> None:
    painter.drawPolyline(list(points))
    tip, along = points[-1], points[-1] - points[-2]
    if length := (along.x() ** 2 + along.y() ** 2) ** 0.5:
        along *= head / length
        across = QPointF(-along.y(), along.x()) * 0.7
        painter.drawPolyline([tip - along + across, tip, tip - along - across])


class StateDiagram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.state: State | None = None
        self.setFixedSize(262, 66)
        set_tip(
            self,
            "Open: no current, pickup at max.\nFloating: the pickup follows the load.\n"
            "Frozen: it is held through a disturbance.",
        )

    def show_state(self, state: State | None) -> None:
        if state != self.state:
            self.state = state
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        theme, painter = colours(), painter_for(self)
        boxes = [QRectF(1 + 92 * state, 6, 76, 34) for state in State]
        for state, box in zip(State, boxes, strict=True):
            lit, colour = state == self.state, QColor(theme.states[state])
            painter.setPen(QPen(colour if lit else QColor(theme.line), 1.5))
            painter.setBrush(colour if lit else QColor(theme.card))
            painter.drawRoundedRect(box, 17, 17)
            painter.setPen(QColor(theme.card if lit else theme.muted))
            name = tr(state.name.lower())
            set_font(painter, 14 if lit and len(name) < 9 else 12, lit)
            painter.drawText(box, _CENTRED, name)
        painter.setPen(QPen(QColor(theme.muted), 1.3))
        draw_arrow(painter, QPointF(79, 23), QPointF(91, 23), head=4)
        draw_arrow(painter, QPointF(171, 17), QPointF(183, 17), head=4)
        draw_arrow(painter, QPointF(183, 29), QPointF(171, 29), head=4)
        painter.drawLine(131, 42, 131, 54)
        draw_arrow(
            painter, QPointF(223, 42), QPointF(223, 54), QPointF(39, 54), QPointF(39, 43), head=4
        )
        set_font(painter, 11)
        painter.fillRect(QRectF(139, 46, 76, 16), QColor(theme.card))
        painter.drawText(QRectF(139, 46, 76, 16), _CENTRED, tr("no current"))
        painter.end()


class TravelGauge(QWidget):
    """Two bars that fill towards the trip: this relay's, and the fixed relay's."""

    def __init__(self) -> None:
        super().__init__()
        self.travel: tuple[float, float] | None = None
        self.setMinimumSize(150, 62)
        set_tip(self, "The share of its operate time that the 51 has run. It trips at 100%.")

    def show_travel(self, travel: tuple[float, float] | None) -> None:
        if travel != self.travel:
            self.travel = travel
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        theme, painter = colours(), painter_for(self)
        own, fixed = self.travel or (0, 0)
        left = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
        right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        for name, share, colour, top, height in (
            ("Travel of this relay", own, theme.trip if own >= 1 else theme.pickup, 0, 16),
            ("Travel of the fixed relay", fixed, theme.muted, 37, 7),
        ):
            words, bar = QRectF(0, top, self.width(), 16), QRectF(0, top + 18, self.width(), height)
            painter.setPen(QColor(theme.muted))
            set_font(painter, 12)
            painter.drawText(words, left, tr(name))
            painter.setPen(QColor(theme.text))
            set_font(painter, 13, bold=True)
            painter.drawText(words, right, f"{share:.0%}" if self.travel else "–")
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.field))
            painter.drawRoundedRect(bar, 3, 3)
            bar.setWidth(bar.width() * share)
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(bar, 3, 3)
        painter.end()
