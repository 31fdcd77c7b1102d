import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from vrelay.commands import common
from vrelay.commands.common import option

_POLL = 0.05  # s between looks at the run's events


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """Ctrl-C and termination set an event, so that the run always shuts down in order."""
    requested = threading.Event()
    names = ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    # A signal that the caller chose to ignore, as nohup does, stays ignored.
    numbers = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    before = [signal.signal(number, lambda *_: requested.set()) for number in numbers]
    try:
        yield requested
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


def run(
    file: Annotated[str | None, option("--file", "RECORD", "Play a record at real speed.")] = None,
    generator: Annotated[bool, option("--generator", None, "Run on the generator.")] = False,
    scenario: Annotated[
        Path | None, option("--scenario", "FILE.toml", "Run the generator through timed steps.")
    ] = None,
    duration: Annotated[float | None, option("--duration", "S", "Stop after this long.")] = None,
    settings: common.SettingsFile = None,
    overrides: common.Overrides = None,
    channels: common.Channels = None,
    rate: common.Rate = None,
    as_json: common.Json = False,
) -> None:
    """Run the relay live, without a window. Ctrl-C stops it."""
    from daq.clock import favour_acquisition
    from reports import json_lines
    from reports.event_report import EVENT_HEADING, event_line, result_table, setup_table
    from vrelay import api

    common.announce_compiling()
    live = api.prepare(
        common.given(settings, overrides),
        file=file,
        generator=generator,
        scenario=scenario,
        duration=duration,
        channels=channels,
        rate=rate,
    )
    with stop_requests() as requested, live:
        common.warn(live.setup.name, live.setup.warnings)
        if not as_json:
            common.show(setup_table(live.setup))
            common.tell("Running. Ctrl-C stops it.")
            print()
            common.show_line(EVENT_HEADING)
        favour_acquisition()
        live.begin()
        shown, ended = 0, False
        while not ended:
            ended = live.wait(_POLL) or requested.is_set()
            if ended:
                result = live.stop()
            events = live.events
            for event in [] if as_json else events[shown:]:
                common.show_line(event_line(event))
            shown = len(events)

    if as_json:
        print(json_lines.line(json_lines.outcome_values(result)), flush=True)
    else:
        print()
        common.show(result_table(result))
    if result.failure:
        common.tell(f"error: the run was cut short: {result.failure}")
    has_an_end = duration is not None or file is not None or scenario is not None
    if result.status == "failed" or (result.status == "stopped" and has_an_end):
        raise typer.Exit(common.FAILED)
