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
from yieldengine.reading.intervals import RowIntervals, build_timeline
from yieldengine.reading.names import fold
from yieldengine.reading.numbered import (
    Numbers,
    among,
    counter_as_hour,
    flagged_repeats,
    has_counter,
    is_counter,
    place_numbers,
    read_numbers,
)
from yieldengine.reading.row_times import (
    mixed_series,
    naming_series,
    no_zone,
    real_rows,
    shows_offset,
    stamps_at,
)
from yieldengine.reading.selection import pick_rows
from yieldengine.reading.series_table import has_dates, series_table, value_columns
from yieldengine.reading.stamps import Ints, Stamps
from yieldengine.reading.table import BLANKS, TextTable
from yieldengine.reading.time_columns import NO_TIME_ADVICE, TimeColumns, find_time_columns, read_stamps
from yieldengine.reading.zones import parse_timezone
from yieldengine.support.notes import Note


@dataclass(frozen=True, eq=False)
class Column:
    """Values on equal intervals, NaN where the file has none. A file without times gives no `start` and no step."""

    values: NDArray[np.float64]
    label: str
    sha256: str
    start: pd.Timestamp | None = None
    step_minutes: int | None = None
    typical: bool = False
    notes: tuple[Note, ...] = ()
    heading: str = ""  # the label with its row of units


@dataclass(frozen=True)
class Advice:
    """How an error tells the user to mend a file, which depends on the options that the caller offers."""

    no_time_column: str = NO_TIME_ADVICE
    no_value_column: str = "name the one to use."


@dataclass(frozen=True)
class _Reading:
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
    places = [place for place in places if not is_counter(table.labels[place])] or places
    return [place for place in places if not _holds_words(table, place)] or list(places)


def _holds_words(table: TextTable, place: int) -> bool:
    """Whether a column holds words and no numbers.

    Unreadable numbers, such as $61 or 5 MWh, count as numbers, so that no other column is read in their place.
    """
    first = table.first(place)
    if BLANKS.fullmatch(first) or dialect.parse_number(first) is not None:
        return False
    return not any(re.match(r"\W*([A-Z]{3} )?\d", text) for text in set(table.texts(place)))


def _stamped(table: TextTable, sha256: str, names: Sequence[str], how: _Reading) -> Column:
    """Read the column from a table whose rows have times."""
    time = find_time_columns(table, counter_as_hour(table), how.advice.no_time_column)
    times = time.positions.values()
    convention = how.stamps or time.convention
    zone = parse_timezone(how.timezone) if how.timezone else time.zone
    others = [place for place in value_columns(table) if place not in times]
    lacks = ErrorCollector(table.name)
    place = None
    with lacks.noting():
        place = _value_column(table, others, names, how)
        table.load([place, *times], time.text_positions)
        how.check(label_with_unit(table, place))
    zoned = shows_offset(table, times)
    with lacks.noting():
        found = _times(table, time, zone, convention, how.dayfirst)
        zoned = isinstance(found, Stamps) and found.offset_s is not None
    if zone is None and not zoned:
        lacks.add(no_zone(table.name))
    if lacks.messages and how.where is not None:
        lacks.add(mixed_series(table, times, place, 0.25))
    lacks.refuse()
    assert place is not None
    label, values = table.labels[place], table.numbers(place)
    if np.isinf(values).any() or np.isnan(values).all():
        raise InputError(f"{table.name}: {label!r} is empty or has an infinite value; correct it.")
    with nullcontext() if how.where is None else naming_series(table, times, place):
        timeline, rows = _timeline(table, found, values, zone, convention)
        values = timeline.arrange(values[rows], label, among(table, rows))
    return Column(
        values,
        label,
        sha256,
        timeline.start,
        timeline.step_minutes,
        timeline.typical,
        (*table.notes, *timeline.notes),
        label_with_unit(table, place),
    )


def _value_column(table: TextTable, places: Sequence[int], names: Sequence[str], how: _Reading) -> int:
    places = places if how.given else numeric_columns(table, places)
    return choose_column(table.name, table.labels, places, names, how.given, how.advice)


def _times(
    table: TextTable, time: TimeColumns, zone: dt.tzinfo | None, convention: str | None, dayfirst: bool | None
) -> Numbers | Stamps:
    """The rows' period numbers or stamps.

    Without daylight saving, hours from 1 to 24 are stamps like any others, and may be those of a typical year.
    """
    civil = zone is not None and zone.utcoffset(None) is None and convention in (None, "start", "end")
    numbers = read_numbers(table, time, convention, dayfirst) if civil or has_counter(table) else None
    return numbers or read_stamps(table, time, dayfirst)


def _timeline(
    table: TextTable,
    found: Numbers | Stamps,
    values: NDArray[np.float64],
    zone: dt.tzinfo | None,
    convention: str | None,
) -> tuple[RowIntervals, Ints]:
    """The intervals, and the rows that lie on them."""
    if isinstance(found, Stamps):
        rows = real_rows(found, values, zone, convention == "end" or found.hour_24)
        flagged = flagged_repeats(table)
        second = None if flagged is None else flagged[rows]
        timeline = build_timeline(stamps_at(found, rows), zone, among(table, rows), convention, second=second)
        return timeline, rows
    assert zone is not None
    placed = place_numbers(table, found, zone, values)
    timeline = build_timeline(placed.stamps(zone), zone, among(table, placed.rows), "start")
    if (uneven := placed.length_s != 60 * timeline.step_minutes).any():
        raise InputError(
            f"{table.where(int(placed.rows[uneven.argmax()]))}: its period is not the "
            f"{timeline.step_minutes} minutes between the other rows; give the file one step."
        )
    return timeline, placed.rows


def _bare(table: TextTable, sha256: str, names: Sequence[str], how: _Reading) -> Column:
    """Read the column from a table without times, in the order of its rows."""
    place = _value_column(table, value_columns(table), names, how)
    values = table.numbers(place)
    if (blank := ~np.isfinite(values)).any():
        raise InputError(f"{table.where(int(blank.argmax()))}: the cell is no number; put one there.")
    return Column(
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
) -> Column:
    """Read the column called `column`; or else the first of `names` that the file has, or its only numeric one.

    `where` picks rows by their values, and is None for a caller that offers no such choice. `check` is called with
    the column's heading and may raise InputError, which is then reported together with the file's other faults.
    """
    document = read_document(path)
    names = [str(column)] if column else names
    table = pick_rows(series_table(document), where)
    how = _Reading(column is not None, timezone, stamps, dayfirst, where, check or str, advice or Advice())
    read = _stamped if has_dates(table) else _bare
    return read(table, document.sha256, names, how)
