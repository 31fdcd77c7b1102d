"""The feeder's one-line diagram. Click a relay to watch it, or a line to put the fault there."""

import math
from itertools import pairwise

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from basics.language import tr
from daq.engine.messages import Glance
from gui.controller import Controller
from gui.indicators import draw_arrow, painter_for, set_font
from gui.theme import colours
from gui.widgets import Card, column, set_tip
from network.layout import tree_layout
from network.model import Device, Network, Protection, Transformer
from network.settings import FeederSettings, names_in
from network.topology import fed_buses
from reports.words import figure, printable

_ROW, _TOP, _SIDE = 84, 44, 62  # pixels
_MOST_HEIGHT, _ROOMY = 230, 100  # a line shorter than that is drawn with less detail
_UNDER = QPointF(0, 24)
_CENTRED = Qt.AlignmentFlag.AlignCenter


def _pen(live: bool, width: float) -> QPen:
    return QPen(QColor(colours().text if live else colours().line), width)


def _length(start: QPointF, end: QPointF) -> tuple[float, float]:
    return abs(end.x() - start.x()), abs(end.y() - start.y())


class _Drawing(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._network: Network | None = None
        self._places: dict[str, tuple[int, int]] = {}
        self._taken: list[QRectF] = []  # by what has been drawn, for names to keep clear of
        set_tip(
            self,
            "Click a relay to watch it, which starts the feeder again.\nClick a line to put the "
            "fault there.",
        )

    def show_network(self, network: Network) -> None:
        self._network, self._places = network, tree_layout(network)
        rows = 1 + max(row for _, row in self._places.values())
        self.setMinimumHeight(min(_ROW * rows + 12, _MOST_HEIGHT))

    def _bus(self, name: str) -> QPointF:
        columns, rows = (max(max(each), 1) for each in zip(*self._places.values(), strict=True))
        across, down = self._places[name]
        width = self.width() - _SIDE - (30 if self._crowded else _SIDE)
        height = self.height() - _TOP - (22 if self._crowded and rows > 1 else _ROW + 12 - _TOP)
        return QPointF(_SIDE + width * across / columns, _TOP + height * down / rows)

    @property
    def _crowded(self) -> bool:
        columns, rows = (max(each) for each in zip(*self._places.values(), strict=True))
        return bool(
            self.width() - 2 * _SIDE < _ROOMY * columns or _ROW * (rows + 1) > self.height()
        )

    def _route(self, line: str) -> list[QPointF]:
        """Where there is room, a lateral drops beside its bus and runs level, as the others do."""
        assert self._network
        branch = self._network.branches[line]
        start, end = self._bus(branch.start), self._bus(branch.end)
        if branch.open and start.y() == end.y():  # a tie passes under the buses between its ends
            way = QPointF(math.copysign(6, end.x() - start.x()), 0)
            return [start, start + way + _UNDER, end - way + _UNDER, end]
        if self._crowded or branch.open or start.y() == end.y() or start.x() == end.x():
            return [start, end]
        left, right = sorted((start, end), key=QPointF.x)
        corner = QPointF(left.x() - 12, right.y())
        route = [left + QPointF(0, 8), QPointF(corner.x(), left.y() + 8), corner, right]
        return route if left is start else route[::-1]

    def along(self, line: str, share: float) -> QPointF:
        start, end = max(pairwise(self._route(line)), key=lambda ends: _length(*ends))
        return start * (1 - share) + end * share

    def breaker(self, relay: Device) -> QPointF:
        assert self._network
        at_start = relay.bus == self._network.branches[relay.line].start
        return self.along(
            relay.line, 0.5 + (0.15 if self._crowded else 0.26) * (-1 if at_start else 1)
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not (network := self._network):
            return
        at = event.position()
        for relay in network.relay:
            if (self.breaker(relay) - at).manhattanLength() < (10 if self._crowded else 24):
                self._controller.watch(relay.name)
                return
        spots = [
            (line.name, step / 20)
            for line in network.line
            if not line.open
            for step in range(1, 20)
        ]
        line, share = min(spots, key=lambda spot: (self._fault_spot(*spot) - at).manhattanLength())
        if (self._fault_spot(line, share) - at).manhattanLength() < 30:
            self._controller.change({"feeder.line": line, "feeder.position": share})

    def _fault_spot(self, line: str, position: float) -> QPointF:
        """Between the breakers, as every fault on a line is."""
        assert self._network
        start = self._network.branches[line].start
        ends = {relay.bus == start for relay in self._network.relay if relay.line == line}
        room = 0.5 if self._crowded else 0.36
        low, high = room if True in ends else 0.04, 1 - room if False in ends else 0.96
        return self.along(line, low + position * (high - low))

    def paintEvent(self, _: QPaintEvent) -> None:
        network, controller = self._network, self._controller
        if not (network and controller.vitals and controller.run):
            return
        painter, feeder = painter_for(self), controller.settings.feeder
        opened = {network.find_relay(name) for name in names_in(feeder.open)}
        fed = fed_buses(network, [network.relay[index].line for index in opened])
        for line in network.branches.values():
            painter.setPen(
                _pen({line.start, line.end} <= fed and not line.open, 1 if line.open else 2)
            )
            painter.drawPolyline(self._route(line.name))
            self._draw_parts(painter, network, line.name)
        for name in self._places:
            self._draw_bus(painter, network, name, name in fed)
        self._taken = [QRectF(-5, -5, 10, 10).translated(self.breaker(r)) for r in network.relay]
        self._draw_fault(painter, network, feeder)
        stuck = {network.find_relay(name) for name in names_in(feeder.stuck)}
        for index, (relay, glance) in enumerate(
            zip(network.relay, controller.vitals.relays, strict=False)
        ):
            is_open = index in opened or network.branches[relay.line].open
            words = "open" if is_open else f"{figure(round(glance.current, 2), 3)} A"
            watched = relay.name == controller.run.setup.watched
            self._draw_relay(painter, relay, glance, words + ", stuck" * (index in stuck), watched)
        painter.setPen(QColor(colours().muted))
        set_font(painter, 10 if self._crowded else 13, bold=not self._crowded)
        for name in self._places:
            self._name(painter, printable(name), self._bus(name), (0, 13 if self._crowded else -25))
        painter.end()

    def _name(self, painter: QPainter, words: str, at: QPointF, *places: tuple[int, int]) -> None:
        """At the first of these offsets where it covers nothing; failing that, not at all."""
        box = QRectF(painter.fontMetrics().tightBoundingRect(words)).adjusted(-1, -1, 1, 1)
        for across, down in places:
            box.moveCenter(
                at + QPointF(math.copysign(box.width() / 2, across) * bool(across) + across, down)
            )
            if not any(map(box.intersects, self._taken)):
                self._taken.append(box)
                painter.drawText(box.adjusted(-9, -9, 9, 9), _CENTRED, words)
                return

    def _draw_parts(self, painter: QPainter, network: Network, line: str) -> None:
        """A transformer's two rings, and a box for each fuse or recloser."""
        size = 5 if self._crowded else 9
        if isinstance(network.branches[line], Transformer):
            middle, way = self.along(line, 0.5), self.along(line, 1) - self.along(line, 0)
            way *= 0.6 * size / max(way.manhattanLength(), 1)
            for side in (-1, 1):
                painter.drawEllipse(middle + way * side, size, size)
        for device in (d for d in (*network.fuse, *network.recloser) if d.line == line):
            at = self.breaker(device)
            painter.drawRect(QRectF(at.x() - size, at.y() - size / 2, 2 * size, size))
            set_font(painter, 11)
            painter.drawText(
                QRectF(at.x() - 40, at.y() - 24, 80, 16), _CENTRED, printable(device.name)
            )

    def _draw_bus(self, painter: QPainter, network: Network, name: str, live: bool) -> None:
        at, crowded = self._bus(name), self._crowded
        half = QPointF(0, 3 if crowded else 13)
        painter.setPen(_pen(live, 3 if crowded else 5))
        painter.drawLine(at - half, at + half)
        painter.setPen(_pen(live, 1.5))
        set_font(painter, 13, bold=True)
        if not crowded and any(load.bus == name for load in network.load):
            draw_arrow(painter, at + half, at + QPointF(0, 34))
        if any(source.bus == name for source in network.source):
            column, row = self._places[name]
            goes_on = (column + 1, row) in self._places.values()
            way = QPointF(-1, 0) if not column else QPointF(0, 1) if goes_on else QPointF(1, 0)
            painter.drawEllipse(centre := at + way * 38, 13, 13)
            painter.drawLine(at + way * 25, at)
            painter.drawText(QRectF(centre.x() - 13, centre.y() - 14, 26, 26), _CENTRED, "∼")

    def _draw_relay(
        self, painter: QPainter, relay: Protection, glance: Glance, words: str, watched: bool
    ) -> None:
        theme, at = colours(), self.breaker(relay)
        colour = QColor(theme.trip if glance.tripped else theme.text)
        painter.setPen(QPen(colour, 2))
        painter.setBrush(QColor(theme.card) if words.startswith("open") else colour)
        half = 4 if self._crowded else 9
        painter.drawRect(QRectF(at.x() - half, at.y() - half, 2 * half, 2 * half))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QColor(theme.accent) if watched else colour)
        if self._crowded:
            set_font(painter, 11, bold=True)
            line = self._network and self._network.branches[relay.line]
            slants = line and (
                line.open or self._places[line.start][1] != self._places[line.end][1]
            )
            above, beside = [(0, -14)], [(-7, 0), (7, 0)]
            places = [*beside, *above] if slants else [*above, (0, 14), *beside]
            self._name(painter, printable(relay.name), at, *places, (0, -26))
            return
        set_font(painter, 13, bold=True)
        name = "▸ " * watched + printable(relay.name) + tr(" TRIP") * glance.tripped
        # The name runs from the breaker towards the line's middle, clear of the buses' own.
        middle = self.along(relay.line, 0.5).x() - at.x()
        shared = self._network and sum(r.line == relay.line for r in self._network.relay) > 1
        room, metrics = (
            max(round((0.9 if shared else 1.6) * abs(middle)), 60),
            painter.fontMetrics(),
        )
        name = name.removesuffix(tr(" TRIP")) if metrics.horizontalAdvance(name) > room else name
        name = metrics.elidedText(name, Qt.TextElideMode.ElideRight, room)
        wide = max(metrics.horizontalAdvance(name), 20)
        left = at.x() - 10 if middle > 0 else at.x() + 10 - wide
        painter.drawText(QRectF(left, at.y() - 32, wide + 2, 18), _CENTRED, name)
        bar = QRectF(at.x() - 26, at.y() + 15, 52, 6)
        painter.fillRect(bar, QColor(theme.line))
        bar.setWidth(52 * glance.travel)
        painter.fillRect(bar, QColor(theme.pickup))
        painter.setPen(QColor(theme.text))
        set_font(painter, 12)
        painter.drawText(QRectF(at.x() - 60, at.y() + 24, 120, 16), _CENTRED, tr(words))

    def _draw_fault(self, painter: QPainter, network: Network, feeder: FeederSettings) -> None:
        theme = colours()
        at = self._fault_spot(network.faulted_line(feeder.line).name, feeder.position)
        painter.setPen(
            QPen(QColor(theme.trip if feeder.faulted else theme.muted), 3 if feeder.faulted else 1)
        )
        bolt = [QPointF(7, -30), QPointF(-4, -15), QPointF(5, -17), QPointF(0, -1)]
        draw_arrow(painter, *(at + corner for corner in bolt))
        if feeder.faulted:
            set_font(painter, 11)
            self._name(painter, feeder.fault, at, (0, 13), (10, -20))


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
