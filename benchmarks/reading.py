"""Reading a 10 MB and a 100 MB record of each bulky format, and COMTRADE against `comtrade`."""

import struct
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

import vrelay

CHANNELS, RATE = 12, 4800
LINEAR = 15  # the most that ten times the size may cost


def samples(count: int) -> np.ndarray:
    angles = np.arange(count)[:, None] * 2 * np.pi * 60 / RATE - np.arange(CHANNELS)
    return np.round(20_000 * np.cos(angles))


def text(table: np.ndarray, pattern: str) -> bytes:
    return "".join(pattern % tuple(row) for row in table.tolist()).encode()


def write_comtrade(path: Path, count: int, kind: str) -> None:
    lines = ["S,1,1999", f"{CHANNELS},{CHANNELS}A,0D"]
    lines += [f"{n},I{n},,,A,0.01,0,0,-32767,32767,1,1,S" for n in range(1, CHANNELS + 1)]
    lines += ["60", "1", f"{RATE},{count}", *["01/01/2020,00:00:00.000000"] * 2, kind, "1"]
    path.write_text("\n".join(lines) + "\n", "ascii")
    numbers = np.arange(count)
    lead = np.column_stack([numbers + 1, numbers * 1e6 // RATE % 2**32])
    if kind == "ASCII":
        data = text(np.hstack([lead, samples(count)]), ",".join(["%d"] * (CHANNELS + 2)) + "\r\n")
    else:
        data = np.hstack([lead.astype("<u4").view("<i2"), samples(count).astype("<i2")]).tobytes()
    path.with_suffix(".dat").write_bytes(data)


def timed(count: int) -> np.ndarray:
    return np.column_stack([np.arange(count) / RATE, samples(count)])


def write_csv(path: Path, count: int) -> None:
    path.write_bytes(text(timed(count), "%.7f" + ",%d" * CHANNELS + "\n"))


def write_pl4(path: Path, count: int) -> None:
    first = 81 + 16 * CHANNELS
    head = struct.pack("<5if4i", 15, 0, 0, 0, 0, 1 / RATE, 0, 2 * CHANNELS, first, 0).ljust(
        60, b"\0"
    )
    names = b"   9FROM  TO    " * CHANNELS
    path.write_bytes(
        b"\x8401-Jan-20  00:00:00" + head + names + timed(count).astype("<f4").tobytes()
    )


# The name, about how many bytes a sample takes, and the writer.
FORMATS: dict[str, tuple[str, int, Callable[[Path, int], None]]] = {
    "COMTRADE binary": ("a.cfg", 32, lambda path, count: write_comtrade(path, count, "BINARY")),
    "COMTRADE ASCII": ("a.cfg", 92, lambda path, count: write_comtrade(path, count, "ASCII")),
    "text table": ("a.csv", 86, write_csv),
    "ATP .pl4": ("a.pl4", 52, write_pl4),
}


def seconds(library: str, function: str, path: Path, repeats: int) -> float:
    """In a fresh process each time: a warm one would keep a small record's memory for reuse."""
    program = (
        f"import sys, time; from {library} import {function} as read; "
        "began = time.perf_counter(); read(sys.argv[1]); print(time.perf_counter() - began)"
    )
    command = [sys.executable, "-c", program, path]
    return min(float(subprocess.check_output(command)) for _ in range(repeats))


def cost(path: Path) -> tuple[float, float]:
    took = seconds("vrelay", "info", path, 3)
    tracemalloc.start()
    vrelay.info(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return took, peak / 1e6


def main() -> int:
    good = True
    for format, (name, row, write) in FORMATS.items():
        with tempfile.TemporaryDirectory() as folder:
            path, costs = Path(folder) / name, []
            for size in (10e6, 100e6):
                write(path, int(size / row))
                costs.append(cost(path))
            (short, small), (long, large) = costs
            words = f"{format}: {short:.2f} s to {long:.2f} s, x {long / short:.1f}; "
            words += f"{small:.0f} to {large:.0f} MB, x {large / small:.1f}"
            good &= max(long / short, large / small) < LINEAR
            if name.endswith(".cfg"):
                ratio = seconds("comtrade", "load", path, 1) / long
                words += f"; {ratio:.1f} times as fast as comtrade (3 wanted)"
                good &= ratio >= 3
            print(words, flush=True)
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())
