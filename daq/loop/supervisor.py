"""Running the user's code in a thread of its own, so that a stall cannot stop the protection."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import Any

# The user's code may hold the relay back by this many seconds, in one call or bit by bit.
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
        self._allowance, self._last = PATIENCE, time.perf_counter()

    def __call__(self, work: Callable[[], Any], seconds: float) -> Any:
        """`seconds` of new signal earn it as much time, as does the time since its last call."""
        began = time.perf_counter()
        earned = max(seconds, began - self._last)
        self._allowance = max(min(self._allowance + earned, PATIENCE + seconds), 0.0)
        if (worker := self._worker) is None:
            worker = self._worker = _Worker()
            worker.start()
        worker.work = work
        worker.asked.release()
        answered = worker.answered.acquire(timeout=self._allowance)
        self._last = time.perf_counter()
        self._allowance -= self._last - began
        if not answered:
            self._allowance = PATIENCE
            self.close()
            # An endless loop would go on taking the interpreter from the relay.
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(worker.ident or 0), ctypes.py_object(SystemExit)
            )
            raise TimeoutError(f"it stalled, or is too slow: the relay fell {PATIENCE:g} s behind")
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
