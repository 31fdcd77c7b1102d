"""Several records in one table, a row for each."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rich.console import Group
from rich.text import Text

from recordings.circuits import find_circuits
from recordings.record import Record
from relay.events import first_trip
from reports.terminal import columns, plain
from reports.words import amperes
from setups.outcome import Outcome

RECORD_HEADINGS = ("Format", "Samples>", "Length s>", "Channels>", "Currents")
REPLAY_HEADINGS = ("Currents", "Start s>", "Pickup>", "Result", "Conventional")


class Row(NamedTuple):
    file: str
    cells: Sequence[str]  # none, if it was refused


def record_cells(record: Record) -> list[str]:
    circuits = find_circuits(record)
    more = f" (+{len(circuits) - 1})" if circuits[1:] else ""
    return [
        record.format,
        f"{record.samples:,}",
        f"{record.duration:.4g}" if record.duration else "no time",
        str(len(record.channels)),
        circuits[0].label + more if circuits else "",
    ]


def replay_cells(outcome: Outcome) -> list[str]:
    start = next((event for event in outcome.events if event.kind == "start"), None)
    verdicts = []
    for events in (outcome.events, outcome.conventional_events):
        trip, started = first_trip(events), any(event.kind == "start" for event in events)
        verdicts.append(
            f"TRIP {trip.time:.3f} s" if trip else "start only" if started else "no start"
        )
    begun = [f"{start.time:.3f}", amperes(start.pickup)] if start else ["", ""]
    return [outcome.setup.circuit, *begun, *verdicts]


def summary_table(headings: Sequence[str], rows: Sequence[Row]) -> Group:
    table = columns("Record", *headings)
    parents = (f"{parent}{os.sep}" for parent in Path(rows[0].file).parents)
    folder = next((p for p in parents if all(row.file.startswith(p) for row in rows)), "")
    for file, cells in rows:
        style = "bold red" if any(cell.startswith("TRIP") for cell in cells[3:4]) else ""
        table.add_row(
            plain(file.removeprefix(folder)), *map(plain, cells or ["refused"]), style=style
        )
    refused = sum(not row.cells for row in rows)
    footing = f"{len(rows)} record" + "s" * (len(rows) > 1) + f" in {folder}" * bool(folder)
    footing += f"; {refused} refused, each with its reason above." if refused else "."
    return Group(table, Text(), plain(footing))
