"""The manual, in a window."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QTextBrowser, QWidget

from basics.language import tr
from gui.widgets import button, column, row

_ROOT = Path(__file__).parents[1]
HOME = _ROOT / "vrelay" if (_ROOT / "vrelay" / "docs").is_dir() else _ROOT  # as installed
_WIDEST = 760  # pixels, of a picture


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """A screenshot is shrunk, or it would overflow, and pass for the window itself."""
        found = super().loadResource(kind, name)
        if kind != QTextDocument.ResourceType.ImageResource.value or not found:
            return found
        image = QImage.fromData(found)
        image.setDevicePixelRatio(ratio := self.devicePixelRatio())
        wide = min(image.width(), round(_WIDEST * ratio))
        return image.scaledToWidth(wide, Qt.TransformationMode.SmoothTransformation)


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(tr("Manual"))
        self.resize(980, 700)
        self.pages = _Pages(openExternalLinks=True)
        self.pages.document().setDocumentMargin(18)
        back = button("Back", "The page before.", self.pages.backward)
        contents = button("Contents", "Every page.", lambda: self.open("README.md"))
        self.setLayout(column(row(back, contents, None), self.pages, margin=8))

    def open(self, page: str) -> None:
        self.pages.setSource(QUrl.fromLocalFile(str(HOME / page)))
