"""A gRPC server keeps a killed client's tasks, and with them the board. These notes name them."""

import json
import os
from contextlib import suppress
from pathlib import Path

from daq.engine import registry


def _path(task: str) -> Path:
    return registry.folder() / f"task-{task.rpartition(' ')[2]}.json"


def note(address: str, task: str) -> None:
    with suppress(OSError):
        registry.folder().mkdir(parents=True, exist_ok=True)
        owner = {"pid": os.getpid(), "born": registry.own_birth()}
        _path(task).write_text(json.dumps({"address": address, "task": task, **owner}), "utf-8")


def forget(task: str) -> None:
    with suppress(OSError):
        _path(task).unlink()


def of_the_dead(address: str) -> list[str]:
    """The tasks on this server whose process, on this PC, has ended."""
    found = []
    for path in registry.folder().glob("task-*.json"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            noted = json.loads(path.read_text("utf-8"))
            if noted["address"] == address and not registry.is_alive(noted["pid"], noted["born"]):
                found.append(noted["task"])
    return found
