"""Read one column of numbers over time, such as a field's heat, a meter, a demand or a forecast."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading import dialect
from yieldengine.reading.error_collector import ErrorCollector
from yieldengine.reading.files import Document, read_series_document
from yieldengine.reading.names import fold
from yieldengine.reading.numbered import is_period_label
from yieldengine.reading.selection import column_named, pick_rows
from yieldengine.reading.series_table import has_dates, series_table, value_columns
from yieldengine.reading.table import BLANKS, TextTable
from yieldengine.reading.time_columns import NO_TIME_ADVICE
from yieldengine.reading.times import TimeOptions, read_times, settle_zone
from yieldengine.reading.units import borrowed_unit_notes, heading_with_unit
from yieldengine.support.notes import Note


@dataclass(frozen=True, eq=False)
class SeriesColumn:
    """Values on equal intervals, NaN where the file has none. A file without times gives no `start` and no step."""

    values: NDArray[np.float64]
    label: str
    sha256: str
    start: pd.Timestamp | None = None
    step_minutes: int | None = None
    typical: bool = False
    notes: tuple[Note, ...] = ()
    heading: str = ""  # the label, with whatever else states its unit
    stamp_offset_s: int = 0  # how long after the start of its interval a register is read
    row_minutes: float | NDArray[np.float64] | None = None  # how long the row behind each value lasts

    def time_of(self, place: int) -> pd.Timestamp:
        """The start of a value's interval."""
        assert self.start is not None and self.step_minutes is not None
        return self.start + pd.Timedelta(minutes=place * self.step_minutes)


@dataclass(frozen=True)
class Advice:
    """How an error tells the user to mend a file, which depends on the options that the caller offers."""

    no_time_column: str = NO_TIME_ADVICE
    no_value_column: str = "name the one to use."


def choose_column(
    table: TextTable, places: Sequence[int], names: Sequence[str], column: str | None, advice: Advice
) -> int:
    """The position, among `places`, of the user's `column`, by label or number.

    Without one it is that of the first of `names` that labels just one column of numbers, or of the only such column.
    """
    if column and (place := column_named(table, column, places)) is not None:
        return place
    if not column:
        places = numeric_columns(table, places)
        named = ([p for p in places if fold(table.labels[p]) == fold(name)] for name in names)
        if found := next((found for found in (*named, places) if len(found) == 1), None):
            return found[0]
    there = ", ".join(table.labels[place] for place in places) or "none"
    raise InputError(
        f"{table.name}: has no one column named {column or ' or '.join(names)} (it has: {there}); "
        f"{advice.no_value_column}"
    )


def numeric_columns(table: TextTable, places: Sequence[int]) -> list[int]:
    """The columns among `places` that hold neither words, such as a meter's name, nor the number of a period."""
    places = [place for place in places if not is_period_label(table.labels[place])] or places
    return [place for place in places if not _holds_words(table, place)] or list(places)


def _holds_words(table: TextTable, place: int) -> bool:
    """Whether a column holds words and no numbers.

    Unreadable numbers, such as $61 or 5 MWh, count as numbers, so that no other column is read in their place.
    """
    first = table.first(place)
    if BLANKS.fullmatch(first) or dialect.parse_number(first) is not None:
        return False
    return not any(re.match(r"\W*([A-Z]{3} )?\d", text) for text in set(table.texts(place)))


def read_column(
    source: str | os.PathLike[str] | Document,
    names: Sequence[str],
    column: str | None = None,
    given: TimeOptions | None = None,
    where: Mapping[str, str] | None = None,
    check: Callable[[str], object] = str,
    advice: Advice | None = None,
) -> SeriesColumn:
    """Read the column called `column`; or else the first of `names` that the file has, or its only numeric one.

    `where` picks rows by their values. `check` is called with the column's heading and may raise InputError, which is
    then reported together with the file's other faults.
    """
    document = source if isinstance(source, Document) else read_series_document(source)
    table = pick_rows(series_table(document), where)
    given, advice = given or TimeOptions(), advice or Advice()
    errors, chosen, heading = ErrorCollector(table.name), [], ""
    with errors.collecting():
        chosen = [choose_column(table, value_columns(table), names, column, advice)]
        check(heading := heading_with_unit(table, chosen[0]))
    times = None
    if has_dates(table):
        times = settle_zone(read_times(table, chosen, given, errors, advice.no_time_column), given, errors)
    errors.raise_if_any()
    label, values = table.labels[chosen[0]], table.numbers(chosen[0])
    notes = (*table.notes, *borrowed_unit_notes(table, chosen[0], heading))
    if times is None:
        if (blank := ~np.isfinite(values)).any():
            raise InputError(f"{table.where(int(blank.argmax()))}: the cell is no number; put one there.")
        return SeriesColumn(values, label, document.sha256, notes=notes, heading=heading)
    if np.isinf(values).any() or np.isnan(values).all():
        raise InputError(f"{table.name}: {label!r} is empty or has an infinite value; correct it.")
    intervals, values = times.arranged(chosen[0])
    return SeriesColumn(
        values,
        label,
        document.sha256,
        intervals.start,
        intervals.step_minutes,
        intervals.typical,
        (*notes, *intervals.notes),
        heading,
        intervals.stamp_offset_s if times.form == "time stamps" else 60 * intervals.step_minutes,
        intervals.row_minutes,
    )
