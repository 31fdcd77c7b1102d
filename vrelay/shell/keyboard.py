"""Lines typed while a command runs."""

import os
import queue
import sys
import threading
from contextlib import suppress


class Keyboard:
    def __init__(self) -> None:
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        with suppress(AttributeError, OSError, ValueError):  # there may be no standard input
            number = sys.stdin.fileno()
            # A background job that reads its terminal is suspended, and would stop protecting.
            if sys.platform != "win32" and os.isatty(number):
                import signal

                signal.signal(signal.SIGTTIN, signal.SIG_IGN)
            threading.Thread(target=self._read, args=(number,), daemon=True).start()

    def _read(self, number: int) -> None:
        # Unbuffered: a thread left inside sys.stdin would hold its lock at exit.
        rest = b""
        with suppress(OSError):
            while data := os.read(number, 1024):
                *lines, rest = (rest[-1024:] + data).split(b"\n")
                for line in lines:
                    self._lines.put(line.decode(errors="replace").strip())

    def lines(self) -> list[str]:
        return [self._lines.get() for _ in range(self._lines.qsize())]
