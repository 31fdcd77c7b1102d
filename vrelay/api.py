"""The functions of `import vrelay`. Each command is one of them, and a report."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daq import settings_file
from daq.settings import Settings
from recordings.opening import open_record
from recordings.samples import sample_path
from signals.errors import InputError

if TYPE_CHECKING:
    from daq.live import Live
    from daq.outcome import Outcome, RunResult
    from recordings.record import Record
    from studies.replay import Replay

File = str | os.PathLike[str]
# A settings file, changes by key, whole settings, or several of these, each laid over the last.
Layer = Settings | Mapping[str, Any] | File | None
Given = Layer | Sequence[Layer]
Channels = str | Sequence[str | int] | None


def _layered(given: Given, base: Settings | None = None, **options: Any) -> Settings:
    """`options` are settings of the [file] section, and go on top where they are not None."""
    layers = list(given) if isinstance(given, list | tuple) else [given]
    if isinstance(options.get("channels"), list | tuple):
        options["channels"] = ",".join(map(str, options["channels"]))
    layers.append({f"file.{key}": value for key, value in options.items() if value is not None})
    return settings_file.layered(base or Settings(), layers)


def settings_text(settings: Given = None) -> str:
    """A commented settings file that holds these settings."""
    return settings_file.settings_text(_layered(settings))


def info(record: File, settings: Given = None, *, rate: float | None = None) -> Record:
    """Read a record: its `format`, `samples`, `duration`, `frequency`, `times` and `channels`."""
    return open_record(record, _layered(settings, rate=rate).file)


def replay(
    record: File, settings: Given = None, *, channels: Channels = None, rate: float | None = None
) -> Replay:
    """Run the relay over a record, or over a .toml scenario, as fast as it can go."""
    from daq.scenario import load_scenario
    from studies.replay import replay_record, replay_scenario

    if Path(record).suffix.lower() == ".toml":
        scenario = load_scenario(record)
        return replay_scenario(scenario, _layered(settings, scenario.settings))
    chosen = _layered(settings, channels=channels, rate=rate)
    return replay_record(open_record(record, chosen.file), chosen)


def demo(name: str = "varying", settings: Given = None) -> Replay:
    """Replay a bundled record, "bench", "reclose" or "varying", with its own settings."""
    path = sample_path(name)
    result = replay(
        path, _layered(settings, settings_file.load_settings(path.with_suffix(".toml")))
    )
    result.setup.name = path.name
    return result


def prepare(
    settings: Given = None,
    *,
    file: File | None = None,
    generator: bool = False,
    scenario: File | None = None,
    duration: float | None = None,
    channels: Channels = None,
    rate: float | None = None,
) -> Live:
    """A live run, checked and ready to begin."""
    from daq.launch import launch_file, launch_generator
    from daq.scenario import load_scenario

    if (file is not None) == (generator or scenario is not None):
        raise InputError("choose one source: --file RECORD, --generator or --scenario FILE.toml")
    if duration is not None and not 0 < duration < math.inf:
        raise InputError(f"a duration of {duration:g} s is not allowed; it must be above 0")
    if file is not None:
        chosen = _layered(settings, channels=channels, rate=rate)
        return launch_file(open_record(file, chosen.file), chosen, duration)
    if channels is not None:
        raise InputError(
            "the generator has no channels to choose; use --set generator.phases=1 or 3"
        )
    script = None if scenario is None else load_scenario(scenario)
    chosen = _layered(settings, script.settings if script else None)
    if rate is not None:
        chosen = chosen.changed({"generator.rate": rate, "generator.samples_per_cycle": None})
    return launch_generator(chosen, script, duration)


def start(settings: Given = None, **source: Any) -> Live:
    """Start the relay in its own thread. The keywords are the options of `vrelay run`.

    Give `file`, `generator=True` or `scenario`, and as needed `duration`, `channels` and `rate`.
    """
    return prepare(settings, **source).begin()


def run(settings: Given = None, **source: Any) -> RunResult:
    """Run live to the end of the file, the scenario or the duration. Arguments as for `start`."""
    with start(settings, **source) as live:
        while not live.wait(0.2):
            _ = live.events
        return live.stop()


def report(result: Outcome | Record) -> str:
    """The printed report of a replay, a run or a record."""
    from recordings.record import Record
    from reports.event_report import event_report
    from reports.record_report import record_report
    from reports.terminal import as_text

    return as_text(record_report(result) if isinstance(result, Record) else event_report(result))


def plot(result: Replay, path: File) -> None:
    """Save the picture of a replay as .png, .svg or .pdf."""
    from reports.plot import save_plot

    save_plot(result, path)
