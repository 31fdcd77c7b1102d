"""A sheet of results, in a window."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from gui.theme import colours
from reports.sheet import Sheet
from reports.words import printable

_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class SheetView(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.header().setStretchLastSection(False)
        self.setObjectName("sheet")

    def show_sheet(self, sheet: Sheet) -> None:
        self.clear()
        sheet = sheet.translated()
        self.setColumnCount(len(sheet.headings))
        self.setHeaderLabels([printable(heading.rstrip(">")) for heading in sheet.headings])
        figures = [index for index, heading in enumerate(sheet.headings) if heading.endswith(">")]
        for number, cells in enumerate(sheet.rows):
            self.addTopLevelItem(item := QTreeWidgetItem(list(map(printable, cells))))
            for index in figures:
                item.setTextAlignment(index, _RIGHT)
            for index in range(len(cells)) if sheet.is_bad(number) else ():
                item.setForeground(index, QColor(colours().trip))
        for index in range(len(sheet.headings)):
            self.headerItem().setTextAlignment(index, _RIGHT if index in figures else _LEFT)
            self.resizeColumnToContents(index)
            self.setColumnWidth(index, min(self.columnWidth(index) + 4, 460))

    def cells(self) -> list[list[str]]:
        items = filter(None, map(self.topLevelItem, range(self.topLevelItemCount())))
        return [list(map(item.text, range(self.columnCount()))) for item in items]
