"""Commands that take several records, or a folder of them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import typer

from basics.errors import InputError
from vrelay.shell import output

if TYPE_CHECKING:
    from recordings.record import Record
    from reports.summary import Layout, Row
    from setups.outcome import Outcome

Result = TypeVar("Result", bound="Record | Outcome")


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
    """With each folder, and each archive of several records, replaced by the records in it."""
    from recordings.opening import records_in

    found: list[str] = []
    for name in names:
        inside = records_in(Path(name))
        if not inside:
            raise InputError(f"{name}: there is no record in this folder; name another, or a file")
        found += [name] if inside == [Path(name)] else map(str, inside)
    return found


def _without_table(records: list[str], out: Path) -> list[str]:
    """The table of an earlier run may lie among the records. No record is overwritten."""
    from reports.summary_file import check_name, is_summary

    check_name(out)
    same = [name for name in records if Path(name).resolve() == out.resolve()]
    if out.exists() and same and (same == records or not is_summary(out)):
        raise InputError(f"{out}: saving there would overwrite an input; choose another name")
    return [name for name in records if name not in same] or records


class Listed(NamedTuple):
    """What is told of one record among several."""

    row: Row
    warnings: Sequence[str]
    values: dict[str, Any]


def _listed(
    work: Callable[[str], Result], layout: Layout[Result], as_json: bool, saved: bool, record: str
) -> Listed:
    from reports.summary import Row

    try:
        result = work(record)
    except InputError as error:
        row = Row(record, (), (), str(error).removeprefix(f"{record}: "))
        return Listed(row, (), {"file": record, "error": str(error)})
    row = layout.row(record, result) if saved or not as_json else Row(record, (), ())
    return Listed(row, result.warnings, layout.json(result) if as_json else {})


def _several(records: list[str], job: Callable[[str], Listed], as_json: bool) -> list[Row]:
    from reports import json_lines
    from studies.cores import on_every_core

    rows = []
    with progress_bar("Reading") as advance, closing(on_every_core(job, records, records)) as each:
        for row, warnings, values in each:
            rows.append(row)
            output.warn(row.file, warnings)
            if row.reason:
                output.tell(f"error: {values['error']}")
            if as_json:
                print(json_lines.line(values), flush=True)
            advance(len(rows) / len(records))
    return rows


def each_record(
    names: Sequence[str],
    as_json: bool,
    work: Callable[[str], Result],
    show: Callable[[Result], None],
    layout: Layout[Result],
    out: Path | None,
) -> None:
    """One record is shown in full and several as a table. A bad one does not stop the rest."""
    from reports.summary import summary_table

    records = expanded(names)
    alone = len(names) == 1 and records == list(names)
    records = _without_table(records, out) if out else records
    if alone:
        result = work(records[0])
        output.warn(records[0], result.warnings)
        show(result)
        rows = [layout.row(records[0], result)] if out else []
    else:
        rows = _several(records, partial(_listed, work, layout, as_json, bool(out)), as_json)
        if not as_json:
            output.show(summary_table(layout.headings, rows), width=400)
    if out:
        from reports.summary_file import save_summary

        save_summary(layout.saved_headings, rows, out)
        output.tell(f"saved {out}")
    if any(row.reason for row in rows):
        raise typer.Exit(output.UNUSABLE)
