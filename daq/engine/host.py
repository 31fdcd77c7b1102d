"""The engine's process. One thread protects, one obeys, one reports; only the first matters."""

import os
import queue
import sys
import threading
import traceback
from contextlib import suppress
from typing import IO, Any

from basics.errors import InputError
from basics.spawn import send
from daq.alarms import RefusedError
from daq.clock import favour_acquisition
from daq.engine import registry
from daq.engine.messages import Command, Reply, receive
from daq.engine.session import Session
from daq.interrupts import stop_requests
from relay.core import warm_up

UPDATE_INTERVAL = 0.02  # s
POLL = 0.05  # s between looks for a request to stop


class Host:
    def __init__(self, commands: IO[bytes], updates: IO[bytes]) -> None:
        self._commands, self._updates = commands, updates
        self._session = Session()
        self._replies: queue.SimpleQueue[Reply] = queue.SimpleQueue()
        self._parent_gone, self._told_to_quit = threading.Event(), threading.Event()
        self._note: registry.Note | None = None

    def serve(self) -> None:
        with stop_requests() as interrupted:
            for work in (self._obey, self._report):
                threading.Thread(target=work, daemon=True).start()
            try:
                while not (self._told_to_quit.wait(POLL) or interrupted.is_set()):
                    if self._parent_gone.is_set() and not self._carries_on_alone():
                        break
            finally:
                self._session.close()
                if self._note:
                    self._note.remove()

    def _carries_on_alone(self) -> bool:
        if not (self._note and self._session.trip.armed):
            return False
        if not self._note.orphaned:
            with suppress(OSError):
                self._note._replace(orphaned=True).write()
                self._note = self._note._replace(orphaned=True)
        return not self._note.stop_path.exists()

    def _arm(self) -> None:
        line = self._session.run.settings.trip.line or "a heartbeat"
        note = registry.own_note(self._session.source_name, line)
        try:
            note.remove()
            note.write()
        except OSError as error:
            raise RefusedError(
                f"{registry.folder()} cannot be written ({error.strerror}), so `vrelay stop` could "
                "not find this relay; make it writable"
            ) from None
        self._note = note
        self._session.arm()

    def _do(self, command: Command) -> Any:
        session = self._session
        actions: dict[str, Any] = {
            "open": session.open,
            "change": session.change,
            "set_speed": session.set_speed,
            "pause_after": session.pause_after,
            "arm": self._arm,
            "disarm": lambda: session.run.disarm(),
            "reset": lambda: session.run.reset(),
            "test_trip": lambda: session.run.test_trip(),
            "record": session.record,
            "stop_recording": session.recorders.stop_recording,
            "quit": self._told_to_quit.set,
        }
        return actions[command.name](*command.arguments)

    def _obey(self) -> None:
        while command := receive(self._commands):
            try:
                self._replies.put(Reply(command.number, self._do(command), None))
            except InputError as error:
                self._replies.put(Reply(command.number, None, error))
            except Exception as error:
                traceback.print_exc()
                failure = RuntimeError(f"the engine could not {command.name}: {error!r}")
                self._replies.put(Reply(command.number, None, failure))
        self._parent_gone.set()

    def _report(self) -> None:
        """A parent that does not read blocks this thread, and no other."""
        with suppress(OSError):
            while True:
                with suppress(queue.Empty):
                    send(self._updates, self._replies.get(timeout=UPDATE_INTERVAL))
                if update := self._session.update():
                    send(self._updates, update)


def main() -> None:
    # Whatever a library prints goes to the log, not among the messages.
    updates = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    warm_up()
    favour_acquisition()
    Host(sys.stdin.buffer, updates).serve()
    os._exit(0)  # the two helper threads may be blocked on a pipe for ever


if __name__ == "__main__":
    main()
