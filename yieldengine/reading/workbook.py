"""The cells of an xlsx workbook, as the text that a CSV file would hold."""

from __future__ import annotations

import datetime as dt
import io
import warnings
from typing import Any

import openpyxl

from yieldengine.errors import InputError


def sheets_of(stored: bytes, name: str, as_shown: bool = False) -> dict[str, list[list[str]]]:
    """The rows of each sheet, by its title."""
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(stored), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                text_of = _text_as_shown if as_shown else _text
                rows = sheet.iter_rows(values_only=not as_shown)
                sheets[sheet.title] = [[text_of(cell) for cell in row] for row in rows]
    except Exception as error:  # openpyxl passes on whatever its XML and zip parsers raise
        raise InputError(f"{name}: the workbook is damaged ({error}); save it again.") from None
    return sheets


def _text_as_shown(cell: Any) -> str:
    """A cell's text, with the time of a midnight and the sign of a per cent if its format shows them."""
    if type(cell.value) in (int, float) and "%" in cell.number_format:
        return f"{100 * cell.value:.10g}%"
    text = _text(cell.value)
    shows_time = isinstance(cell.value, dt.datetime) and "h" in cell.number_format.lower()
    return f"{text} 00:00:00" if shows_time and ":" not in text else text


def _text(value: object) -> str:
    if isinstance(value, dt.datetime):  # stored as a fraction of a day, so a little off the second
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, dt.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    return "" if value is None else " ".join(str(value).split())
