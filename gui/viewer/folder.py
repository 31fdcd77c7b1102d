"""A folder's records as a list, with each one's verdict as it comes."""

import html
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from basics.language import tr
from gui.background import Job
from gui.remedies import for_the_panel
from gui.theme import colours
from gui.widgets import tip_of
from recordings.opening import open_record, records_in
from reports.summary import short_verdict
from reports.words import printable
from setups.settings import Settings
from studies.replay import replay_record

_PATH = Qt.ItemDataRole.UserRole


def _verdict(path: str, settings: Settings) -> str:
    record = open_record(path, settings.file, settings.system.frequency)
    return short_verdict(replay_record(record, settings).events)


class FolderList(QTreeWidget):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setHeaderLabels(list(map(tr, ["Record", "Verdict"])))
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.path: Path | None = None
        self._settings: Settings | None = None
        self.job: Job | None = None
        self.currentItemChanged.connect(self._choose)

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item:
            self.chosen.emit(item.data(0, _PATH))

    def list(self, folder: Path, settings: Settings) -> None:
        self.path, self._settings = folder, None
        self.clear()
        for path in records_in(folder):
            item = QTreeWidgetItem(self, [name := printable(str(path.relative_to(folder)))])
            item.setData(0, _PATH, str(path))
            item.setToolTip(0, f"<p>{html.escape(name)}</p>")
        if not self.topLevelItemCount():
            self.setHeaderLabels(list(map(tr, ["It has no records", ""])))
        else:
            self.setHeaderLabels(list(map(tr, ["Record", "Verdict"])))
        self.show()
        self.judge(settings)

    def judge(self, settings: Settings) -> None:
        if settings == self._settings:
            return
        self._settings = settings
        if self.job:
            self.job.stop()
        for item in filter(None, map(self.topLevelItem, range(self.topLevelItemCount()))):
            item.setText(1, "…")
            item.setData(1, Qt.ItemDataRole.ForegroundRole, None)
        self._judge(0, settings)

    def _judge(self, place: int, settings: Settings) -> None:
        if not (item := self.topLevelItem(place)):
            self.job = None
            return

        def done(words: str, why: str = "") -> None:
            item.setText(1, tr(words))
            item.setToolTip(1, tip_of(for_the_panel(why, "file")[0]))
            if words.startswith("TRIP"):
                item.setForeground(1, QColor(colours().trip))
            self._judge(place + 1, settings)

        work = partial(_verdict, item.data(0, _PATH), settings)
        self.job = Job(self, work, done, partial(done, "not replayed"))
