"""Running the type test from the panel. It works in the window's process, beside the live relay."""

from concurrent.futures import ThreadPoolExecutor

from PySide6.QtCore import QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QDialog, QProgressBar, QTreeWidget, QTreeWidgetItem, QWidget

from basics.errors import InputError
from gui.files import Files
from gui.theme import colours
from gui.widgets import button, column, label, row, set_tone
from setups.settings import Settings


class TypeTestDialog(QDialog):
    def __init__(self, parent: QWidget, settings: Settings, files: Files) -> None:
        from studies.typetest import type_test

        super().__init__(parent)
        self.setWindowTitle("Type test")
        self.resize(720, 520)
        self._files, self._done = files, 0.0
        self.verdict, self.bar, self.table = (
            label("Testing…", "title", True),
            QProgressBar(),
            QTreeWidget(),
        )
        self.table.setRootIsDecorated(False)
        self.table.setHeaderLabels(["Test", "Required", "Measured", "Result"])
        self.save = button("Save the report…", "As a web page, with the curve.", self._save)
        self.save.setEnabled(False)
        buttons = row(None, self.save, button("Close", "", self.accept))
        self.setLayout(column(self.verdict, self.bar, self.table, buttons, margin=12))
        pool = ThreadPoolExecutor(1)
        self._work = pool.submit(
            type_test, settings, None, lambda share: setattr(self, "_done", share)
        )
        pool.shutdown(wait=False)
        self._timer = QTimer(self, interval=50)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    def _poll(self) -> None:
        from reports.typetest_report import checks_sheet, verdict

        self.bar.setValue(round(100 * self._done))
        if not self._work.done():
            return
        self._timer.stop()
        self.bar.hide()
        if error := self._work.exception():
            self.verdict.setText(f"It could not be run: {error}")
            return
        result = self._work.result()
        sheet = checks_sheet(result)
        for number, cells in enumerate(sheet.rows):
            self.table.addTopLevelItem(item := QTreeWidgetItem(list(cells)))
            for index in range(len(cells)) if sheet.is_bad(number) else ():
                item.setForeground(index, QColor(colours().trip))
        for index in range(3):
            self.table.resizeColumnToContents(index)
            self.table.setColumnWidth(index, self.table.columnWidth(index) + 16)
        self.verdict.setText(f"{verdict(result)} This tests the program, and certifies nothing.")
        set_tone(self.verdict, "good" if result.passed else "warn")
        self.save.setEnabled(True)

    def _save(self) -> None:
        from reports.typetest_report import save_typetest_page

        if path := self._files.target("Save the report", "typetest.html", "Web pages (*.html)"):
            try:
                save_typetest_page(self._work.result(), path)
            except InputError as error:
                self.verdict.setText(str(error))
