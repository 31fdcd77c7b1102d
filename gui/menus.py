"""The menus and their shortcuts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from gui.lessons import lessons

if TYPE_CHECKING:
    from gui.window import Window


def _add(menu: QMenu, title: str, keys: str, action: Callable[[], object]) -> QAction:
    made = menu.addAction(title)
    made.setShortcut(keys)
    made.setAutoRepeat(False)
    made.triggered.connect(lambda: action())
    return made


def add_menus(window: Window) -> None:
    bar, controller, files = window.menuBar(), window.controller, window.files
    menu = bar.addMenu("&File")
    _add(menu, "Open &record…", "Ctrl+O", window.side.file.browse)
    _add(menu, "&Open settings or scenario…", "Ctrl+Shift+O", files.choose_settings)
    _add(menu, "&Save settings…", "Ctrl+S", files.save_settings)
    _add(menu, "Start or stop re&cording…", "Ctrl+R", window.record.click)
    export = menu.addMenu("&Export a picture")
    for name, plot in window.plots.items():
        _add(
            export,
            f"{name}…",
            "Ctrl+E" if name == "Pickup" else "",
            partial(files.export, plot, name),
        )
    _add(export, "The whole panel…", "", partial(files.export, window, "panel"))
    menu.addSeparator()
    _add(menu, "&Quit", "Ctrl+Q", window.close)

    menu = bar.addMenu("&Relay")
    _add(menu, "&Fault on or off", "F5", window.side.switch_fault)
    _add(menu, "Close or open the &breaker", "F6", window.side.switch_breaker)
    _add(menu, "&Reset the trip", "F7", controller.reset)
    _add(menu, "&Start the source again", "F9", controller.reopen)
    menu.addSeparator()
    _add(menu, "&Arm or disarm…", "Ctrl+Shift+A", window.bar.arm.click)
    _add(menu, "&Test trip…", "", window.bar.test.click)
    menu.addSeparator()
    _add(menu, "T&ype test…", "Ctrl+T", window.type_test)

    menu = bar.addMenu("&Lessons")
    for number, lesson in enumerate(lessons(), 1):
        _add(
            menu,
            f"{number}  {lesson.title}",
            f"Alt+{number}" if number < 10 else "",
            partial(controller.open_lesson, lesson),
        )

    menu = bar.addMenu("&View")
    for number, (name, chip) in enumerate(window.chips.items(), 1):
        action = _add(menu, name, f"Ctrl+{number}", chip.click)
        action.setCheckable(True)
        action.setChecked(chip.isChecked())
        chip.toggled.connect(action.setChecked)
    menu.addSeparator()
    _add(menu, "&Freeze the plots", "F8", window.timeline.freeze.click)
    _add(menu, "&Cursors", "Ctrl+M", window.timeline.measure.click)
    menu.addSeparator()
    _add(menu, "&Light or dark", "Ctrl+L", window.switch_theme)
    _add(
        menu,
        "F&ull screen",
        "F11",
        lambda: window.showNormal() if window.isFullScreen() else window.showFullScreen(),
    )
