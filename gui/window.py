"""The window: it lays the parts out, refreshes them each frame, and remembers how it was left."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSettings
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QSplitter, QWidget

from basics.language import tr
from daq.engine import registry
from gui import theme
from gui.analysis import Analysis
from gui.banners import LessonBanner, MessageBanner
from gui.bench_log import BenchLog
from gui.controller import Controller
from gui.files import Files
from gui.header import Header
from gui.line_bar import LineBar, confirmed
from gui.maximising import Maximiser
from gui.menu_bar import MenuBar
from gui.plots.one_line import OneLine
from gui.plots.timeline import Timeline
from gui.record_switch import RecordSwitch
from gui.side_panel import SidePanel
from gui.speech import speak
from gui.study_dialog import CoordinationDialog
from gui.widgets import button, column, holder, row

if TYPE_CHECKING:
    from gui.viewer.window import Viewer

_SHOWN_AT_FIRST = ("Pickup", "Waveform", "Curve")
_SNAPSHOT_FRAMES = 4  # the spectrum and the phasors are drawn every so many frames


def memory() -> QSettings:
    return QSettings(str(registry.folder() / "panel.ini"), QSettings.Format.IniFormat)


class Window(QMainWindow):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.setMinimumSize(1000, 600)
        self.resize(1360, 700)
        self.controller, self.frames, self._memory = controller, 0, memory()
        self.log, self.files = (
            BenchLog(controller),
            Files(controller, self, self._play, self.coordinate),
        )
        self._viewer: Viewer | None = None
        self.large = self._memory.value("text") == "large"
        theme.use(theme.LIGHT if self._memory.value("theme") == "light" else theme.DARK, self.large)
        self._restore("geometry", self.restoreGeometry)
        self._build()
        words = "Changing the source, or starting it again, disarms the relay."
        controller.may_disarm = lambda: confirmed(self, "Disarm", words, "Disarm")
        unsaved = (
            "The feeder's relays have been edited. With the feeder as the source, "
            "File, Save settings keeps them all."
        )
        controller.may_discard = lambda: confirmed(self, "Not saved", unsaved, "Discard")
        controller.bridge.ticked.connect(self._refresh)

    def _build(self) -> None:
        controller = self.controller
        speak(str(self._memory.value("language")))
        self.setWindowTitle(tr("Virtual relay"))
        self.header, self.side, self.bar = (
            Header(controller),
            SidePanel(controller),
            LineBar(controller),
        )
        self.lesson, self.message = LessonBanner(controller), MessageBanner(controller)
        self.timeline, self.one_line = Timeline(controller), OneLine(controller)
        self.analysis = Analysis(controller, self.timeline)
        self.record = RecordSwitch(controller, self.files)
        self.bar.add(self.record)
        self.plots = {
            "Pickup": self.timeline.pickup,
            "Waveform": self.timeline.waveform,
            "Monitor": self.timeline.monitor,
            "Curve": self.analysis.curve,
            "Spectrum": self.analysis.spectrum,
            "Phasors": self.analysis.phasors,
            "Window": self.analysis.fit,
        }
        self.chips = {
            name: button(
                name,
                f"Show or hide this plot (Ctrl+{n}).",
                partial(self._show_plot, name),
                "chip",
                True,
            )
            for n, name in enumerate(self.plots, 1)
        }
        self._lay_out()
        plots: list[QWidget] = [*self.plots.values(), self.analysis.plane, self.one_line]
        self.maximiser = Maximiser(self._splitter, plots)
        controller.began.connect(self.maximiser.restore)
        controller.said.connect(self.maximiser.restore)
        self.side.file.look.clicked.connect(lambda: self.view_record())
        self._recall()
        self.setMenuBar(MenuBar(self))

    def choose_language(self, code: str) -> None:
        """The parts are made anew around the relay, which runs on. Never while it is armed."""
        self._memory.setValue("language", code)
        if self.controller.armed:
            self.controller.informed.emit(
                "The relay is armed, so the language changes at the next start."
            )
            return
        events, tab = list(self.analysis.events.listed), self.side.tabs.currentIndex()
        self._remember()
        self._build()
        self.side.tabs.setCurrentIndex(tab)
        if self.controller.run:
            with self.log.ignoring():
                self.controller.began.emit()
                self.controller.settings_changed.emit()
                self.controller.happened.emit(events)
        if before := self._viewer:
            self._viewer = None
            if before.isVisible():
                self.view_record(*before.opened)
            before.hide()
            before.deleteLater()

    def _lay_out(self) -> None:
        self._chips = holder(
            row(*list(self.chips.values())[:-1], spacing=4)
        )  # the last is a menu's
        tools = row(self._chips, None, self.timeline.measure, self.timeline.freeze, spacing=4)
        middle = column(self.message, self.one_line, tools, self.timeline, self.analysis.fit)
        middle.setStretchFactor(self.timeline, 5)
        middle.setStretchFactor(self.analysis.fit, 2)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=8)
        for index, part in enumerate((self.side, holder(middle), self.analysis)):
            self._splitter.addWidget(part)
            self._splitter.setStretchFactor(index, (0, 3, 1)[index])
        self._splitter.setSizes([300, 700, 330])
        whole = column(self.header, self.lesson, self._splitter, self.bar, spacing=8, margin=8)
        whole.setStretchFactor(self._splitter, 1)
        self.setCentralWidget(holder(whole))
        self.timeline.digital.hide()

    def _fit(self) -> None:
        self.header.fit(self.width())
        self._chips.setVisible(self.width() >= theme.scaled(1200))  # the View menu has them too
        self.side.setMinimumWidth(theme.scaled(296))

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._fit()

    def _restore(self, name: str, restore: Callable[[Any], object]) -> None:
        if not isinstance(saved := self._memory.value(name), str | list | None):
            restore(saved)

    def _recall(self) -> None:
        self._restore("columns", self._splitter.restoreState)
        for name, chip in self.chips.items():
            chip.setChecked(name in str(self._memory.value("plots", _SHOWN_AT_FIRST)))
            self._show_plot(name)
        self.side.bench.recall(self._memory)
        self._use_theme(theme.colours())

    def _remember(self) -> None:
        self.maximiser.restore()
        self._memory.setValue("geometry", self.saveGeometry())
        self._memory.setValue("columns", self._splitter.saveState())
        self._memory.setValue(
            "plots", ",".join(name for name, chip in self.chips.items() if chip.isChecked())
        )
        self._memory.setValue("theme", "light" if theme.colours() is theme.LIGHT else "dark")
        self._memory.setValue("text", "large" if self.large else "usual")
        self._memory.sync()

    def _show_plot(self, name: str) -> None:
        self.maximiser.restore()
        self.plots[name].setVisible(self.chips[name].isChecked())

    def _use_theme(self, colours: theme.Colours) -> None:
        theme.use(colours, self.large)
        self._fit()
        self.timeline.restyle()
        self.analysis.restyle()

    def _play(self, path: str) -> None:
        self.side.show_page("file")
        self.side.file.open(path)

    def view_record(self, *paths: str) -> None:
        """These records or folders, or else the record that is on the File page."""
        from gui.viewer.window import Viewer

        if not self._viewer:
            self._viewer = Viewer(self, self.controller.settings_for)
            self.controller.began.connect(self._viewer.judge_again)
            self.controller.accepted.connect(self._viewer.judge_again)
        self._viewer.show()
        self._viewer.raise_()
        self._viewer.judge_again()
        for path in paths or [self.side.file.chosen]:
            self._viewer.open(path)

    def coordinate(self, path: str) -> None:
        CoordinationDialog(self, path, self.files, self.controller).show()

    def switch_families(self) -> None:
        """They need the whole window."""
        self.maximiser.restore()
        if self.analysis.curve.switch_families():
            self.analysis.curve.show()
            self.maximiser.switch(self.analysis.curve)

    def switch_text_size(self) -> None:
        self.large = not self.large
        self._use_theme(theme.colours())

    def switch_theme(self) -> None:
        self._use_theme(theme.LIGHT if theme.colours() is theme.DARK else theme.DARK)

    def _refresh(self) -> None:
        self.frames += 1
        self.header.refresh(seeing := self.bar.refresh())
        self.timeline.refresh(seeing)
        self.analysis.refresh(self.frames % _SNAPSHOT_FRAMES == 0, seeing)
        self.side.refresh()
        self.record.refresh()
        if self.frames % 2:
            self.one_line.drawing.update()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]:
            (self.view_record if Path(paths[0]).is_dir() else self.files.open)(paths[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        warning = (
            "The relay is armed. Closing the window ends it, and nothing will protect the bench."
        )
        controller = self.controller
        if (
            controller.armed and not confirmed(self, "Stop protecting", warning, "Stop protecting")
        ) or (controller.choices.feeder.unsaved and not controller.may_discard()):
            event.ignore()
            return
        self._remember()
        self.controller.close()
        event.accept()
