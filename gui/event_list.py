"""The list of events and alarms."""

from collections import deque

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from basics.language import tr
from daq.alarms import Alarm
from gui.theme import colours, scaled
from gui.widgets import tip_of
from relay.events import Event
from reports.words import amperes, event_words, printable

MOST_ROWS = 2000
_KEPT = Qt.ItemDataRole.UserRole


def _cells(item: Event | Alarm) -> tuple[str, str]:
    if isinstance(item, Alarm):
        return ("ALARM" if item.active else "alarm over"), item.kind
    if item.kind in ("start", "trip"):
        name = "TRIP" if item.kind == "trip" else item.kind
        return (
            f"{name} {item.element}",
            f"{'phase ' * (len(item.phase) == 1)}{item.phase}, {amperes(item.current)}"
            if item.phase
            else "",
        )
    if item.kind == "restraint":
        return f"held {item.element}", item.reason or ""
    if item.kind == "disturbance":
        return item.kind, f"frozen at {amperes(item.pickup)}"
    return f"{item.kind} {item.element or ''}", event_words(item)


class EventList(QTreeWidget):
    chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.listed = deque[Event | Alarm](maxlen=MOST_ROWS)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setHeaderLabels(list(map(tr, ["Time, s", "Event", "Click to see it"])))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for signal in (self.itemClicked, self.itemActivated):
            signal.connect(lambda item, _: self.chosen.emit(item.data(0, _KEPT)))
        self._following = True
        self.verticalScrollBar().valueChanged.connect(self._scrolled)
        self.verticalScrollBar().rangeChanged.connect(self._follow)

    def _scrolled(self, value: int) -> None:
        self._following = value >= self.verticalScrollBar().maximum()

    def _follow(self, _: int, end: int) -> None:
        """The newest stays in view, even as the list is made lower, unless the user scrolls up."""
        if self._following:
            self.verticalScrollBar().setValue(end)

    def forget(self) -> None:
        self._following = True
        self.listed.clear()
        self.clear()

    def add(self, items: list[Event | Alarm]) -> None:
        self.listed.extend(items)
        for item in items[-MOST_ROWS:]:
            what, detail = _cells(item)
            if isinstance(item, Event) and item.relay:
                detail = ": ".join(filter(None, (printable(item.relay), detail)))
            entry = QTreeWidgetItem([f"{item.time:.3f}", tr(what.strip()), tr(detail, True)])
            entry.setData(0, _KEPT, item.time)
            entry.setToolTip(2, tip_of(str(item) if isinstance(item, Alarm) else detail))
            entry.setData(1, _KEPT, what.startswith(("TRIP", "ALARM", "breaker failure")))
            self._tint(entry)
            wide = self.fontMetrics().horizontalAdvance(entry.text(1)) + 10
            self.setColumnWidth(1, max(self.columnWidth(1), min(wide, scaled(140))))
            place = self.topLevelItemCount()
            while (last := self.topLevelItem(place - 1)) and last.data(0, _KEPT) > item.time:
                place -= 1  # a gap is known only once it is over
            self.insertTopLevelItem(place, entry)
        while self.topLevelItemCount() > MOST_ROWS:
            self.takeTopLevelItem(0)

    @staticmethod
    def _tint(entry: QTreeWidgetItem) -> None:
        if entry.data(1, _KEPT):
            for index in range(3):
                entry.setForeground(index, QColor(colours().trip))

    def restyle(self) -> None:
        self.setColumnWidth(0, scaled(62))
        self.setColumnWidth(1, scaled(96))
        for index in range(self.topLevelItemCount()):
            if entry := self.topLevelItem(index):
                self._tint(entry)
