"""The window's menus, and the dialogs that they open."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog, QMenuBar

from basics.language import LANGUAGES, tr
from gui.bench_log import LogDialog
from gui.lessons import lessons
from gui.manual import Manual
from gui.menus import Item, Menu, add_menu
from gui.study_dialog import TypeTestDialog

if TYPE_CHECKING:
    from gui.window import Window


class MenuBar(QMenuBar):
    def __init__(self, window: "Window") -> None:
        super().__init__()
        self._window = window
        menus = self._file_menu(), self._relay_menu(), self._lesson_menu(), self._view_menu()
        helps = [
            Item("&Manual", "F1", partial(self._manual, "panel")),
            Item("Quick start, in Spanish", "", partial(self._manual, "inicio")),
        ]
        for menu in (*menus, Menu("&Help", helps)):
            add_menu(self, menu)

    def _file_menu(self) -> Menu:
        window, files = self._window, self._window.files
        pictures = [
            Item(f"{name}…", "Ctrl+E" * (name == "Pickup"), partial(files.export, plot, name))
            for name, plot in window.plots.items()
        ]
        pictures.append(Item("The whole panel…", "", partial(files.export, window, "panel")))
        entries = [
            Item("Open &record…", "Ctrl+O", window.side.file.browse),
            Item("&View records…", "Ctrl+I", window.view_record),
            Item("Coordinate a case or a &network…", "Ctrl+K", self._coordinate),
            Item("&Open settings or scenario…", "Ctrl+Shift+O", files.choose_settings),
            Item("&Save settings…", "Ctrl+S", files.save_settings),
            Item("&Load code…", "", window.side.code.browse),
            Item("Reloa&d code", "Ctrl+Shift+R", window.side.code.reload),
            Item("Start or stop re&cording…", "Ctrl+R", window.record.click),
        ]
        leave = Item("&Quit", "Ctrl+Q", window.close)
        return Menu("&File", [*entries, Menu("&Export a picture", pictures), None, leave])

    def _relay_menu(self) -> Menu:
        window = self._window
        entries = [
            Item("&Fault on or off", "F5", window.side.switch_fault),
            Item("Close or open the &breaker", "F6", window.side.switch_breaker),
            Item("&Reset the trip", "F7", window.controller.reset),
            Item("&Start the source again", "F9", window.controller.reopen),
            None,
            Item("&Arm or disarm…", "Ctrl+Shift+A", window.bar.arm.click),
            Item("&Test trip…", "", window.bar.test.click),
            None,
            Item("T&ype test…", "Ctrl+T", self._type_test),
            Item("&Log…", "Ctrl+G", self._log),
        ]
        return Menu("&Relay", entries)

    def _lesson_menu(self) -> Menu:
        controller = self._window.controller
        entries = [
            Item(
                f"{n}  {tr(each.title)}",
                f"Alt+{n}" * (n < 10),
                partial(controller.open_lesson, each),
            )
            for n, each in enumerate(lessons(), 1)
        ]
        pace = [
            Item("&Pause, or go on", "F3", controller.switch_pause),
            Item("&Step by a cycle", "F4", controller.step_a_cycle),
            Item("Slow &motion on or off", "F2", controller.switch_slow_motion),
        ]
        return Menu("&Lessons", [*pace, None, *entries])

    def _view_menu(self) -> Menu:
        window = self._window
        chips = enumerate(window.chips.items(), 1)
        named = {"": "As the system", **LANGUAGES}.items()
        languages = [Item(name, "", partial(window.choose_language, code)) for code, name in named]
        entries = [
            *(Item(name, f"Ctrl+{n}", chip.click, chip) for n, (name, chip) in chips),
            None,
            Item("&Freeze the plots", "F8", window.timeline.freeze.click),
            Item("&Cursors", "Ctrl+M", window.timeline.measure.click),
            None,
            Item("&All standard curves", "", window.switch_families),
            Item("Large &text on or off", "Ctrl++", window.switch_text_size),
            Item("&Light or dark", "Ctrl+L", window.switch_theme),
            Menu("&Language", languages),
            Item("F&ull screen", "F11", self._switch_full_screen),
        ]
        return Menu("&View", entries)

    def _switch_full_screen(self) -> None:
        window = self._window
        (window.showNormal if window.isFullScreen() else window.showFullScreen)()

    def _manual(self, page: str) -> None:
        (manual := Manual(self._window)).open(f"docs/{page}.md")
        manual.show()

    def _log(self) -> None:
        LogDialog(self._window, self._window.log, self._window.files).show()

    def _type_test(self) -> None:
        TypeTestDialog(self._window, self._window.controller.settings, self._window.files).show()

    def _coordinate(self) -> None:
        window, kinds = self._window, "Cases and networks (*.toml *.dss *.json)"
        if path := QFileDialog.getOpenFileName(window, tr("Coordinate"), "", tr(kinds))[0]:
            window.coordinate(path)
