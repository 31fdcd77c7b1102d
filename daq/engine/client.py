"""The parent's handle on the engine."""

from __future__ import annotations

import itertools
import subprocess
import tempfile
import threading
from collections import deque
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from basics.spawn import send, spawn
from daq.engine.messages import Began, Command, Reply, Update, receive

if TYPE_CHECKING:
    from daq.sources.request import Request
    from setups.settings import Settings

# Updates whose samples are kept for a window that is busy. Events and alarms are always kept.
KEPT_FRAMES = 400
QUIT_TIMEOUT = 15.0  # s


class EngineGoneError(RuntimeError):
    """The engine's process has ended."""


class Engine:
    """Starts a fresh interpreter. Commands return at once, with a Future for the answer."""

    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = spawn("daq.engine.host", stderr=self._log)
        self._numbers = itertools.count()
        self._lock = threading.Lock()
        self._pending: dict[int, Future[Any]] = {}
        self._updates: deque[Update] = deque()
        self._overflow: list[Update] = []
        self._gone = False
        self._reader = threading.Thread(target=self._read, name="engine reader", daemon=True)
        self._reader.start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return not self._gone and self._process.poll() is None

    def last_words(self) -> str:
        """The last line that the engine wrote to its standard error."""
        if self._log.closed:
            return ""
        self._log.seek(0)
        return self._log.read()[-200:].decode(errors="replace").strip().rpartition("\n")[2]

    def open(self, request: Request) -> Future[Began]:
        return self._ask("open", request)

    def change(self, changes: Mapping[str, Any]) -> Future[Settings]:
        return self._ask("change", dict(changes))

    def set_speed(self, speed: float) -> Future[None]:
        return self._ask("set_speed", speed)

    def pause_after(self, seconds: float) -> Future[None]:
        return self._ask("pause_after", seconds)

    def arm(self) -> Future[None]:
        return self._ask("arm")

    def disarm(self) -> Future[None]:
        return self._ask("disarm")

    def reset(self) -> Future[bool]:
        return self._ask("reset")

    def test_trip(self) -> Future[None]:
        return self._ask("test_trip")

    def record(self, path: str, overwrite: bool = False) -> Future[None]:
        return self._ask("record", path, overwrite)

    def stop_recording(self) -> Future[None]:
        return self._ask("stop_recording")

    def take(self) -> list[Update]:
        """The updates since the last call, oldest first."""
        with self._lock:
            taken, self._overflow = [*self._overflow, *self._updates], []
            self._updates.clear()
        return taken

    def close(self) -> None:
        """End the engine, armed or not. A latched trip stays on the line."""
        self._ask("quit")
        try:
            self._process.wait(QUIT_TIMEOUT)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._reader.join()
        for stream in filter(None, (self._process.stdin, self._process.stdout, self._log)):
            with suppress(OSError):
                stream.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, name: str, *arguments: Any) -> Future[Any]:
        answer: Future[Any] = Future()
        number = next(self._numbers)
        with self._lock:
            if self._gone:
                answer.set_exception(EngineGoneError("the engine has ended"))
                return answer
            self._pending[number] = answer
        if self._process.stdin:
            with suppress(OSError, ValueError):  # the reader sees the end too, and answers
                send(self._process.stdin, Command(number, name, arguments))
        return answer

    def _read(self) -> None:
        while self._process.stdout and (message := receive(self._process.stdout)):
            if isinstance(message, Reply):
                answer = self._pending.pop(message.number)
                if message.error:
                    answer.set_exception(message.error)
                else:
                    answer.set_result(message.value)
                continue
            with self._lock:
                self._updates.append(message)
                if len(self._updates) > KEPT_FRAMES:
                    old = self._updates.popleft()
                    if (
                        old.events
                        or old.conventional_events
                        or old.alarms
                        or old.vitals.recording.news
                    ):
                        self._overflow.append(old._replace(frame=None))
        with self._lock:
            self._gone, pending, self._pending = True, self._pending, {}
        for answer in pending.values():
            answer.set_exception(EngineGoneError("the engine has ended"))
