"""A replay as a web page."""

import os

from basics.language import tr
from relay.events import Event
from reports.event_report import MOST_EVENTS, result_table, setup_table
from reports.page import save_page
from reports.replay_plot import replay_figure
from reports.sheet import Sheet, cells_of, warnings_sheet
from reports.words import amperes, event_words
from studies.replay import Replay


def _title(event: Event) -> str:
    what = tr(" ".join(filter(None, (event.kind, event.element))))
    return f"{event.relay} {what}" if event.relay else what


def _events(result: Replay) -> Sheet:
    listed = [e for n, e in enumerate(result.events) if n < MOST_EVENTS or e.kind == "trip"]
    rows = [
        [
            f"{event.time:.3f}",
            _title(event),
            event.phase or "",
            amperes(event.current),
            amperes(event.pickup),
            event_words(event),
        ]
        for event in listed
    ]
    title = "Events" + f", {len(listed)} of {len(result.events)}" * (listed != result.events)
    headings = "Time, s>", "Event", "Phase", "Current>", "Pickup>", ""
    return Sheet(title, headings, rows, [event.kind == "trip" for event in listed])


def save_replay_page(result: Replay, path: str | os.PathLike[str]) -> None:
    (_, said), *rest = cells_of(result_table(result))
    listed = [(row[0], row[1]) for row in (*rest, *cells_of(setup_table(result.setup)))]
    warnings = warnings_sheet(result.warnings)
    parts = warnings, lambda: replay_figure(result), _events(result)
    save_page(path, "Replay", (not result.tripped, said), listed, parts)
