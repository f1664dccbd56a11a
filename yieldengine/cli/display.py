"""Tables for the terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from yieldengine.report.words import plain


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


def show_summary(title: str, summary: Mapping[str, Any]) -> None:
    show_table(title, None, ((key, plain(value)) for key, value in summary.items() if value != ""))


def show_frame(title: str, frame: pd.DataFrame, most_rows: int = 100) -> None:
    frame = frame.reset_index(drop=frame.index.name is None)
    rows = ([plain(value) for value in row] for row in frame.head(most_rows).itertuples(index=False))
    show_table(
        title if len(frame) <= most_rows else f"{title}: {most_rows} of {len(frame):,} rows",
        list(frame.columns),
        rows,
    )
