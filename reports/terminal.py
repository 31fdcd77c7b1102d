"""The pieces that printed reports share. Text from files is never taken as markup."""

import io
from collections.abc import Iterable

from rich import box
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


def columns(*headings: str) -> Table:
    """A heading that ends in > is over figures, which are set to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        figures = heading.endswith(">")
        table.add_column(
            heading.rstrip(">"),
            justify="right" if figures else "left",
            overflow="fold",
            no_wrap=figures,
        )
    return table


def section(title: str, body: RenderableType) -> list[RenderableType]:
    return [Text(), plain(title, "bold"), body]


def as_text(renderable: RenderableType, width: int = 100) -> str:
    buffer = io.StringIO()
    Console(file=buffer, width=width, color_system=None).print(renderable)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())
