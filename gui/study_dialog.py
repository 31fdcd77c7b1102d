"""Running a study from the panel: the type test, and the coordination of a case or a network."""

import io
import re
from collections.abc import Callable
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QProgressBar, QScrollArea, QWidget

from basics.errors import InputError
from basics.language import tr
from gui.background import Job
from gui.controller import Controller
from gui.files import Files
from gui.remedies import for_the_panel
from gui.tables import SheetView
from gui.widgets import Picture, Tabs, button, column, label, row, set_tone
from reports.presenters import presenter
from reports.sheet import Sheet, warnings_sheet
from setups.settings import Settings

Progress = Callable[[float], object]
TIME_LIMIT = 30.0  # s for the solver, as on the command line
_AFRESH = "--set keep_settings=false"  # where a study advises this, a button does it


class _Study(QDialog):
    def __init__(
        self, parent: QWidget, title: str, files: Files, work: Callable[[Progress], Any]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr(title))
        self._files, self.outcome, share = files, None, [0.0]
        self.verdict, self.bar = label("Working…", "title", True), QProgressBar()
        self.note, self.tabs = label(role="caption", wrap=True), Tabs()
        self.save = button("Save the report…", "As a web page, with its plots.", self._save)
        self.save.setEnabled(False)
        self.buttons = row(None, self.save, button("Close", "", self.accept))
        self.setLayout(
            column(self.verdict, self.note, self.bar, self.tabs, self.buttons, margin=12)
        )
        self.finished.connect(self.deleteLater)
        job = Job(self, lambda: work(lambda done: share.append(done)), self._done, self._failed)
        job.timeout.connect(lambda: self.bar.setValue(round(100 * share[-1])))

    def _failed(self, reason: str) -> None:
        self.bar.hide()
        self.verdict.setText(f"It could not be run: {for_the_panel(reason, '')[0]}")
        set_tone(self.verdict, "warn")

    def _done(self, result: Any) -> None:
        self.outcome = result
        self.bar.hide()
        self.save.setEnabled(True)
        set_tone(self.verdict, "good" if result.passed else "warn")

    def _add(self, title: str, sheet: Sheet) -> SheetView:
        (table := SheetView()).show_sheet(sheet)
        self.tabs.add(table, title)
        return table

    def _saving(self, save: Callable[[], object], where: str) -> None:
        try:
            save()
            self.note.setText(f"Saved {where}.")
        except InputError as error:
            self.note.setText(f"Not saved: {error}")

    def _save(self) -> None:
        if path := self._files.target("Save the report", "report.html", "Web pages (*.html)"):
            self._saving(lambda: presenter(self.outcome, "page")(self.outcome, path), path)


class TypeTestDialog(_Study):
    def __init__(self, parent: QWidget, settings: Settings, files: Files) -> None:
        from studies.typetest import type_test

        super().__init__(parent, "Type test", files, lambda told: type_test(settings, None, told))
        self.resize(720, 540)

    def _done(self, result: Any) -> None:
        from reports.typetest_report import checks_sheet, verdict

        super()._done(result)
        self.table = self._add("Tests", checks_sheet(result))
        self.verdict.setText(f"{verdict(result)} This tests the program, and certifies nothing.")


class CoordinationDialog(_Study):
    def __init__(
        self, parent: QWidget, path: str, files: Files, controller: Controller, afresh: bool = False
    ) -> None:
        rules = {"keep_settings": False} if afresh else {}
        self._path, self._controller, curves = path, controller, io.BytesIO()
        self._curves = curves

        def work(progress: Progress) -> Any:
            from reports.figures import styled, translated
            from reports.time_current import coordination_figure
            from studies.networks.coordinating import coordinate

            result = coordinate(
                path, rules, check=False, settings_from=None, verify=False, code=None,
                topology=None, sequence=None, seconds=TIME_LIMIT, progress=progress,
            )  # fmt: skip
            if result.settings:
                with styled():
                    translated(coordination_figure(result)).savefig(curves, format="png", dpi=130)
            return result

        super().__init__(parent, f"Coordination of {Path(path).name}", files, work)
        self.resize(980, 680)
        self.play = button("Play on the feeder", "Run the relays with these settings.", self._play)
        self.keep = button("Save the settings…", "A file for each relay.", self._keep)
        for each in (self.keep, self.play):
            each.setEnabled(False)
            self.buttons.insertWidget(1, each)

        def again() -> None:
            CoordinationDialog(parent, path, files, controller, afresh=True).show()
            self.accept()

        tip = "Find new settings for the relays that have their own."
        self.afresh = button("Start afresh", tip, again)
        self.buttons.insertWidget(0, self.afresh)
        self.afresh.hide()

    def _failed(self, reason: str) -> None:
        super()._failed(reason)
        self.afresh.setVisible(_AFRESH in reason)

    def _done(self, result: Any) -> None:
        from reports import coordination_report as report

        super()._done(result)
        self.verdict.setText(report.verdict(result))
        self.note.setText("\n".join(f"{k}: {v}" for k, v in report.coverage_lines(result) if v))
        if drawn := self._curves.getvalue():
            (area := QScrollArea(widgetResizable=True)).setWidget(Picture(drawn))
            area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
            self.tabs.add(area, "Curves")
        self.afresh.setVisible(any(_AFRESH in own for own in result.warnings))
        warnings = warnings_sheet([for_the_panel(own, "")[0] for own in result.warnings])
        for sheet in (*report.result_sheets(result), warnings):
            if sheet.rows:
                self._add(re.split(r",|:| of | de las ", tr(sheet.title))[0], sheet)
        self.keep.setEnabled(bool(result.settings))
        self.play.setEnabled(bool(result.settings and result.network))

    def _keep(self) -> None:
        from studies.settings_files import save_study

        if folder := QFileDialog.getExistingDirectory(self, tr("A folder for the settings")):
            self._saving(lambda: save_study(self.outcome, folder), f"the settings in {folder}")

    def _play(self) -> None:
        from studies.settings_files import save_study

        with self._files.telling():
            folder = mkdtemp(dir=self._controller.scratch.name)
            save_study(self.outcome, folder)
            self._controller.open_network(self._path, studied=folder)
            self.accept()
