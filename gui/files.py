"""Opening and saving from the panel. A failure is a message."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFileDialog, QWidget

from basics.errors import InputError, about
from basics.language import tr
from basics.text import FOREIGN_NETWORKS
from gui.choices import AT_REST
from gui.controller import Controller
from gui.lessons import load_lesson
from network.file import holds_network
from recordings.saving import replacing
from setups.feeder_copy import save_feeder
from setups.settings_file import load_settings, read_toml, settings_text

_SETTINGS = "Settings and scenarios (*.toml);;All files (*)"


def _drawn(widget: QWidget) -> bytes:
    svg, buffer = QSvgGenerator(), QBuffer()
    svg.setOutputDevice(buffer)
    svg.setSize(widget.size())
    svg.setViewBox(widget.rect())
    svg.setResolution(widget.logicalDpiX())
    widget.render(svg)
    return bytes(buffer.data().data())


class Files:
    def __init__(
        self,
        controller: Controller,
        window: QWidget,
        play: Callable[[str], object],
        coordinate: Callable[[str], object],
    ) -> None:
        self._controller, self._window = controller, window
        self._play, self._coordinate = play, coordinate

    @contextmanager
    def telling(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._controller.said.emit(str(error))

    def open(self, path: str) -> None:
        """A record, a settings file, a scenario, a network or a case."""
        if Path(path).suffix.lower() == ".toml":
            self._open_settings(path)
        elif Path(path).suffix.lower() in FOREIGN_NETWORKS:
            with self.telling():
                self._controller.open_network(path, None)
        elif Path(path).suffix.lower() == ".py":
            self._controller.said.emit("a Python file runs only from File, Load code")
        else:
            self._play(path)

    def _open_settings(self, path: str) -> None:
        with self.telling():
            with about(path):
                tables = read_toml(path)
            steps = load_lesson(path) if "step" in tables or "duration" in tables else None
            if holds_network(path):
                self._controller.open_network(path, steps)
            elif "relay" in tables or "pairs" in tables:
                self._coordinate(path)
            elif steps:
                self._controller.open_lesson(steps)
            else:
                self._controller.use_settings(load_settings(path))

    def choose_settings(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self._window, tr("Open settings"), "", tr(_SETTINGS))
        if path:
            self._open_settings(path)

    def target(self, title: str, name: str, kinds: str) -> str:
        dialog = QFileDialog(self._window, tr(title), name, tr(kinds))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(Path(name).suffix[1:])
        dialog.filterSelected.connect(
            lambda kind: dialog.setDefaultSuffix(kind.rpartition("*")[2].strip(".)"))
        )
        chosen = dialog.selectedFiles()[0] if dialog.exec() else ""
        dialog.deleteLater()
        return chosen

    def save_settings(self) -> None:
        controller = self._controller
        if controller.kind == "feeder":
            self._save_feeder()
        elif path := self.target("Save settings", "relay.toml", _SETTINGS):
            with self.telling(), replacing(path) as draft:
                draft.write_text(settings_text(controller.settings.changed(AT_REST)), "utf-8")

    def _save_feeder(self) -> None:
        controller = self._controller
        if controller.run and (path := self.target("Save the feeder", "feeder.toml", _SETTINGS)):
            setup, choices = controller.run.setup, controller.choices.feeder
            relays = setup.relays | {setup.watched or "": controller.settings}
            with self.telling():
                folder = save_feeder(Path(choices.path), relays, setup.watched or "", Path(path))
                choices.unsaved = False
                controller.informed.emit(
                    f"saved {path}, with each relay's settings in {folder.name}"
                )

    def export(self, widget: QWidget, name: str) -> None:
        if not widget.isVisible():
            self._controller.said.emit(f"the {name} plot is hidden; show it first")
            return
        picture, drawing = widget.grab(), _drawn(widget)  # now, before the dialog lets it scroll on
        kinds = "Pictures (*.png);;Drawings (*.svg);;Photographs (*.jpg)"
        if path := self.target("Export a picture", f"{name.lower()}.png", kinds):
            with self.telling():
                if (kind := Path(path).suffix.lower()[1:]) not in ("png", "svg", "jpg", "jpeg"):
                    raise InputError(f"{path}: end its name in .png, .svg or .jpg")
                with replacing(path) as draft:
                    if kind == "svg":
                        draft.write_bytes(drawing)
                    elif not picture.save(str(draft), kind):
                        raise OSError(0, "the picture could not be saved")
