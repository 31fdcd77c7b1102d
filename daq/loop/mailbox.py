"""Handing work to the acquisition thread, to be done between two blocks."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

Answer = TypeVar("Answer")


class Mailbox:
    """While it is shut, because no thread is running, work is done at once by the caller."""

    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = (
            queue.SimpleQueue()
        )
        self._lock = threading.Lock()
        self._open = False

    def open(self) -> None:
        with self._lock:
            self._open = True

    def shut(self) -> None:
        with self._lock:
            self._open = False
            while not self._waiting.empty():
                self.do_one()

    def ask(self, action: Callable[[], Answer]) -> Answer:
        answer: Future[Answer] = Future()
        with self._lock:
            if not self._open:
                return action()
            self._waiting.put((action, answer))
        return answer.result()

    def do_one(self) -> None:
        """One for each block at most, so that a flood of commands cannot starve the relay."""
        if not self._waiting.empty():
            action, answer = self._waiting.get()
            try:
                answer.set_result(action())
            except Exception as error:
                answer.set_exception(error)
