"""Commands that take several records, or a folder of them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import typer

from basics.errors import InputError
from vrelay.shell import output

Result = TypeVar("Result")


@contextmanager
def progress_bar(words: str, shown: bool = True) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the share that is done. It shows on a terminal only."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not (shown and sys.stderr.isatty()),
    ) as bar:
        task = bar.add_task(words, total=1)
        yield lambda share: bar.update(task, completed=share)


def expanded(names: Sequence[str]) -> list[str]:
    """With each folder replaced by the records in it."""
    from recordings.opening import records_in

    found: list[str] = []
    for name in names:
        inside = records_in(Path(name)) if Path(name).is_dir() else [name]
        if not inside:
            raise InputError(f"{name}: there is no record in this folder; name another, or a file")
        found += map(str, inside)
    return found


def each_record(
    names: Sequence[str],
    as_json: bool,
    work: Callable[[str], Result],
    show: Callable[[Result], None],
    headings: Sequence[str],
    cells: Callable[[Result], Sequence[str]],
) -> None:
    """One record is shown in full and several as a table. A bad one does not stop the rest."""
    from reports import json_lines
    from reports.summary import Row, summary_table

    records, rows = expanded(names), []
    if len(names) == 1 and records == list(names):
        show(work(records[0]))
        return
    with progress_bar("Reading") as advance:
        for done, record in enumerate(records, 1):
            try:
                result = work(record)
            except InputError as error:
                output.tell(f"error: {error}")
                rows.append(Row(record, ()))
                if as_json:
                    print(json_lines.line({"file": record, "error": str(error)}), flush=True)
            else:
                rows.append(Row(record, cells(result)))
                if as_json:
                    show(result)
            advance(done / len(records))
    if not as_json:
        output.show(summary_table(headings, rows), width=400)
    if not all(row.cells for row in rows):
        raise typer.Exit(output.UNUSABLE)
