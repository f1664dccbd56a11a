"""Tables for the terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table


def console() -> Console:
    """Text from a user's files is shown as it is, never as markup."""
    return Console(markup=False, emoji=False, highlight=False)


def show_table(title: str, header: Sequence[str] | None, rows: Iterable[Sequence[str]]) -> None:
    """The first column to the left, the others to the right."""
    rows = list(rows)
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, show_header=header is not None)
    for place, name in enumerate(header or [""] * len(rows[0])):
        table.add_column(name, justify="right" if place else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)
