"""Printing, saving and exiting, alike for every command."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from basics.errors import InputError

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.text import Text

    from setups.outcome import Outcome

FAILED, UNUSABLE = 1, 2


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

        write_trace(result.trace, result.shown, trace)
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
    from signals.compiler import on_first_compile

    on_first_compile(
        lambda: tell("Compiling what this needs of the relay, which takes some seconds.")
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
