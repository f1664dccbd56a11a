"""Read one column of numbers over time, such as a field's heat, a meter, a demand or a forecast."""

import datetime as dt
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading import dialect
from yieldengine.reading.error_collector import ErrorCollector
from yieldengine.reading.files import read_document
from yieldengine.reading.intervals import RowIntervals, intervals_from_stamps
from yieldengine.reading.names import fold
from yieldengine.reading.numbered import (
    PeriodNumbers,
    flagged_repeats,
    has_period_column,
    is_period_label,
    period_column_as_hour,
    place_periods,
    read_period_numbers,
    row_locator,
)
from yieldengine.reading.row_times import (
    explaining_repeats,
    mixed_series_error,
    no_zone_error,
    rows_that_exist,
    shows_offset,
    stamps_at,
)
from yieldengine.reading.selection import pick_rows
from yieldengine.reading.series_table import has_dates, series_table, value_columns
from yieldengine.reading.stamps import Int64s, Stamps
from yieldengine.reading.table import BLANKS, TextTable
from yieldengine.reading.time_columns import NO_TIME_ADVICE, TimeColumns, find_time_columns, read_stamps
from yieldengine.reading.zones import parse_timezone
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
    heading: str = ""  # the label with its row of units
    stamp_offset_s: int = 0  # how long after the start of its interval each stamp lies


@dataclass(frozen=True)
class Advice:
    """How an error tells the user to mend a file, which depends on the options that the caller offers."""

    no_time_column: str = NO_TIME_ADVICE
    no_value_column: str = "name the one to use."


@dataclass(frozen=True)
class _ColumnOptions:
    """The arguments of `read_column`. `given` says that the user named the column."""

    given: bool
    timezone: str | None
    stamps: str | None
    dayfirst: bool | None
    where: Mapping[str, str] | None
    check: Callable[[str], object]
    advice: Advice


def choose_column(
    name: str,
    labels: Sequence[str],
    candidates: Sequence[int],
    names: Sequence[str],
    given: bool,
    advice: Advice,
) -> int:
    """The position, among `candidates`, of the first of `names` that labels just one of them.

    A name that the user has `given` may be a column's number. If the user gave none, a lone candidate is taken.
    """
    for wanted in names:
        found = [place for place in candidates if fold(labels[place]) == fold(wanted)]
        found = [place for place in found if labels[place] == wanted] or found  # such as A+ beside A-
        if len(found) == 1:
            return found[0]
    if given and str(names[0]).isdecimal() and int(names[0]) - 1 in candidates:
        return int(names[0]) - 1
    if len(candidates) == 1 and not given:
        return candidates[0]
    there = ", ".join(labels[place] for place in candidates) or "none"
    raise InputError(
        f"{name}: has no one column named {' or '.join(names)} (it has: {there}); {advice.no_value_column}"
    )


def label_with_unit(table: TextTable, place: int) -> str:
    """A column's label, with whatever stands under it in a row of units."""
    return " ".join(
        [table.labels[place], *(row[place] for row in table.subheaders if place < len(row))]
    ).strip()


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


def _stamped_column(
    table: TextTable, sha256: str, names: Sequence[str], options: _ColumnOptions
) -> SeriesColumn:
    """Read the column from a table whose rows have times."""
    time = find_time_columns(table, period_column_as_hour(table), options.advice.no_time_column)
    times = time.positions.values()
    convention = options.stamps or time.convention
    zone = parse_timezone(options.timezone) if options.timezone else time.zone
    others = [place for place in value_columns(table) if place not in times]
    errors = ErrorCollector(table.name)
    place = None
    with errors.collecting():
        place = _value_column(table, others, names, options)
        table.load([place, *times], time.text_positions)
        options.check(label_with_unit(table, place))
    zoned = shows_offset(table, times)
    with errors.collecting():
        found = _row_times(table, time, zone, convention, options.dayfirst)
        zoned = isinstance(found, Stamps) and found.offset_s is not None
    if zone is None and not zoned:
        errors.add(no_zone_error(table.name))
    if errors.messages and options.where is not None:
        errors.add(mixed_series_error(table, times, place, 0.25))
    errors.raise_if_any()
    assert place is not None
    label, values = table.labels[place], table.numbers(place)
    if np.isinf(values).any() or np.isnan(values).all():
        raise InputError(f"{table.name}: {label!r} is empty or has an infinite value; correct it.")
    with nullcontext() if options.where is None else explaining_repeats(table, times, place):
        intervals, rows = _intervals(table, found, values, zone, convention)
        values = intervals.arrange(values[rows], label, row_locator(table, rows))
    return SeriesColumn(
        values,
        label,
        sha256,
        intervals.start,
        intervals.step_minutes,
        intervals.typical,
        (*table.notes, *intervals.notes),
        label_with_unit(table, place),
        intervals.stamp_offset_s,
    )


