"""Find the table that holds a series, with or without a header, and with or without dates."""

from __future__ import annotations

import re

import numpy as np

from yieldengine.errors import InputError
from yieldengine.reading import dialect
from yieldengine.reading.files import Document, refuse_joined_sheets
from yieldengine.reading.table import BLANKS, TextTable, check_widths, data_lines, is_data, read_table
from yieldengine.reading.time_columns import holds_hour_ranges, role_of
from yieldengine.reading.units import is_units

_DATE = re.compile(
    r"'?(\d+[-/.]\d+[-/.]\d|\d.*\d:\d\d|\d\d?[- ](?![kmg]w|eur|usd|gbp)[a-z]{3}|[a-z]{3,9} \d\d?,? \d{4})",
    re.I,
)
_COMMA_NUMBER = re.compile(r"\s*[-+\u2212]?\d[\d. ]*(,\d+)?\s*")


def series_table(document: Document) -> TextTable:
    """The table under a header that names a time; or else the rows from the first that holds data."""
    table = read_table(document, lambda labels: any(map(role_of, labels)) and not is_data(labels))
    table = table or _plain_table(document)
    if not has_dates(table):
        refuse_joined_sheets(document)
    return table


def has_dates(table: TextTable) -> bool:
    """Whether rows say when they are, so that they must not be read by their order alone."""
    roles = [role_of(label) for place, label in enumerate(table.labels) if not _counts_rows(table, place)]
    return any(roles) or any(_DATE.match(table.first(place)) for place in range(len(table.labels)))


def value_columns(table: TextTable) -> list[int]:
    """The labelled columns that neither tell the time nor number the rows."""
    places = [place for place, label in enumerate(table.labels) if label and role_of(label) is None]
    others = [p for p in places if not _DATE.match(table.first(p)) and not holds_hour_ranges(table, p)]
    return others[1:] if len(others) > 1 and _counts_rows(table, others[0]) else others


def _counts_rows(table: TextTable, place: int) -> bool:
    """Whether a column only numbers the rows, from 0 or from 1."""
    first = table.first(place)
    if first not in ("0", "1") or len(table.body) < 2:
        return False
    rows = (dialect.split_cells(line, table.separator)[place : place + 1] for line in table.body)
    return all(cell == [str(number)] for number, cell in enumerate(rows, int(first)))


def _plain_table(document: Document) -> TextTable:
    """The table of a file with no header that names a time. Columns without a label are numbered."""
    lines = dialect.split_lines(document.text)
    numbers = [n for n, line in enumerate(lines, 1) if dialect.has_content(line)]
    rows = [lines[n - 1] for n in numbers]
    separator = dialect.find_separator(rows)
    top = next((i for i, row in enumerate(rows) if is_data(dialect.split_cells(row, separator))), None)
    if top is None:
        raise InputError(f"{document.name}: holds no numbers; check that it is the right file.")
    while top and _is_unreadable_value(rows[top - 1], separator):
        top -= 1
    kept, notes = data_lines(lines, numbers[top:], separator, by_order=True)
    head, body = rows[:top], [lines[number - 1] for number in kept]
    if not body:
        raise InputError(f"{document.name}: holds no numbers; check that it is the right file.")
    if separator == "," and _has_decimal_commas(head, body):
        separator = ";"
    above = [dialect.split_cells(line, separator) for line in head]
    sample = [dialect.split_cells(line, separator) for line in dialect.sample_lines(body)]
    filled = {place for cells in sample for place, cell in enumerate(cells) if cell}
    labels, under = [f"column {p + 1}" if p in filled else "" for p in range(max(filled) + 1)], []
    if len(above) > 1 and is_units(above[-1]) and sum(map(bool, above[-2])) >= min(len(filled), 2):
        under = [above.pop()]
    if above and (len(filled) == 1 or sum(map(bool, above[-1])) >= max(len(filled) - 1, 1)):
        named = above.pop()
        labels = named + labels[len(named) :]
    if len(filled) == 1 and len(body) % 24:
        _refuse_empty_lines(document.name, lines, [*numbers[max(top - 1, 0) : top], *kept])
    comments = [[line] for line in lines[: numbers[top]] if line.lstrip().startswith("#")]
    table = TextTable(
        document.name,
        labels,
        preamble=comments + above,
        subheaders=under,
        lines=kept,
        notes=[*document.notes, *notes],
        sheets=document.sheets,
        body=body,
        separator=separator,
        decimal=dialect.find_decimal_mark({cell for cells in sample for cell in cells}, separator),
    )
    check_widths(table, max(place for place, label in enumerate(labels, 1) if label))
    return table


def _is_unreadable_value(line: str, separator: str) -> bool:
    """Whether a line above the first number is a missing or unreadable value, such as n/a, and not a header.

    Dropping it as a header would move every other value by a step.
    """
    cells = [cell for cell in dialect.split_cells(line, separator) if cell]
    if len(cells) != 1 or re.fullmatch("-{3,}", cells[0]):
        return False
    return bool(BLANKS.fullmatch(cells[0]) or re.fullmatch(r"\d+|\D{0,8}\d+[.,\uff0e]\d+\D{0,8}", cells[0]))


def _refuse_empty_lines(name: str, lines: list[str], numbers: list[int]) -> None:
    """Refuse an empty line within a single column that does not make whole days: it may be a lost value."""
    if np.diff(numbers).min(initial=2) > 1:  # double spacing
        return
    for number in range(numbers[0], numbers[-1]):
        if not lines[number - 1].strip(' \t",;'):
            raise InputError(f"{name}, line {number}: is empty; put a number there, or remove the line.")


def _has_decimal_commas(head: list[str], body: list[str]) -> bool:
    """Whether lines such as 58,82 are one column. A header of two labels, or a rising count, says two."""
    if not any("," in line for line in body) or not all(map(_COMMA_NUMBER.fullmatch, body)):
        return False
    if head:
        return len(dialect.split_cells(head[-1], ",")) == 1
    firsts = [dialect.parse_number(line.split(",")[0]) or 0.0 for line in body]
    return not all("," in line for line in body) or not (np.diff(firsts) == 1).all()
