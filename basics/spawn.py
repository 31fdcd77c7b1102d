"""Starting one of the project's modules in a fresh interpreter, and sending it messages."""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import IO, Any


def spawn(module: str, *arguments: str, stderr: Any) -> "subprocess.Popen[bytes]":
    """It is out of the terminal's group, so that closing that, or Ctrl-C, does not end it."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    packages = [str(Path(__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(packages)},
        **apart,
    )


def send(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()