def _value_column(
    table: TextTable, places: Sequence[int], names: Sequence[str], options: _ColumnOptions
) -> int:
    places = places if options.given else numeric_columns(table, places)
    return choose_column(table.name, table.labels, places, names, options.given, options.advice)


def _row_times(
    table: TextTable, time: TimeColumns, zone: dt.tzinfo | None, convention: str | None, dayfirst: bool | None
) -> PeriodNumbers | Stamps:
    """The rows' period numbers or stamps.

    Without daylight saving, hours from 1 to 24 are stamps like any others, and may be those of a typical year.
    """
    civil = zone is not None and zone.utcoffset(None) is None and convention in (None, "start", "end")
    numbers = (
        read_period_numbers(table, time, convention, dayfirst) if civil or has_period_column(table) else None
    )
    return numbers or read_stamps(table, time, dayfirst)


def _intervals(
    table: TextTable,
    found: PeriodNumbers | Stamps,
    values: NDArray[np.float64],
    zone: dt.tzinfo | None,
    convention: str | None,
) -> tuple[RowIntervals, Int64s]:
    """The intervals, and the rows that lie on them."""
    if isinstance(found, Stamps):
        rows = rows_that_exist(found, values, zone, convention == "end" or found.hour_24)
        flagged = flagged_repeats(table)
        second = None if flagged is None else flagged[rows]
        intervals = intervals_from_stamps(
            stamps_at(found, rows), zone, row_locator(table, rows), convention, second=second
        )
        return intervals, rows
    assert zone is not None
    placed = place_periods(table, found, zone, values)
    intervals = intervals_from_stamps(placed.stamps(zone), zone, row_locator(table, placed.rows), "start")
    if (uneven := placed.length_s != 60 * intervals.step_minutes).any():
        raise InputError(
            f"{table.where(int(placed.rows[uneven.argmax()]))}: its period is not the "
            f"{intervals.step_minutes} minutes between the other rows; give the file one step."
        )
    return intervals, placed.rows


def _bare_column(
    table: TextTable, sha256: str, names: Sequence[str], options: _ColumnOptions
) -> SeriesColumn:
    """Read the column from a table without times, in the order of its rows."""
    place = _value_column(table, value_columns(table), names, options)
    values = table.numbers(place)
    if (blank := ~np.isfinite(values)).any():
        raise InputError(f"{table.where(int(blank.argmax()))}: the cell is no number; put one there.")
    return SeriesColumn(
        values, table.labels[place], sha256, notes=tuple(table.notes), heading=label_with_unit(table, place)
    )


def read_column(
    path: str | os.PathLike[str],
    names: Sequence[str],
    column: str | None = None,
    timezone: str | None = None,
    stamps: str | None = None,
    dayfirst: bool | None = None,
    where: Mapping[str, str] | None = None,
    check: Callable[[str], object] | None = None,
    advice: Advice | None = None,
) -> SeriesColumn:
    """Read the column called `column`; or else the first of `names` that the file has, or its only numeric one.

    `where` picks rows by their values, and is None for a caller that offers no such choice. `check` is called with
    the column's heading and may raise InputError, which is then reported together with the file's other faults.
    """
    document = read_document(path)
    names = [str(column)] if column else names
    table = pick_rows(series_table(document), where)
    options = _ColumnOptions(
        column is not None, timezone, stamps, dayfirst, where, check or str, advice or Advice()
    )
    read = _stamped_column if has_dates(table) else _bare_column
    return read(table, document.sha256, names, options)
