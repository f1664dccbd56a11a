"""Make one table of a workbook: its largest sheet, or sheets that go on from one another under the same header."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from yieldengine.errors import InputError
from yieldengine.reading.names import fold
from yieldengine.reading.zones import zone_in_label
from yieldengine.support.notes import Note

Rows = list[list[str]]

_MOST_HEAD_ROWS = 60
_FIGURE = re.compile(r"\s*[-+'.]?\d")
_MONTH_NAMES = (  # in English, Spanish, Portuguese, French and German
    "january february march april may june july august september october november december "
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre "
    "janeiro fevereiro marco maio junho julho setembro outubro novembro dezembro "
    "janvier fevrier mars avril juin juillet aout septembre octobre novembre decembre marz juni juli oktober dezember"
)
_WORD = re.compile(r"[^\W\d_]+")


class Sheet(NamedTuple):
    """A sheet among several that were joined: its title, its first line in the text, and the row which that is."""

    title: str
    line: int
    row: int


def place_of_line(sheets: Sequence[Sheet], line: int) -> str:
    """Where a line of a document lies in the user's file, for a message."""
    for sheet in reversed(sheets):
        if line >= sheet.line:
            return f"sheet {sheet.title}, row {line - sheet.line + sheet.row}"
    return f"line {line}"


def _data_span(rows: Rows) -> tuple[int, int]:
    """The first row of a sheet's data, which follows the last row of words near its top, and the row after them."""
    stop = next((n for n in range(len(rows), 0, -1) if any(map(_FIGURE.match, rows[n - 1]))), len(rows))
    worded = (
        n
        for n, row in enumerate(rows[:stop][:_MOST_HEAD_ROWS], 1)
        if any(row) and not any(map(_FIGURE.match, row))
    )
    return max(worded, default=0), stop


def _is_month(word: str) -> bool:
    return len(fold(word)) > 2 and f" {fold(word)}" in f" {_MONTH_NAMES}"


def _undated(text: str) -> list[str]:
    """The words of a text, in lower case, but for the names of months."""
    return [word for word in _WORD.findall(text.lower()) if not _is_month(word)]


def _names_month(title: str) -> bool:
    return any(map(_is_month, _WORD.findall(title)))


def _head(rows: Rows) -> list[list[str]]:
    """What a sheet has above its data, without the dates in its title rows, which differ from sheet to sheet."""
    head = [[cell.lower() for cell in row] for row in rows[: _data_span(rows)[0]] if any(row)]
    widest = max((sum(map(bool, row)) for row in head), default=0)
    return [
        [f"{place} {cell}" for place, cell in enumerate(row) if cell]
        if sum(map(bool, row)) == widest
        else [*_undated(" ".join(row)), str(zone_in_label(" ".join(row)))]
        for row in head
    ]


def table_of_sheets(sheets: Mapping[str, Rows], name: str) -> tuple[str, tuple[Sheet, ...], tuple[Note, ...]]:
    """The workbook's table as CSV text, where its sheets lie in it if there are several, and notes.

    A small sheet is taken for remarks, unless it is one more in a run of sheets with one header.
    """
    sizes = {title: sum(bool(cell) for row in rows for cell in row) for title, rows in sheets.items()}
    large = [title for title, size in sizes.items() if size > max(sizes.values()) / 4]
    if not large:
        raise InputError(
            f"{name}: needs a sheet with a table, but is empty; check that it is the right file."
        )
    heads = {title: _head(sheets[title]) for title, size in sizes.items() if size}
    alike = [title for title, head in heads.items() if head == heads[large[0]]]
    named_alike = [title for title in heads if _undated(title) == _undated(large[0])]
    months = list(filter(_names_month, named_alike)) if _names_month(large[0]) else []
    years = [title for title in named_alike if title in alike and re.search(r"^\d+$|(19|20)\d\d", title)]
    run = len({*large, *months, *years}) > 1
    if odd := [
        title for title in (*large, *(named_alike if len(large) > 1 else months)) if title not in alike
    ]:
        raise InputError(
            f"{name}: its sheets {large[0]!r} and {odd[0]!r} differ above their data, so they are not one table; "
            "give them the same header, or keep only one."
        )
    joined = alike if run else large
    rows: Rows = []
    places = []
    for title in joined:
        first, stop = _data_span(sheets[title])
        first = first if rows else 0
        places.append(Sheet(title, len(rows) + 1, first + 1))
        rows += sheets[title][first : None if title == joined[-1] else stop]
    width, text = max(map(len, rows)), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in rows)
    others = [title for title in heads if title not in joined and (run or title in alike)]
    said = f"The {len(joined)} sheets from {joined[0]} to {joined[-1]} are joined." if run else ""
    said += f" These small sheets are not read: {', '.join(others)}." if others else ""
    return text.getvalue(), tuple(places) if run else (), (Note("sheets_read", said.strip()),) if said else ()
