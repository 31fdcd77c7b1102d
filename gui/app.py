"""Opening the panel."""

import sys

from PySide6.QtWidgets import QApplication

from daq.clock import keep_collections_short
from daq.engine.client import Engine
from daq.engine.registry import orphan_notices
from daq.interrupts import stop_requests
from gui.controller import Controller
from gui.window import Window
from setups.settings import Settings


def open_window(engine: Engine, settings: Settings, record: str | None = None) -> Window:
    """A window that is already running on the generator, or on the record."""
    QApplication.setStyle("Fusion")
    controller = Controller(engine, settings)
    window = Window(controller)
    controller.open_generator()
    if record:
        window.files.open(record)

    def announce() -> None:
        if controller.vitals and not controller.bridge.busy:
            controller.bridge.ticked.disconnect(announce)
            if notices := orphan_notices():
                controller.said.emit("\n".join(notices))

    controller.bridge.ticked.connect(announce)
    window.show()
    return window


def run_panel(engine: Engine, settings: Settings, record: str | None) -> None:
    application = QApplication(sys.argv[:1])
    window = open_window(engine, settings, record)
    keep_collections_short()
    with stop_requests() as requested:

        def close_if_asked() -> None:
            if requested.is_set():
                requested.clear()
                window.close()

        window.controller.bridge.ticked.connect(close_if_asked)
        application.exec()
