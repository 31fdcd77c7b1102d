"""The functions of `import vrelay`. Each command is one of them, and a report."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from basics.text import FOREIGN_NETWORKS
from recordings.opening import open_record
from recordings.samples import sample_path
from setups import settings_file
from vrelay.arguments import (
    Channels,
    Code,
    File,
    Given,
    Progress,
    layered,
    named,
    unseen,
    with_code,
)

if TYPE_CHECKING:
    from daq.ni.abilities import Device
    from recordings.record import Record
    from studies.replay import Replay


def settings_text(settings: Given = None, *, code: Code = None) -> str:
    """A commented settings file that holds these settings."""
    return settings_file.settings_text(layered(with_code(settings, code)))


def info(record: File, settings: Given = None, *, rate: float | None = None) -> Record:
    """Read a record: its `format`, `samples`, `duration`, `frequency`, `times` and `channels`."""
    chosen = layered(settings, {"file.rate": rate})
    return open_record(record, chosen.file, chosen.system.frequency)


def replay(
    record: File,
    settings: Given = None,
    *,
    channels: Channels = None,
    rate: float | None = None,
    watch: str | None = None,
    code: Code = None,
) -> Replay:
    """Run the relay over a record, or a .toml scenario or feeder, as fast as it can go."""
    from setups.scenario import load_scenario
    from studies.replay import replay_record, replay_scenario

    settings = with_code(settings, code)
    if Path(record).suffix.lower() in (".toml", *FOREIGN_NETWORKS):
        from network.file import holds_network

        if holds_network(record):
            from setups.feeder_case import load_feeder
            from studies.feeder_replay import replay_feeder

            return replay_feeder(load_feeder(record, named(settings)), watch)
        scenario = load_scenario(record)
        return replay_scenario(scenario, layered(settings, base=scenario.settings))
    chosen = layered(settings, {"file.channels": channels, "file.rate": rate})
    opened = open_record(record, chosen.file, chosen.system.frequency, in_pieces=True)
    return replay_record(opened, chosen, named(settings))


def convert(
    source: File,
    target: File,
    settings: Given = None,
    *,
    channels: Channels = None,
    rate: float | None = None,
    overwrite: bool = False,
    progress: Progress = unseen,
) -> list[str]:
    """Rewrite a record as .xlsx, .cfg, .cff or .csv, or another tool's network as .toml.

    Returns the warnings from reading it.
    """
    from studies import conversion

    chosen = layered(settings, {"file.channels": channels, "file.rate": rate})
    if Path(source).suffix.lower() in FOREIGN_NETWORKS:
        return conversion.convert_network(Path(source), Path(target), chosen, overwrite)
    written = conversion.convert(Path(source), Path(target), chosen, overwrite, progress)
    return list(written.head.warnings)


def demo(name: str = "varying", settings: Given = None, *, code: Code = None) -> Replay:
    """Replay a bundled record, "bench", "reclose" or "varying", with its own settings."""
    path, settings = sample_path(name), with_code(settings, code)
    result = replay(
        path, layered(settings, base=settings_file.load_settings(path.with_suffix(".toml")))
    )
    result.setup.name = path.name
    return result


def devices(settings: Given = None, *, grpc: str | None = None) -> tuple[str, list[Device]]:
    """The NI driver's version, and the boards that it sees."""
    from daq.ni.driver import Driver

    with closing(Driver(layered(settings, {"board.grpc": grpc}).board.grpc)) as driver:
        return driver.survey()


def report(result: object) -> str:
    """The printed report of any result."""
    from reports.presenters import presenter
    from reports.terminal import as_text

    return as_text(presenter(result, "printed")(result))


def plot(result: object, path: File) -> None:
    """Save the picture of a replay or a study as .png, .svg or .pdf."""
    from reports.figures import save_figure
    from reports.presenters import presenter

    draw = presenter(result, "picture")
    save_figure(lambda: draw(result), path)


def save_report(result: object, path: File) -> None:
    """Save a study's report as a web page that needs no other file."""
    from reports.presenters import presenter

    presenter(result, "page")(result, path)
