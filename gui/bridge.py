"""The one bridge between the engine's messages and Qt's signals."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from daq.engine.client import Engine

FRAME_MS = 25
# An engine that has reported nothing for this many frames in a row is taken to hang.
SILENT_FRAMES = 60

Done = Callable[[Any], object]
Refused = Callable[[str], object]


class Bridge(QObject):
    updated = Signal(object)
    ticked = Signal()

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self.engine = engine
        self._waiting: deque[tuple[Future[Any], Done | None, Refused]] = deque()
        self._silent = 0
        self._timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    @property
    def busy(self) -> bool:
        return bool(self._waiting)

    @property
    def silent(self) -> bool:
        return self._silent > SILENT_FRAMES

    def expect(self, answer: Future[Any], refused: Refused, done: Done | None = None) -> None:
        """Call back in the window's thread when the engine has answered."""
        self._waiting.append((answer, done, refused))

    def _poll(self) -> None:
        # Taken first: the answer that announces a run comes before that run's updates.
        updates = self.engine.take()
        while self._waiting and self._waiting[0][0].done():
            answer, done, refused = self._waiting.popleft()
            if error := answer.exception():
                refused(str(error))
            elif done:
                done(answer.result())
        self._silent = 0 if updates else self._silent + 1
        for update in updates:
            self.updated.emit(update)
        self.ticked.emit()

    def restart(self) -> None:
        self.engine.close()
        self.engine, self._silent = Engine(), 0

    def close(self) -> None:
        self._timer.stop()
        self.engine.close()
