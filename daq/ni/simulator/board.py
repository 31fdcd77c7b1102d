"""The board: its tasks, clock, converter, buffer and lines, and the failures it can be given."""

import math
import re
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from daq.ni.simulator.bench import Wiring
from signals.arrays import Floats

DEVICE, PRODUCT = "Dev1", "PCI-MIO-16E-1"
INPUTS, LINES, BITS = 16, 8, 12
TIMEBASE, FASTEST = 20e6, 1.25e6  # Hz
RANGES = (0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0)  # V, either sign
DEFAULT_BUFFER = 10_000  # samples a channel
DIFFERENTIAL, PSEUDO_DIFFERENTIAL = 10106, 12529

OVERFLOW, TIMEOUT, REMOVED, RESERVED = -200279, -200284, -88705, -50103
BAD_VALUE, BAD_RATE, BAD_DEVICE, BAD_CHANNEL = -200077, -200081, -200220, -200170
BAD_TASK, NOT_RUNNING, UNSUPPORTED = -200088, -200983, -200452


class BoardError(Exception):
    def __init__(self, code: int, words: str = "Simulated failure.") -> None:
        super().__init__(words)
        self.code = code


@dataclass
class Task:
    name: str
    inputs: list[int] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    range: float = 10.0
    rate: float = 1000.0
    buffer: int = DEFAULT_BUFFER
    running: bool = False
    overflowed: bool = False
    volts: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @property
    def convert_rate(self) -> float:
        """The scan is spread over the whole sample period, the driver's slowest way."""
        return self.rate * max(len(self.inputs), 1)


def _numbers(names: str, kind: str, count: int) -> list[int]:
    numbers: list[int] = []
    for name in names.split(","):
        device, _, rest = name.strip().strip("/").partition("/")
        if device.lower() != DEVICE.lower():
            raise BoardError(BAD_DEVICE, f"Device {device} does not exist.")
        match = re.fullmatch(rf"{kind}(\d+)(?::(\d+))?", rest.lower())
        if not match or max(int(match[1]), int(match[2] or 0)) >= count:
            raise BoardError(BAD_CHANNEL, f"{name} does not exist on this device.")
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return numbers


