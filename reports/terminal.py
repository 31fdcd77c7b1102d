"""The pieces that printed reports share. Text from files is never taken as markup."""

import io
from collections.abc import Iterable

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from reports.words import printable


def plain(text: str, style: str = "") -> Text:
    return Text("\n".join(map(printable, text.split("\n"))), style=style)


def facts(rows: Iterable[tuple[str, str | Text]]) -> Table:
    """Labels with their values beside them. A row with no value is left out."""
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True, min_width=12)
    table.add_column(overflow="fold")
    for label, value in rows:
        if value:
            table.add_row(plain(label), value if isinstance(value, Text) else plain(value))
    return table


def as_text(renderable: RenderableType) -> str:
    buffer = io.StringIO()
    Console(file=buffer, width=100, color_system=None).print(renderable)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())
