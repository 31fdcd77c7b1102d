"""The viewer's window: which record and channels, the traces, and the readings under them."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFileDialog,
    QSplitter,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from basics.language import tr
from gui.background import Job
from gui.controls import Choice
from gui.plots.snapshots import Arrows
from gui.remedies import for_the_panel
from gui.side_panel import RECORDS
from gui.tables import SheetView
from gui.viewer.folder import FolderList
from gui.viewer.traces import Picked, Traces
from gui.widgets import Card, Tabs, button, column, holder, label, row, set_tip
from reports.cursor_report import (
    PhasorSet,
    harmonics_sheet,
    phasor_sets,
    together,
    values_sheet,
    view_verdict,
)
from reports.words import printable
from setups.settings import Settings
from studies.viewing import Viewed, view

FIRST_DIGITAL, MOST_NOTES = 6, 3
_BY_THE_CLOCK = "By the record's clock"
_ON, _OFF = Qt.CheckState.Checked, Qt.CheckState.Unchecked


def _names(viewed: Viewed) -> list[str]:
    return [own.name for own in viewed.record.channels] + [own.name for own in viewed.digitals]


class Viewer(QWidget):
    def __init__(self, parent: QWidget, settings: Callable[[str], Settings]) -> None:
        """`settings` gives those with which to read and replay a path."""
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("Record viewer"))
        self.resize(parent.size())
        self._settings = settings
        self._judged: dict[Path, tuple[str, Settings]] = {}  # by which name, and with what
        self.viewed: Viewed | None = None
        self.other: Viewed | None = None
        self.job: Job | None = None
        self.verdict, self.note = label("Open a record.", "title", True), label("", "caption", True)
        self.readout, self.traces, self.timing = label(role="caption"), Traces(), Choice()
        self.folder, self.channels = FolderList(), QTreeWidget()
        self.channels.setHeaderHidden(True)
        self.channels.setIndentation(8)
        self.values, self.harmonics, self.arrows = SheetView(), SheetView(), [Arrows(), Arrows()]
        self.under = Choice()
        self.under.addItems(["Cursor 1", "Cursor 2"])
        self.under.setCurrentIndex(1)
        set_tip(self.under, "The cursor at which the cycle for the phasors and harmonics ends.")
        self.over = button(
            "Lay over…", "A second record, with the faults in line.", self._over, "", True
        )
        self._lay_out()
        self.folder.chosen.connect(self.open)
        self.channels.itemChanged.connect(self._draw)
        self.traces.moved.connect(self._read)
        for signal in (self.under.activated, self.tabs.currentChanged):
            signal.connect(self._read)
        self.timing.activated.connect(self._draw)

    def _lay_out(self) -> None:
        tools = row(
            button("Open…", "Choose a record.", lambda: self.open(self._choose())),
            button("Folder…", "List a folder's records, with their verdicts.", self._choose_folder),
            self.over,
            None,
            self.timing,
            button("The fault", "Zoom to the fault.", self._show_fault),
            button("All of it", "Zoom out. The wheel zooms, and dragging moves.", self._show_all),
        )
        self.timing.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.timing.setStyleSheet("padding-right: 22px")
        self.under.setMinimumWidth(100)
        self.tabs = Tabs()
        self.tabs.add(self.values, "Values")
        self.tabs.add(holder(row(*self.arrows)), "Phasors")
        self.tabs.add(self.harmonics, "Harmonics")
        self.tabs.setCornerWidget(holder(row(self.readout, self.under)))
        lists, plots, whole = (
            QSplitter(o) for o in (Qt.Orientation.Vertical,) * 2 + (Qt.Orientation.Horizontal,)
        )
        for splitter, parts, sizes in (
            (lists, (self.folder, self.channels), [1000, 1000]),
            (plots, (self.traces, self.tabs), [2000, 1000]),
            (whole, (lists, plots), [1000, 4000]),
        ):
            for part in parts:
                splitter.addWidget(
                    part if isinstance(part, QSplitter | FolderList) else Card(row(part, margin=4))
                )
            splitter.setSizes(sizes)
        self.folder.hide()
        self._columns = whole
        layout = column(tools, self.verdict, self.note, whole, margin=8)
        layout.setStretchFactor(whole, 1)
        self.setLayout(layout)

    def _choose(self) -> str:
        near = str(self.viewed.record.path.parent) if self.viewed else ""
        return QFileDialog.getOpenFileName(self, tr("Open a record"), near, tr(RECORDS))[0]

    def _choose_folder(self) -> None:
        self.open(QFileDialog.getExistingDirectory(self, tr("A folder of records")))

    def _settings_for(self, path: str) -> Settings:
        """Without the generator's, which change with every drag of a slider."""
        return self._settings(path).model_copy(update={"generator": Settings().generator})

    def _load(self, path: str, done: Callable[[Any], None]) -> None:
        if self.job:
            self.job.stop()
        self._tell("Reading the record…")
        settings = self._settings_for(path)

        def loaded(viewed: Viewed) -> None:
            self._judged[viewed.record.path] = path, settings
            done(viewed)
            self.judge_again()

        self.job = Job(self, partial(view, path, settings), loaded, self._refused)

    @property
    def opened(self) -> list[str]:
        """The folder and the record that it shows."""
        paths = [str(self.folder.path)] if self.folder.path else []
        return [*paths, self._judged[self.viewed.record.path][0]] if self.viewed else paths

    def judge_again(self) -> None:
        """No verdict outlasts the settings that gave it."""
        if not self.isVisible():
            return
        self.folder.judge(self._settings_for(""))
        for own, done in ((self.viewed, self._judged_anew), (self.other, self._laid)):
            if own and not (self.job and self.job.isActive()):
                path, settings = self._judged[own.record.path]
                if settings != self._settings_for(path):
                    self.verdict.setVisible(own is not self.viewed)
                    self._load(path, done)

    def _judged_anew(self, viewed: Viewed) -> None:
        """With the same channels picked, and the same part in view."""
        before = self.viewed
        if not before or _names(before) != _names(viewed):
            self._opened(viewed)
            return
        self.viewed = viewed
        self._show_verdict(viewed)
        self._laid(self.other)

    def _show_verdict(self, viewed: Viewed) -> None:
        self.verdict.setText(printable(for_the_panel(view_verdict(viewed), "file")[0])[:400])
        self.verdict.show()

    def _tell(self, words: str) -> None:
        lines = for_the_panel(words, "file")[0].split("\n")[:MOST_NOTES]
        self.note.setText("\n".join(printable(line)[:400] for line in lines))
        self.note.setVisible(bool(words))

    def _refused(self, reason: str) -> None:
        self.over.setChecked(bool(self.other))
        self._tell(f"⚠ {reason}")

    def open(self, path: str) -> None:
        """A record, or a folder of them."""
        if path and Path(path).is_dir():
            self.folder.list(Path(path), self._settings_for(""))
            self._columns.setSizes([1300, 3700])
        elif path:
            self._load(path, self._opened)

    def _over(self) -> None:
        if self.viewed and not self.other and (path := self._choose()):
            self.lay_over(path)
        else:
            self._laid(None)

    def lay_over(self, path: str) -> None:
        self._load(path, self._laid)

    def _laid(self, other: Viewed | None) -> None:
        self.other = other
        self.over.setChecked(bool(other))
        words = other and f"Dotted: {other.record.path.name}, with its fault moved onto this one's."
        notes = [f"{words} {view_verdict(other)}"] if other else []
        notes += [f"⚠ {warning}" for warning in self.viewed.warnings] if self.viewed else []
        self._tell("\n".join(notes))
        self._draw()

    def _opened(self, viewed: Viewed) -> None:
        self.viewed, record = viewed, viewed.record
        self.setWindowTitle(tr(f"{record.path.name} - Record viewer"))
        self._show_verdict(viewed)
        self.timing.clear()
        origins = {"From the first sample": 0.0, "From the trigger": record.trigger}
        origins[_BY_THE_CLOCK] = record.clock and -record.clock
        for name, origin in origins.items():
            if origin is not None:
                self.timing.addItem(tr(name), origin)
        analog = [
            (f"{c.name}, {c.unit}".strip(", "), n in viewed.first)
            for n, c in enumerate(record.channels)
        ]
        digital = [
            (own.name + tr(" (no change)") * (not own.changes), own.changes and n < FIRST_DIGITAL)
            for n, own in enumerate(viewed.digitals)
        ]
        self.channels.clear()
        for title, listed in (("Analog", analog), ("Digital", digital)):
            group = QTreeWidgetItem([tr(title)])
            for name, picked in listed:
                QTreeWidgetItem(group, [printable(name)]).setCheckState(0, _ON if picked else _OFF)
            self.channels.addTopLevelItem(group)
            group.setHidden(not listed)
        self.channels.expandAll()
        self._laid(None)
        self._show_fault()

    def picked(self, group: int) -> list[int]:
        own = self.channels.topLevelItem(group)
        items = filter(None, map(own.child, range(own.childCount()))) if own else ()
        return [n for n, item in enumerate(items) if item.checkState(0) == _ON]

    def _records(self, viewed: Viewed) -> list[Picked]:
        records = [Picked(viewed, self.picked(0))]
        if other := self.other:
            names = {viewed.record.channels[n].name for n in self.picked(0)}
            alike = [n for n, own in enumerate(other.record.channels) if own.name in names]
            records.append(Picked(other, alike or other.first, viewed.fault - other.fault))
        return records

    def _draw(self, *_: object) -> None:
        if not (viewed := self.viewed):
            return
        axis = self.traces.axis
        axis.origin, axis.by_the_clock = (
            self.timing.currentData(),
            self.timing.currentText() == tr(_BY_THE_CLOCK),
        )
        self.traces.draw(self._records(viewed), [viewed.digitals[n] for n in self.picked(1)])
        self._read()

    def _show_fault(self) -> None:
        if self.viewed:
            self.traces.show_fault(self.viewed)

    def _show_all(self) -> None:
        if self.viewed:
            self.traces.zoom(0, self.viewed.record.timed[-1])

    def _read(self, *_: object) -> None:
        if not (viewed := self.viewed):
            return
        (one, two), words = self.traces.cursors, self.traces.axis.words
        self.readout.setText(
            f"1: {words(one)}    2: {words(two)}    Δt {1e3 * (two - one):.1f} ms "
        )
        time, shown = self.traces.cursors[self.under.currentIndex()], self.tabs.currentWidget()
        self.under.setVisible(shown is not self.values)
        records = self._records(viewed)
        if shown is self.values:
            sheets = [values_sheet(own, at, (one - by, two - by)) for own, at, by in records]
            self.values.show_sheet(together(sheets))
        elif shown is self.harmonics:
            sheets = [harmonics_sheet(own, at, time - by) for own, at, by in records]
            self.harmonics.show_sheet(together(sheets))
        else:
            self._draw_phasors(*(phasor_sets(own, at, time - by) for own, at, by in records))

    def _draw_phasors(self, sets: list[PhasorSet], over: Sequence[PhasorSet] = ()) -> None:
        """A set of the second record lies on the first one of its unit that is still free."""
        free = list(over)
        for arrows, own in zip_longest(self.arrows, sets[: len(self.arrows)]):
            arrows.setVisible(bool(own))
            if own:
                arrows.names, arrows.unit = list(map(printable, own.names)), own.unit
                alike = next((each for each in free if each.unit == own.unit), None)
                free = [each for each in free if each is not alike]
                arrows.phasors, arrows.dotted = own.phasors, alike.phasors if alike else []
                arrows.update()
