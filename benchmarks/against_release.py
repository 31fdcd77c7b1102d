"""Speed and memory beside the first release, in turns in one run: against_release.py [NAME...]

Each figure is the median of its turns, each in a fresh process. Peak memory is read as on Linux.
"""

import io
import json
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from live_latency import sleeping_round
from reading import write_comtrade, write_csv

from daq.loop.latency import Histogram

ROOT, RELEASE = Path(__file__).parents[1], "95ef879"
SHORT = "recordings/samples/bench.cfg"
TIMED = "import time\n{}\nbegan = time.perf_counter()\n{}\nprint(time.perf_counter() - began)"
PEAK = "{}\nprint(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1.024e-3)"
RELAY = "{'system.frequency': 60, 'pickup.min': 20, 'pickup.max': 300}"


def output(tree: Path, *arguments: object) -> bytes:
    """Of Python in that tree. As in any installation, it keeps its bytecode."""
    own = os.environ | {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=tree, env=own, check=True, capture_output=True).stdout


def printed(tree: Path, program: str, *arguments: object) -> float:
    return float(output(tree, "-c", program, *arguments).split()[-1])


def seconds(tree: Path, *arguments: object) -> float:
    began = time.perf_counter()
    output(tree, *arguments)
    return time.perf_counter() - began


def made(path: Path, write: Callable[[Path], object]) -> Path:
    if not path.exists():
        write(path)
    return path


def replay_speed(tree: Path, _: Path) -> float:
    own = "import runpy; print(runpy.run_path('benchmarks/replay_speed.py')['speed'](600, 15))"
    return printed(tree, own)


def folder(tree: Path, scratch: Path) -> float:
    def write(path: Path) -> None:
        path.mkdir()
        for number in range(200):
            for suffix in (".cfg", ".dat"):
                shutil.copy((ROOT / SHORT).with_suffix(suffix), path / f"{number}{suffix}")

    return seconds(tree, "-m", "vrelay", "replay", made(scratch / "folder", write), "--json")


def compare(tree: Path, _: Path) -> float:
    """The release has no such command, so this is on one core of this tree's."""
    cores = "os.sched_setaffinity(0, {0}); " * (tree != ROOT)
    return seconds(ROOT, "-c", f"import os, vrelay; {cores}vrelay.compare(['bench', 'feeder'])")


def start(command: str) -> Callable[[Path, Path], float]:
    def against_numpy(tree: Path, _: Path) -> float:
        return seconds(tree, "-m", "vrelay", command, SHORT) / seconds(tree, "-c", "import numpy")

    return against_numpy


def table(scratch: Path) -> Path:
    return made(scratch / "table.csv", lambda path: write_csv(path, 100_000_000 // 86))


def table_time(tree: Path, scratch: Path) -> float:
    path = repr(str(table(scratch)))
    ours = printed(tree, TIMED.format("from vrelay import info", f"info({path})"))
    return ours / printed(
        tree, TIMED.format("import numpy", f"numpy.loadtxt({path}, None, '#', ',')")
    )


def table_memory(tree: Path, scratch: Path) -> float:
    return printed(
        tree, PEAK.format("import sys, vrelay; vrelay.info(sys.argv[1])"), table(scratch)
    )


def comtrade_memory(tree: Path, scratch: Path) -> float:
    path = made(scratch / "long.cfg", lambda path: write_comtrade(path, 31_250_000, "BINARY"))
    program = f"import sys, vrelay; vrelay.replay(sys.argv[1], {RELAY}, channels='I1,I3,I5')"
    return printed(tree, PEAK.format(program), path)


def latency(tree: Path, scratch: Path) -> float:
    run = "-m vrelay run --generator --set generator.phases=3 --duration 5 --json --overwrite"
    result, sleeper = output(tree, *run.split(), "--record", scratch / "run.cff"), Histogram()
    sleeping_round(sleeper)
    return json.loads(result)["latency_ms"]["p99"] - sleeper.summary().p99


def feeder(tree: Path, _: Path) -> float:
    play = "vrelay.replay('examples/feeder_backup.toml').duration"
    timed = TIMED.format(f"import vrelay; played = 10 * {play}", f"for _ in range(10): {play}")
    return printed(tree, timed + "\nprint(played / (time.perf_counter() - began))")


class Measure(NamedTuple):
    take: Callable[[Path, Path], float]
    unit: str
    turns: int
    least: float = -float("inf")
    most: float = float("inf")


MEASURES = {
    "replay": Measure(replay_speed, "x real time", 7, least=10_000),
    "folder": Measure(folder, "s for 200 short records", 5),
    "compare": Measure(compare, "s for two presets; the first figure is on one core", 3),
    "start-replay": Measure(start("replay"), "x importing NumPy", 15, most=7),
    "start-info": Measure(start("info"), "x importing NumPy", 15, most=3),
    "table-time": Measure(table_time, "x loadtxt, for 100 MB", 3, most=1),
    "table-memory": Measure(table_memory, "MB, for 100 MB", 1, most=300),
    "comtrade-memory": Measure(comtrade_memory, "MB, to replay 1000 MB", 1, most=500),
    "latency": Measure(latency, "ms over a loop that only sleeps, at 99%", 7, most=0.1),
    "feeder": Measure(feeder, "x real time", 5, least=300),
}


def main(*names: str) -> int:
    archive, good = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT), True
    with tempfile.TemporaryDirectory() as top, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        scratch, trees = Path(top), (Path(top, "release"), ROOT)
        os.environ["VRELAY_STATE"] = str(scratch / "state")
        files.extractall(trees[0], filter="data")
        for tree in trees:  # compiles
            feeder(tree, scratch), start("replay")(tree, scratch)
        for name in names or MEASURES:
            take, unit, turns, least, most = MEASURES[name]
            taken = [[take(tree, scratch) for tree in trees] for _ in range(turns)]
            then, now = (statistics.median(each) for each in zip(*taken, strict=True))
            good &= (met := least <= now <= most)
            missed = "" if met else f"; the goal is {least if now < least else most:g}"
            print(f"{name}: {then:.5g} before, {now:.5g} now, {unit}{missed}", flush=True)
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
