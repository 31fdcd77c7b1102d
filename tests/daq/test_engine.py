"""The engine's real process, with real parents that freeze and die."""

import json
import subprocess
import sys

import psutil
import pytest

from basics.errors import InputError
from daq.alarms import RefusedError
from daq.engine import registry
from daq.engine.client import Engine, EngineGoneError
from daq.sources.request import Request
from relay.pickup import State
from setups.settings import Settings
from tests.simulated import HEARTBEAT, PATIENCE, until
from vrelay import run as vrelay_run

pytestmark = pytest.mark.long

PARENT = """
import json, sys
from daq.engine.client import Engine
from daq.sources.request import Request
from setups.settings import Settings
engine = Engine()
engine.open(Request("board", Settings().changed(json.loads(sys.argv[1])))).result()
if sys.argv[2] == "armed":
    engine.arm().result()
print(engine.pid, flush=True)
sys.stdin.read()
"""


class Watcher:
    def __init__(self, engine):
        self.engine, self.updates = engine, []

    def until(self, condition):
        def met():
            self.updates += self.engine.take()
            return self.updates and condition(self.updates[-1].vitals)

        until(met)
        return self.updates[-1].vitals


def answer(future):
    return future.result(PATIENCE)


def gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


@pytest.fixture
def parent(served):
    """Starts a parent with an engine on the simulated board; gives the bench and both processes."""
    started = []

    def start(armed):
        bench = served()
        settings = json.dumps(bench.settings(trip_heartbeat_line=HEARTBEAT))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        window = psutil.Popen([sys.executable, "-c", PARENT, settings, armed], **pipes)
        started.append(window)
        started.append(psutil.Process(int(window.stdout.readline())))
        return bench, window, started[-1]

    yield start
    for process in started:
        if not gone(process):
            process.kill()
    started[0].communicate()


def test_commands_go_in_and_samples_readings_and_events_come_out(served):
    bench = served()
    settings = Settings().changed(bench.settings(pickup_min=None))
    with Engine() as engine:
        watcher = Watcher(engine)
        answer(engine.open(Request("generator", settings)))
        with pytest.raises(RefusedError, match="does not guess"):
            answer(engine.arm())
        with pytest.raises(InputError, match=r"curve\.dial"):
            answer(engine.change({"generator.faulted": True, "curve.dial": -1}))
        with pytest.raises(InputError, match="no such file"):
            answer(engine.open(Request("file", settings, "absent.cfg")))
        assert not watcher.until(lambda vitals: vitals.time > 0.2).settings.generator.faulted
        assert not bench.bench.writes

        answer(engine.change({"pickup.min": 2}))
        answer(engine.arm())
        answer(engine.change({"generator.faulted": True}))
        watcher.until(lambda vitals: vitals.line_level)
        frames = [update.frame for update in watcher.updates if update.frame]
        assert (
            sum(frame.samples.shape[1] for frame in frames)
            == round(frames[-1].times[-1] * 1920) + 1
        )
        # The last frame may reach past the breaker's opening, which puts the pickup at max.
        traces = [frame.trace for frame in frames]
        frozen = [level for own in traces for level in own.pickup[own.state == State.FROZEN]]
        assert frozen[-1] == pytest.approx(6, rel=0.01)

        began = answer(engine.open(Request("board", settings.changed({"pickup.min": 2}))))
        vitals = watcher.until(lambda _: watcher.updates[-1].run == began.run)
        assert "trip" in [event.kind for update in watcher.updates for event in update.events]
        assert (vitals.armed, vitals.tripped, bench.levels()) == (False, True, [False, True])
        with pytest.raises(RefusedError, match="reset"):
            answer(engine.arm())
        until(lambda: answer(engine.reset()))
        until(lambda: bench.levels() == [False, True, False])
    assert not bench.board.tasks and not list(registry.folder().iterdir())


def test_a_dead_engine_is_noticed():
    with Engine() as engine:
        psutil.Process(engine.pid).kill()
        with pytest.raises(EngineGoneError):
            answer(engine.reset())
        assert not engine.alive


def test_a_frozen_parent_does_not_stop_a_trip(parent):
    bench, window, _ = parent("armed")
    window.suspend()
    frozen_at = bench.bench.time
    until(lambda: bench.bench.time > frozen_at + 1.5)  # long enough for the pipe to fill
    bench.board.change({"faulted": True})
    until(lambda: bench.bench.tripped)
    assert window.status() == psutil.STATUS_STOPPED or sys.platform == "win32"  # Wine cannot say


def test_an_unarmed_engine_ends_with_its_parent(parent):
    bench, window, engine = parent("unarmed")
    window.kill()
    until(lambda: gone(engine))
    assert not bench.board.tasks and not bench.bench.writes and not registry.orphans()


def test_an_armed_engine_protects_on_until_it_is_stopped(parent):
    bench, window, engine = parent("armed")
    assert not registry.orphans()
    window.kill()
    until(registry.orphans)
    bench.board.change({"faulted": True})
    until(lambda: bench.bench.tripped)

    def vrelay(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "vrelay", *arguments], capture_output=True, text=True, check=True
        )

    assert f"process {engine.pid}" in vrelay("run", "--generator", "--duration", "0.01").stderr
    assert f"Stopped process {engine.pid}" in vrelay("stop").stdout
    assert gone(engine) and not bench.board.tasks
    assert (bench.levels(), bench.levels(HEARTBEAT)[-1]) == ([False, True], False)
    assert "No relay" in vrelay("stop").stdout


def test_a_killed_engines_hold_on_a_grpc_board_is_cleared(parent):
    bench, _, engine = parent("armed")
    with pytest.raises(InputError, match="another program"):
        vrelay_run(bench.settings(), duration=0.05)
    engine.kill()
    until(lambda: gone(engine))
    assert vrelay_run(bench.settings(), duration=0.05).status == "finished"
    assert not bench.board.tasks
