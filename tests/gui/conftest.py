import os
from unittest.mock import Mock

import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"


@pytest.fixture(scope="module")
def spare_engines():
    """A process takes a second to start, so one that only ran simulations serves the next test."""
    spares = []
    yield spares
    for engine in spares:
        engine.close()


def _is_untouched(controller):
    own, vitals = controller.settings, controller.vitals
    return (
        controller.bridge.engine.alive
        and controller.kind in ("generator", "feeder", "file")
        and not (own.trip.line or own.algorithms.code or own.recorder.folder)
        and vitals
        and not (controller.bridge.busy or vitals.recording.path or vitals.line_level)
    )


@pytest.fixture
def open_panel(qtbot, spare_engines):
    """Opens real windows, each on an engine's real process."""
    from PySide6.QtCore import QCoreApplication, QEvent

    from daq.engine.client import Engine
    from tests.gui.panel import Panel

    opened = []

    def open_(settings=None, record=None):
        engine = spare_engines.pop() if spare_engines else Engine()
        opened.append(Panel(qtbot, engine, settings or {}, record))
        return opened[-1]

    yield open_
    for panel in opened:
        bridge = panel.controller.bridge
        if _is_untouched(panel.controller):
            spare_engines.append(bridge.engine)
            bridge.engine.pause_after(0)
            bridge.engine = Mock()
        panel.controller.close()
        panel.window.hide()
        panel.window.deleteLater()
    # Or each new window's style would be applied to all the old ones too.
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def panel(open_panel):
    return open_panel()
