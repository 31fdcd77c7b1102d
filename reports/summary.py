"""Several records in one table, a row for each."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from rich.console import Group
from rich.text import Text

from recordings.circuits import find_circuits
from recordings.record import Record
from relay.events import Event, first_trip
from reports import json_lines
from reports.terminal import columns, plain
from reports.words import amperes

if TYPE_CHECKING:
    from setups.outcome import Outcome

Result = TypeVar("Result")
Cell = str | float | None
_LONGEST_REASON = 60  # characters, in print


class Row(NamedTuple):
    file: str
    cells: Sequence[str]  # in print
    values: Sequence[Cell]  # in a file
    reason: str = ""  # why it was refused


class Layout(NamedTuple, Generic[Result]):
    headings: Sequence[str]
    cells: Callable[[Result], Sequence[str]]
    saved_headings: Sequence[str]
    values: Callable[[Result], Sequence[Cell]]
    json: Callable[[Result], dict[str, Any]]

    def row(self, file: str, result: Result) -> Row:
        return Row(file, self.cells(result), self.values(result))


def record_cells(record: Record) -> list[str]:
    circuits = find_circuits(record)
    more = f" (+{len(circuits) - 1})" if circuits[1:] else ""
    return [
        record.format,
        f"{record.samples}",
        f"{record.duration:.4g}" if record.duration else "no time",
        str(len(record.channels)),
        circuits[0].label + more if circuits else "",
    ]


def _record_values(record: Record) -> list[Cell]:
    return [
        record.format,
        record.samples,
        record.duration,
        (record.samples - 1) / record.duration if record.duration else None,
        record.frequency,
        len(record.channels),
        len(record.status),
        " | ".join(circuit.label for circuit in find_circuits(record)),
        " | ".join(record.warnings),
    ]


def _first_start(events: Sequence[Event]) -> Event | None:
    return next((event for event in events if event.kind == "start"), None)


def _verdict(events: Sequence[Event]) -> str:
    return "TRIP" if first_trip(events) else "start only" if _first_start(events) else "no start"


def short_verdict(events: Sequence[Event]) -> str:
    return _verdict(events) + (f" {trip.time:.3f} s" if (trip := first_trip(events)) else "")


def replay_cells(outcome: Outcome) -> list[str]:
    start = _first_start(outcome.events)
    verdicts = map(short_verdict, (outcome.events, outcome.conventional_events))
    begun = [f"{start.time:.3f}", amperes(start.pickup)] if start else ["", ""]
    return [outcome.setup.circuit, *begun, *verdicts]


def _replay_values(outcome: Outcome) -> list[Cell]:
    start, trip = _first_start(outcome.events), first_trip(outcome.events)
    return [
        ", ".join(outcome.setup.channels),
        _verdict(outcome.events),
        *((start.time, start.pickup) if start else (None, None)),
        *((trip.time, trip.element, trip.phase) if trip else (None, None, None)),
        _verdict(outcome.conventional_events),
        outcome.conventional_trip_time,
        " | ".join(outcome.warnings),
    ]


RECORDS = Layout(
    ("Format", "Samples>", "Length s>", "Channels>", "Currents"),
    record_cells,
    (
        *("Format", "Samples", "Length (s)", "Mean rate (Hz)", "Frequency (Hz)", "Analog channels"),
        *("Digital channels", "Currents", "Warnings"),
    ),
    _record_values,
    json_lines.record_values,
)
REPLAYS = Layout(
    ("Currents", "Start s>", "Pickup>", "Result", "Conventional"),
    replay_cells,
    (
        *("Currents", "Result", "Start (s)", "Pickup (A)", "Trip (s)", "Element", "Phase"),
        *("Conventional", "Conventional trip (s)", "Warnings"),
    ),
    _replay_values,
    json_lines.outcome_values,
)


def summary_table(headings: Sequence[str], rows: Sequence[Row]) -> Group:
    table = columns("Record", *headings)
    parents = (f"{parent}{os.sep}" for parent in Path(rows[0].file).parents)
    folder = next((p for p in parents if all(row.file.startswith(p) for row in rows)), "")
    for file, cells, _, reason in rows:
        brief = shorten(
            re.sub(r" \(.*?\)(?=[,; ])|;.*", "", reason), _LONGEST_REASON, placeholder="..."
        )
        style = "bold red" if any(cell.startswith("TRIP") for cell in cells[3:4]) else ""
        table.add_row(
            plain(file.removeprefix(folder)),
            *map(plain, cells or [f"refused: {brief}"]),
            style=style,
        )
    refused = sum(not row.cells for row in rows)
    footing = f"{len(rows)} record" + "s" * (len(rows) > 1) + f" in {folder}" * bool(folder)
    footing += f"; {refused} refused, each with its whole reason above." if refused else "."
    return Group(table, Text(), plain(footing))
