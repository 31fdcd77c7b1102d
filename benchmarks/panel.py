"""The panel on the simulated board: frames a second, memory, and a trip while it is blocked.

It needs a display, or `xvfb-run`. Give another length in seconds as the argument.
"""

import os
import subprocess
import sys
import tempfile
import time

import psutil
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QApplication

from daq.engine.client import Engine
from gui.app import open_window
from gui.window import Window
from setups.settings import Settings

# The board is served by a process of its own, which the blocked window cannot hold up.
BOARD = """
import sys
from daq.ni.simulator.bench import Bench
from daq.ni.simulator.board import Board
from daq.ni.simulator.server import Server
from signals.generator_settings import GeneratorSettings
bench = Bench(GeneratorSettings().changed({"fault.amplitude": 20, "load.noise": 0.02}), 60, [])
board = Board(bench)
with Server(board) as server:
    print(server.address, flush=True)
    for line in sys.stdin:
        if line == "fault\\n":
            board.change({"faulted": True})
            began = bench.time
        else:
            written = next(w.time for w in list(bench.writes) if w.level and w.time > began)
            print(written - began, flush=True)
            board.change({"faulted": False, "closed": True})
"""


class Paints(QObject):
    """Counts the frames that reach the screen, however often each is painted."""

    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window, self._last, self.count = window, -1, 0

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self._window.frames != self._last:
            self._last, self.count = self._window.frames, self.count + 1
        return False


def wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def block(seconds: float) -> None:
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        pass


def main(seconds: float) -> int:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", BOARD], **pipes) as board:
        settings = {"board.grpc": board.stdout.readline().strip(), "board.device": "Dev1"}
        settings |= {"board.scale": 5, "trip.line": "port0/line0", "trip.mode": "pulsed"}
        window = open_window(Engine(), Settings().changed(settings))
        controller, paints = window.controller, Paints(window)
        window.timeline.pickup.view.viewport().installEventFilter(paints)
        controller.open_board()
        while controller.kind != "board" or controller.history.now < 1:
            wait(0.1)
        controller.arm()
        wait(1)

        delays = {}
        for name, meanwhile in (("free", wait), ("blocked", block)):
            print("fault", file=board.stdin, flush=True)
            meanwhile(2)
            print("report", file=board.stdin, flush=True)
            delays[name] = float(board.stdout.readline())
            wait(3)

        processes = [psutil.Process(), psutil.Process(controller.bridge.engine.pid)]
        rates, memory = [], []
        for _ in range(10):
            before, began = paints.count, time.perf_counter()
            wait(seconds / 10)
            rates.append((paints.count - before) / (time.perf_counter() - began))
            memory.append(sum(process.memory_info().rss for process in processes) / 1e6)
        lost = controller.vitals.lost_samples
        controller.bridge.close()

    late = delays["blocked"] - delays["free"]
    print(f"frames a second: {min(rates):.1f} at the least, {sum(rates) / 10:.1f} on average")
    print(f"memory: {memory[0]:.0f} to {memory[-1]:.0f} MB, ratio {max(memory) / memory[0]:.3f}")
    for name, delay in delays.items():
        print(f"fault to trip at the board, window {name}: {1e3 * delay:.1f} ms")
    print(f"lost samples: {lost}")
    return (
        0 if min(rates) >= 30 and max(memory) < 1.05 * memory[0] and late < 0.01 and not lost else 1
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["VRELAY_STATE"]:
        application = QApplication([])
        sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 300.0))
