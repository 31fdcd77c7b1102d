"""The options, the output and the error handling that the commands share."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from signals.errors import InputError

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.text import Text

    from daq.outcome import Outcome

FAILED, UNUSABLE = 1, 2


def option(name: str, metavar: str | None, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


Records = Annotated[
    list[str], typer.Argument(metavar="RECORD...", help="Files or folders.", show_default=False)
]
SettingsFile = Annotated[Path | None, option("--settings", "FILE.toml", "A settings file.")]
Overrides = Annotated[
    list[str] | None,
    option("--set", "KEY=VALUE", "One setting, such as curve.dial=0.2. Repeatable."),
]
Channels = Annotated[
    str | None, option("--channels", "A,B,C", "The phase currents, by name or number.")
]
Rate = Annotated[
    float | None, option("--rate", "HZ", "The sampling rate, in place of the input's own.")
]
FirstSample = Annotated[int | None, option("--first-sample", "N", "Read from this sample on.")]
Transpose = Annotated[bool, option("--transpose", None, "The table has a channel in each row.")]
Scale = Annotated[float | None, option("--scale", "A", "Amperes for each unit of the input.")]
Side = Annotated[
    str | None, option("--side", "primary|secondary", "Put the values on this side of the CT.")
]
Overwrite = Annotated[bool, option("--overwrite", None, "Replace the file if it exists.")]
Device = Annotated[str | None, option("--device", "Dev1", "The NI board.")]
Grpc = Annotated[
    str | None, option("--grpc", "HOST:PORT", "Reach the board through a gRPC server.")
]
TripLine = Annotated[
    str | None, option("--trip-line", "port0/line0", "The line that trips the breaker.")
]
Scenario = Annotated[
    Path | None, option("--scenario", "FILE.toml", "Timed steps for the generator.")
]
Feeder = Annotated[
    str | None, option("--feeder", "[FILE.toml]", "The feeder model; alone, the bundled one.")
]
Watch = Annotated[
    str | None, option("--watch", "RELAY", "Of several relays, the one to show and record.")
]
Report = Annotated[Path | None, option("--report", "FILE.html", "Save a report as a web page.")]
Out = Annotated[Path | None, option("--out", "FOLDER", "Write a settings file for each relay.")]
SettingsFrom = Annotated[
    Path | None, option("--from", "FOLDER", "Take each relay's settings from a study's --out.")
]
CaseChanges = Annotated[
    list[str] | None,
    option("--set", "KEY=VALUE", "One of the file's own keys, such as margin=0.25."),
]
Json = Annotated[bool, option("--json", None, "Print one line of JSON for each input.")]
Plot = Annotated[Path | None, option("--plot", "FILE.png", "Save a picture: .png, .svg or .pdf.")]
TraceFile = Annotated[Path | None, option("--trace", "FILE.csv", "Save the relay's readings.")]


def given(file: Path | None, overrides: list[str] | None, folder: Path | None = None) -> list[Any]:
    """--settings, --set and --from, as layers for the API."""
    from daq.settings_file import parse_overrides

    studied = {"feeder.settings_from": str(folder)} if folder else {}
    return [file, parse_overrides(overrides or []) | studied]


def case_changes(overrides: list[str] | None) -> dict[str, Any]:
    from recordings.toml_file import typed_value

    changes = {}
    for override in overrides or ():
        key, equals, text = (part.strip() for part in override.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {override} needs a value, as in --set margin=0.25")
        changes[key] = typed_value(text)
    return changes


def reading(
    first_sample: int | None, transpose: bool, scale: float | None, side: str | None
) -> dict[str, Any]:
    """The options for reading a record, as a layer."""
    named = {
        "first_sample": first_sample,
        "transpose": transpose or None,
        "scale": scale,
        "side": side,
    }
    return {f"file.{key}": value for key, value in named.items() if value is not None}


def tell(text: str) -> None:
    """Progress, warnings and errors go to standard error."""
    print("".join(c if c.isprintable() else " " for c in text), file=sys.stderr, flush=True)


def warn(name: object, warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {name}: {warning}")


def show(renderable: RenderableType, width: int = 100) -> None:
    """`width` is for a file or a pipe; a terminal has its own."""
    from rich.console import Console

    from reports.terminal import as_text

    if sys.stdout.isatty():
        Console(markup=False, highlight=False, emoji=False).print(renderable)
    else:
        print(as_text(renderable, width), flush=True)


def show_line(line: Text) -> None:
    """Quicker than `show`, which would hold a live run up for some milliseconds."""
    coloured = sys.stdout.isatty() and "red" in str(line.style)
    typer.secho(line.plain, fg="red" if coloured else None, bold=coloured or None)


def show_outcome(outcome: Outcome, as_json: bool) -> None:
    from reports import json_lines
    from reports.event_report import event_report

    if as_json:
        print(json_lines.line(json_lines.outcome_values(outcome)), flush=True)
    else:
        show(event_report(outcome))


def conclude(
    as_json: bool,
    values: Callable[[], dict[str, Any]],
    report: Callable[[], RenderableType],
    good: bool,
) -> None:
    """Print a study's result, and exit with 1 if it is not good."""
    from reports import json_lines

    if as_json:
        print(json_lines.line(values()), flush=True)
    else:
        show(report(), width=140)
    if not good:
        raise typer.Exit(FAILED)


def check_outputs(plot: Path | None = None, report: Path | None = None) -> None:
    """Before the work, not after it."""
    if plot:
        from reports.figures import check_format

        check_format(plot)
    if report:
        from reports.page import check_name

        check_name(report)


def save(
    result: Any,
    plot: Path | None = None,
    trace: Path | None = None,
    report: Path | None = None,
    out: Path | None = None,
) -> None:
    from vrelay import api, study_api

    if trace:
        from reports.trace_file import write_trace

        write_trace(result.trace, trace)
    if plot:
        api.plot(result, plot)
    if report:
        api.save_report(result, report)
    for path in filter(None, (trace, plot, report)):
        tell(f"saved {path}")
    if out:
        files = study_api.save_settings(result, out)
        tell(
            f"saved {files[0]}"
            if len(files) == 1
            else f"saved {len(files)} settings files in {out}"
        )


def announce_compiling() -> None:
    from signals.compiled import on_first_compile

    on_first_compile(
        lambda: tell("Compiling the relay. This happens once, and takes some seconds.")
    )


def refusing_bad_input(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        try:
            command(*arguments, **options)
        except InputError as error:
            tell(f"error: {error}")
            raise typer.Exit(UNUSABLE) from None

    return guarded
