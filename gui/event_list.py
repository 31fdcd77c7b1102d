"""The list of events and alarms."""

from collections import deque
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QTreeWidget, QTreeWidgetItem

from basics.language import tr
from daq.alarms import Alarm
from gui.theme import colours, scaled
from gui.widgets import tip_of
from relay.events import Event
from reports.words import amperes, event_words, printable

MOST_ROWS = 2000
_MOST_WRAPPED = 200  # rows; with more, measuring each would take much of a frame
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


class _Wrapping(QStyledItemDelegate):
    """A tree makes a row as high as one line, unless it is told how wide the column is."""

    def __init__(self, tree: QTreeWidget) -> None:
        super().__init__(tree)
        self._tree = tree

    def sizeHint(self, option: Any, index: QModelIndex | QPersistentModelIndex) -> QSize:
        option.rect = QRect(0, 0, self._tree.columnWidth(index.column()), 1)
        return super().sizeHint(option, index)


class EventList(QTreeWidget):
    chosen = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.listed = deque[Event | Alarm](maxlen=MOST_ROWS)
        self.setRootIsDecorated(False)
        self.setWordWrap(True)
        self.setItemDelegateForColumn(2, _Wrapping(self))
        self.header().setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.header().sectionResized.connect(self.scheduleDelayedItemsLayout)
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
            self._widen(entry)
            place = self.topLevelItemCount()
            while (last := self.topLevelItem(place - 1)) and last.data(0, _KEPT) > item.time:
                place -= 1  # a gap is known only once it is over
            self.insertTopLevelItem(place, entry)
        while self.topLevelItemCount() > MOST_ROWS:
            self.takeTopLevelItem(0)
        self.setUniformRowHeights(self.topLevelItemCount() > _MOST_WRAPPED)

    def _widen(self, entry: QTreeWidgetItem) -> None:
        """The time and the event take what they need, and the detail wraps in the rest."""
        for index in (0, 1):
            wide = self.fontMetrics().horizontalAdvance(entry.text(index)) + 10
            self.setColumnWidth(index, max(self.columnWidth(index), min(wide, scaled(140))))

    @staticmethod
    def _tint(entry: QTreeWidgetItem) -> None:
        if entry.data(1, _KEPT):
            for index in range(3):
                entry.setForeground(index, QColor(colours().trip))

    def restyle(self) -> None:
        self.ensurePolished()
        for index in (0, 1):
            self.setColumnWidth(index, self.header().sectionSizeHint(index))
        for index in range(self.topLevelItemCount()):
            if entry := self.topLevelItem(index):
                self._tint(entry)
                self._widen(entry)
