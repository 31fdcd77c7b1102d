"""The `vrelay` command."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from vrelay.commands import (
    check,
    check_trip,
    compare,
    convert,
    coordinate,
    demo,
    devices,
    examples,
    faults,
    icd,
    info,
    inject,
    new,
    panel,
    publish,
    reach,
    recoordinate,
    replay,
    run,
    selftest,
    settings,
    simulate_board,
    stop,
    sweep,
    typetest,
)
from vrelay.shell.output import refusing_bad_input

app = typer.Typer(
    help="A real-time adaptive overcurrent relay. With no command it opens the front panel.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    panel.panel,
    demo.demo,
    replay.replay,
    run.run,
    info.info,
    convert.convert,
    settings.settings,
    examples.examples,
    typetest.typetest,
    new.new,
    check.check,
    compare.compare,
    sweep.sweep,
    faults.faults,
    coordinate.coordinate,
    recoordinate.recoordinate,
    reach.reach,
    devices.devices,
    check_trip.test_trip,
    selftest.selftest,
    inject.inject,
    publish.publish,
    icd.icd,
    simulate_board.simulate_board,
    stop.stop,
):
    # Left to itself, the list of commands cuts each summary short.
    app.command(short_help=(command.__doc__ or "").partition(". ")[0].rstrip(".") + ".")(
        refusing_bad_input(command)
    )


@app.callback(invoke_without_command=True)
def default(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        from importlib.metadata import version as installed

        print(f"vrelay {installed('virtual-relay')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        panel.panel()


def with_default_feeder(words: list[str]) -> list[str]:
    """Typer has no option whose value may be left out."""
    followed = zip(words, [*words[1:], "-"], strict=False)
    return [
        f"{word}=example" if word == "--feeder" and after[:1] == "-" else word
        for word, after in followed
    ]


def main() -> None:
    # The matrices are small, and threads that spin for work would delay the relay's own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search every package
    # Importing makes many objects and little garbage, and leaving need not look for any.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot carry every channel's name
            stream.reconfigure(errors="replace")
    app(with_default_feeder(sys.argv[1:]), prog_name="vrelay")
