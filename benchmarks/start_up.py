"""Seconds from the shell to each command's end, and to a running panel, once all is compiled.

Each is also given against importing NumPy alone. The panel needs a display, or `xvfb-run`.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The command itself, which leaves as soon as the relay's first readings have reached the window.
PANEL = """
import os
from daq.engine import client
from vrelay import cli

def take(engine, original=client.Engine.take):
    updates = original(engine)
    if any(getattr(update, "frame", None) for update in updates):
        os._exit(0)
    return updates

client.Engine.take = take
cli.main()
"""
COMMANDS = {
    "--help": 0.5,
    "replay recordings/samples/bench.cfg": 1.5,
    "info recordings/samples/bench.cfg": None,
    "typetest": None,
    "coordinate examples/coordination/8bus.toml": None,
    "recoordinate examples/baran-wu-33bus.toml --outage 5-6": None,
    "reach examples/short-line-reach.toml": None,
}


def seconds(*arguments: str) -> float:
    spent = []
    for _ in range(6):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], cwd=ROOT, check=True, capture_output=True)
        spent.append(time.perf_counter() - began)
    return statistics.median(spent[1:])


def main() -> int:
    least, good = seconds("-c", "import numpy"), True
    runs = [(name, ["-m", "vrelay", *name.split()], most) for name, most in COMMANDS.items()]
    for name, arguments, most in [*runs, ("panel", ["-c", PANEL], 3.0)]:
        taken = seconds(*arguments)
        good &= taken < (most or taken + 1)
        print(
            f"{taken:.2f} s, {taken / least:4.1f} x: {name}"
            + f" (under {most} wanted)" * bool(most)
        )
    return 0 if good else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["VRELAY_STATE"]:
        sys.exit(main())
