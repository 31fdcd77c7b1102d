"""The feeder's one-line diagram. Click a relay to watch it, or a line to put the fault there."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from daq.engine.messages import Glance
from gui.controller import Controller
from gui.indicators import draw_arrow, painter_for, set_font
from gui.theme import colours
from gui.widgets import Card, column, set_tip
from network.layout import tree_layout
from network.model import Network, Protection
from network.settings import FeederSettings, names_in
from network.topology import fed_buses
from reports.words import figure, printable

_ROW, _TOP, _LEFT, _RIGHT = 84, 44, 62, 30  # pixels
_MOST_HEIGHT = 230
_CENTRED = Qt.AlignmentFlag.AlignCenter


class _Drawing(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._network: Network | None = None
        self._places: dict[str, tuple[int, int]] = {}
        set_tip(
            self,
            "Click a relay to watch it, which starts the feeder again.\nClick a line to put the "
            "fault there.",
        )

    def show_network(self, network: Network) -> None:
        self._network, self._places = network, tree_layout(network)
        rows = 1 + max(row for _, row in self._places.values())
        self.setFixedHeight(min(_ROW * rows + 12, _MOST_HEIGHT))

    def _bus(self, name: str) -> QPointF:
        columns, rows = (max(max(each), 1) for each in zip(*self._places.values(), strict=True))
        across, down = self._places[name]
        width, height = self.width() - _LEFT - _RIGHT, self.height() - _ROW - 12
        return QPointF(_LEFT + width * across / columns, _TOP + height * down / rows)

    def along(self, line: str, share: float) -> QPointF:
        assert self._network
        branch = self._network.branches[line]
        return self._bus(branch.start) * (1 - share) + self._bus(branch.end) * share

    def breaker(self, relay: Protection) -> QPointF:
        assert self._network
        at_start = relay.bus == self._network.branches[relay.line].start
        return self.along(relay.line, 0.24 if at_start else 0.76)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not (network := self._network):
            return
        at = event.position()
        for relay in network.relay:
            if (self.breaker(relay) - at).manhattanLength() < 24:
                self._controller.watch(relay.name)
                return
        spots = [(line.name, step / 20) for line in network.line for step in range(1, 20)]
        line, share = min(spots, key=lambda spot: (self._fault_spot(*spot) - at).manhattanLength())
        if (self._fault_spot(line, share) - at).manhattanLength() < 30:
            self._controller.change({"feeder.line": line, "feeder.position": share})

    def _fault_spot(self, line: str, position: float) -> QPointF:
        """Between the breakers, as every fault on a line is."""
        assert self._network
        start = self._network.branches[line].start
        ends = {relay.bus == start for relay in self._network.relay if relay.line == line}
        low, high = 0.36 if True in ends else 0.04, 0.64 if False in ends else 0.96
        return self.along(line, low + position * (high - low))

    def paintEvent(self, _: QPaintEvent) -> None:
        network, controller = self._network, self._controller
        if not (network and controller.vitals and controller.run):
            return
        theme, painter, feeder = colours(), painter_for(self), controller.settings.feeder
        opened = {network.find_relay(name) for name in names_in(feeder.open)}
        fed = fed_buses(network, [network.relay[index].line for index in opened])

        def pen(live: bool, width: float) -> None:
            painter.setPen(QPen(QColor(theme.text if live else theme.line), width))

        for line in network.line:
            pen({line.start, line.end} <= fed and not line.open, 2)
            painter.drawLine(self._bus(line.start), self._bus(line.end))
        set_font(painter, 13, bold=True)
        for name in self._places:
            at = self._bus(name)
            pen(name in fed, 5)
            painter.drawLine(at - QPointF(0, 13), at + QPointF(0, 13))
            pen(name in fed, 1.5)
            if any(load.bus == name for load in network.load):
                draw_arrow(painter, at + QPointF(0, 13), at + QPointF(0, 34))
            if any(source.bus == name for source in network.source):
                painter.drawEllipse(at - QPointF(38, 0), 13, 13)
                painter.drawLine(at - QPointF(25, 0), at)
                painter.drawText(QRectF(at.x() - 51, at.y() - 14, 26, 26), _CENTRED, "∼")
            painter.setPen(QColor(theme.muted))
            painter.drawText(QRectF(at.x() - 40, at.y() - 34, 80, 18), _CENTRED, printable(name))
        stuck = {network.find_relay(name) for name in names_in(feeder.stuck)}
        for index, (relay, glance) in enumerate(
            zip(network.relay, controller.vitals.relays, strict=False)
        ):
            words = "open" if index in opened else f"{figure(round(glance.current, 4), 3)} A"
            watched = relay.name == controller.run.setup.watched
            self._draw_relay(painter, relay, glance, words + ", stuck" * (index in stuck), watched)
        self._draw_fault(painter, network, feeder)
        painter.end()

    def _draw_relay(
        self, painter: QPainter, relay: Protection, glance: Glance, words: str, watched: bool
    ) -> None:
        theme, at = colours(), self.breaker(relay)
        colour = QColor(theme.trip if glance.tripped else theme.text)
        painter.setPen(QPen(colour, 2))
        painter.setBrush(QColor(theme.card) if words.startswith("open") else colour)
        painter.drawRect(QRectF(at.x() - 9, at.y() - 9, 18, 18))
        painter.setPen(QColor(theme.accent) if watched else colour)
        set_font(painter, 13, bold=True)
        name = "▸ " * watched + printable(relay.name) + " TRIP" * glance.tripped
        painter.drawText(QRectF(at.x() - 60, at.y() - 32, 120, 18), _CENTRED, name)
        bar = QRectF(at.x() - 26, at.y() + 15, 52, 6)
        painter.fillRect(bar, QColor(theme.line))
        bar.setWidth(52 * glance.travel)
        painter.fillRect(bar, QColor(theme.pickup))
        painter.setPen(QColor(theme.text))
        set_font(painter, 12)
        painter.drawText(QRectF(at.x() - 60, at.y() + 24, 120, 16), _CENTRED, words)

    def _draw_fault(self, painter: QPainter, network: Network, feeder: FeederSettings) -> None:
        theme = colours()
        at = self._fault_spot(network.faulted_line(feeder.line).name, feeder.position)
        painter.setPen(
            QPen(QColor(theme.trip if feeder.faulted else theme.muted), 3 if feeder.faulted else 1)
        )
        bolt = [QPointF(7, -30), QPointF(-4, -15), QPointF(5, -17), QPointF(0, -1)]
        draw_arrow(painter, *(at + corner for corner in bolt))
        if feeder.faulted:
            painter.drawText(QRectF(at.x() - 30, at.y() + 5, 60, 16), _CENTRED, feeder.fault)


class OneLine(Card):
    def __init__(self, controller: Controller) -> None:
        self.drawing = _Drawing(controller)
        super().__init__(column(self.drawing))
        self._controller = controller
        self.hide()
        controller.began.connect(self._begin)

    def _begin(self) -> None:
        if network := self._controller.run and self._controller.run.network:
            self.drawing.show_network(network)
        self.setVisible(bool(network))
