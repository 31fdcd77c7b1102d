"""Running the user's code in a thread of its own, so that a stall cannot stop the protection."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any

# A call may take this many seconds, and half as long as the signal that it was given.
PATIENCE = 0.2


class _Worker(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="user's code", daemon=True)
        self.asked, self.answered = threading.Lock(), threading.Lock()
        self.asked.acquire()
        self.answered.acquire()
        self.work: Callable[[], Any] | None = None
        self.outcome: tuple[Any, BaseException | None] = None, None

    def run(self) -> None:
        while self.asked.acquire() and (work := self.work):
            try:
                self.outcome = work(), None
            except BaseException as error:
                self.outcome = None, error
            self.answered.release()

    def dismiss(self) -> None:
        self.work = None
        if self.asked.locked():
            self.asked.release()


class Supervisor:
    """Its thread starts with the first call."""

    def __init__(self) -> None:
        self._worker: _Worker | None = None

    def __call__(self, work: Callable[[], Any], seconds: float) -> Any:
        if (worker := self._worker) is None:
            worker = self._worker = _Worker()
            worker.start()
        worker.work = work
        worker.asked.release()
        if not worker.answered.acquire(timeout=(limit := PATIENCE + seconds / 2)):
            self.close()
            # An endless loop would go on taking the interpreter from the relay.
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(worker.ident or 0), ctypes.py_object(SystemExit)
            )
            raise TimeoutError(f"it stalled for {limit:.2g} s")
        answer, error = worker.outcome
        if error:
            raise (
                error
                if isinstance(error, Exception)
                else RuntimeError(repr(error)).with_traceback(error.__traceback__)
            )
        return answer

    def close(self) -> None:
        if self._worker:
            self._worker.dismiss()
            self._worker = None
