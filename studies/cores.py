"""One job over many items, on every core and in their order.

This process works from the start, and helpers join it as they become ready. Whatever a helper
cannot do is done again here, so results and errors are those of a plain loop. `multiprocessing`
would run the user's script again in each helper, and make a short job wait for them.
"""

import os
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from basics.spawn import send, spawn
from basics.text import partner

Item = TypeVar("Item")
Result = TypeVar("Result")

PATIENCE = 0.2  # s: a job that is done sooner gets no helpers
_HELPER, _PER_BYTE = 300e6, 8  # bytes of memory: for one at all, and for each of a record's


def memory_for(records: Sequence[str | Path]) -> float:
    """Bytes that a helper may need for the largest of these."""
    sizes = [0]
    for path in map(Path, records):
        holder = next((each for each in (path, *path.parents) if each.is_file()), None)
        with suppress(OSError):
            data = holder and holder.suffix.lower() == ".cfg" and partner(holder, ".dat")
            sizes += [(data or holder).stat().st_size] if holder else []
    return _HELPER + _PER_BYTE * max(sizes)


def spare_cores(memory: float) -> int:
    import psutil

    own = psutil.Process()
    cores = len(own.cpu_affinity()) if hasattr(own, "cpu_affinity") else os.cpu_count() or 1
    return min(cores, int(psutil.virtual_memory().available / memory)) - 1


class _Team:
    def __init__(self, job: Callable[[Any], Any], items: Sequence[Any]) -> None:
        self._job, self._items = job, items
        self._open = deque(range(len(items)))
        self._done: dict[int, list[Any]] = {}  # each with its result, or empty if it failed
        self._changed, self._over = threading.Condition(), threading.Event()
        self._helpers: list[Any] = []

    def recruit(self, records: Sequence[str | Path]) -> None:
        if not self._over.wait(PATIENCE):
            for _ in range(min(spare_cores(memory_for(records)), len(self._open))):
                threading.Thread(target=self._serve, daemon=True).start()

    def _claim(self) -> int | None:
        with self._changed:
            return self._open.popleft() if self._open else None

    def _serve(self) -> None:
        at = None
        with suppress(Exception):
            with self._changed:
                if self._over.is_set():
                    return
                self._helpers.append(helper := spawn(__name__, stderr=None))
            assert helper.stdin and helper.stdout
            with helper:
                send(helper.stdin, self._job)
                pickle.load(helper.stdout)
                while (at := self._claim()) is not None:
                    send(helper.stdin, self._items[at])
                    self._note(at, pickle.load(helper.stdout))
        if at is not None:
            self._note(at, [])

    def _note(self, at: int, outcome: list[Any]) -> None:
        with self._changed:
            self._done[at] = outcome
            self._changed.notify_all()

    def result(self, wanted: int) -> Any:
        while wanted not in self._done and (at := self._claim()) is not None:
            if at == wanted:
                return self._job(self._items[at])
            self._note(at, _attempt(self._job, self._items[at]))
        with self._changed:
            while wanted not in self._done:
                self._changed.wait(0.2)  # Windows hears Ctrl-C only between waits
            outcome = self._done.pop(wanted)
        return outcome[0] if outcome else self._job(self._items[wanted])

    def dismiss(self) -> None:
        with self._changed:
            self._over.set()
            self._open.clear()
        for helper in self._helpers:
            helper.kill()
            helper.wait()


def _attempt(job: Callable[[Any], Any], item: object) -> list[Any]:
    try:
        return [job(item)]
    except Exception:
        return []


def on_every_core(
    job: Callable[[Item], Result], items: Sequence[Item], records: Sequence[str | Path] = ()
) -> Generator[Result, None, None]:
    """As `map`. The job, its items and its results are pickled. It may open these `records`."""
    team = _Team(job, items)
    threading.Thread(target=team.recruit, args=[records], daemon=True).start()
    try:
        yield from map(team.result, range(len(items)))
    finally:
        team.dismiss()


def _help() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.stdout = sys.stderr
    with suppress(Exception):  # the job cannot be loaded here, or there are no more items
        job = pickle.load(sys.stdin.buffer)
        send(replies, "ready")
        while True:
            send(replies, _attempt(job, pickle.load(sys.stdin.buffer)))
    os._exit(0)


if __name__ == "__main__":
    _help()