class Board:
    """Every method may be called from any thread."""

    def __init__(self, bench: Wiring, largest_buffer: int = 1_000_000) -> None:
        self.bench = bench
        self.tasks: dict[str, Task] = {}
        self._largest_buffer = largest_buffer
        self._lock = threading.RLock()
        self._began: float | None = None
        self._failures: dict[str, tuple[int, float, int]] = {}
        self._stalled_until = self._slow_until = -math.inf
        self._read_delay = 0.0

    # What someone at the bench can do.

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change the generator's settings, such as {"faulted": True}."""
        with self._lock:
            self.catch_up()
            self.bench.change(changes)

    def fail(self, code: int, on: str = "read", seconds: float = math.inf, times: int = 1) -> None:
        """Answer "read", "start", "write" or "all" with an NI error, this long or this often."""
        self._failures[on] = (
            code,
            time.perf_counter() + seconds,
            times if seconds == math.inf else 2**62,
        )

    def stall(self, seconds: float) -> None:
        """Answer nothing for this long, as a hung server or a cut cable would."""
        self._stalled_until = time.perf_counter() + seconds

    def slow_down(self, delay: float, seconds: float) -> None:
        """Hold back every read's answer by `delay`, for this long."""
        self._read_delay, self._slow_until = delay, time.perf_counter() + seconds

    def restore(self) -> None:
        self._failures.clear()
        self._stalled_until = self._slow_until = -math.inf

    @property
    def stalled(self) -> bool:
        return time.perf_counter() < self._stalled_until

    def catch_up(self) -> None:
        """Take every sample that has fallen due."""
        with self._lock:
            if self._began is None:
                return
            volts = self.bench.advance(time.perf_counter() - self._began)
            for task in self.tasks.values():
                if task.running and task.inputs and not task.overflowed:
                    task.volts = np.concatenate((task.volts, volts), axis=1)
                    task.overflowed = task.volts.shape[1] > task.buffer

    # What the driver can do.

    def _check(self, action: str) -> None:
        for on in ("all", action):
            code, until, times = self._failures.get(on, (0, 0.0, 0))
            if times > 0 and time.perf_counter() < until:
                self._failures[on] = (code, until, times - 1)
                raise BoardError(code)

    def create(self, name: str) -> tuple[Task, bool]:
        """The task of that name, and whether it is new."""
        with self._lock:
            name = name or f"_unnamedTask<{time.perf_counter_ns()}>"
            new = name not in self.tasks
            return self.tasks.setdefault(name, Task(name)), new

    def task(self, name: str) -> Task:
        if task := self.tasks.get(name):
            return task
        raise BoardError(BAD_TASK, "The task is invalid or does not exist.")

    def clear(self, name: str) -> None:
        with self._lock:
            if task := self.tasks.pop(name, None):
                task.running = False

    def add_inputs(self, task: Task, names: str, terminals: int, largest: float) -> None:
        self._check("create")
        numbers = _numbers(names, "ai", INPUTS)
        if terminals == PSEUDO_DIFFERENTIAL or (terminals == DIFFERENTIAL and max(numbers) >= 8):
            raise BoardError(BAD_VALUE, f"{names} cannot be wired that way.")
        if largest > RANGES[-1]:
            raise BoardError(BAD_VALUE, f"The largest range is {RANGES[-1]:g} V.")
        task.inputs += numbers
        task.range = next(volts for volts in RANGES if volts >= largest)

    def add_lines(self, task: Task, names: str) -> None:
        self._check("create")
        task.lines += [f"port0/line{number}" for number in _numbers(names, "port0/line", LINES)]

    def set_clock(self, task: Task, rate: float, buffer: int) -> None:
        if not 0 < rate * max(len(task.inputs), 1) <= FASTEST:
            raise BoardError(BAD_RATE, f"The channels together may take {FASTEST:,.0f} samples/s.")
        task.rate = TIMEBASE / math.floor(TIMEBASE / rate)
        task.buffer = min(max(buffer, DEFAULT_BUFFER), self._largest_buffer)

    def _reserve(self, task: Task) -> None:
        for other in self.tasks.values():
            shared = (other.inputs and task.inputs) or set(other.lines) & set(task.lines)
            if other is not task and other.running and shared:
                raise BoardError(RESERVED, "The resource is reserved.")

    def start(self, task: Task) -> None:
        with self._lock:
            self._check("start" if task.inputs else "write")
            self._reserve(task)
            if task.inputs and not task.running:
                self.catch_up()
                order = [
                    task.inputs.index(n) if n in task.inputs else 0
                    for n in range(self.bench.channels)
                ]
                self.bench.sample_at(task.rate, np.array(order) / task.convert_rate)
                self._began = self._began or time.perf_counter()
                task.volts, task.overflowed = np.empty((self.bench.channels, 0)), False
            task.running = True

    def waiting(self, task: Task) -> int:
        self.catch_up()
        return int(task.volts.shape[1])

    def read(self, task: Task, count: int, timeout: float) -> Floats:
        """Quantised volts, a row for each channel. A negative count takes all that is waiting."""
        give_up = time.perf_counter() + (timeout if timeout >= 0 else math.inf)
        while True:
            with self._lock:
                self._check("read")
                if not task.running:
                    raise BoardError(NOT_RUNNING, "The task is not running.")
                short = count - self.waiting(task)
                if task.overflowed:
                    raise BoardError(OVERFLOW, "Samples were overwritten before they were read.")
                if short <= 0:
                    count = task.volts.shape[1] if count < 0 else count
                    taken, task.volts = task.volts[:, :count], task.volts[:, count:]
                    break
                due = (self._began or 0) + self.bench.time + short / task.rate
            if time.perf_counter() > give_up:
                raise BoardError(TIMEOUT, "The samples have not been acquired yet.")
            time.sleep(min(max(due - time.perf_counter(), 0), 0.05))
        if time.perf_counter() < self._slow_until:
            time.sleep(self._read_delay)
        volts = np.array([taken[n] if n < len(taken) else np.zeros(count) for n in task.inputs])
        step, half = 2 * task.range / 2**BITS, 2 ** (BITS - 1)
        return np.asarray(np.clip(np.round(volts / step), -half, half - 1) * step)

    def write(self, task: Task, levels: bytes) -> None:
        with self._lock:
            self._check("write")
            self._reserve(task)
            self.catch_up()
            for line, level in zip(task.lines, levels, strict=False):
                self.bench.write(line, bool(level))
