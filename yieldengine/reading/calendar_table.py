"""One column of a table that has a row for each day or month."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.reading import dialect, ranges
from yieldengine.reading.calendar_periods import (
    are_days_apart,
    dated_periods,
    dates_in,
    month_in,
    named_months,
    one_per_period,
)
from yieldengine.reading.clock import offsets_at, zone_with_offsets
from yieldengine.reading.files import Document
from yieldengine.reading.numbered import has_period_column
from yieldengine.reading.selection import pick_rows, several_series_error
from yieldengine.reading.series import Advice, choose_column
from yieldengine.reading.series_table import series_table, value_columns
from yieldengine.reading.stamps import DAY_S, MONTHS, Int64s, Stamps
from yieldengine.reading.stated_clock import zone_in_titles
from yieldengine.reading.table import TextTable
from yieldengine.reading.time_columns import (
    convention_in_label,
    day_columns,
    dayfirst_in_label,
    headings_of,
    holds_hour_ranges,
    is_serial,
    read_dates,
    read_stamps,
    role_of,
)
from yieldengine.reading.times import TimeOptions
from yieldengine.reading.units import borrowed_unit_notes, heading_with_unit
from yieldengine.reading.zones import fixed_zone, zone_in_label
from yieldengine.support.notes import Note

_NAME = f"({'|'.join(MONTHS)})"
_DATE = re.compile(
    rf"'?(\d+[-/.]\d+[-/.]\d|(19|20)\d{{6}}|\d\d?([-/. ]| de )?{_NAME}|{_NAME}[a-z]*\.? \d)", re.I
)
_CLOCK_TIME = re.compile(r"\d\d?:\d\d")
_OPENING = {"0", "0:00", "00:00", "0:00:00", "00:00:00"}
_CLOSING = {"24", "24:00", "24:00:00", "23:59", "23:59:59"}
_MOST_ROWS = 40_000  # over a century of days


@dataclass(frozen=True, eq=False)
class CalendarColumn:
    """Values by day or month. `zone` is their clock, where the file or the caller names one."""

    values: pd.Series
    label: str
    zone: dt.tzinfo | None
    notes: tuple[Note, ...]
    # Whether the rows name their months or are stamped late in their periods, and not at the start.
    stamps_close: bool


def _roles(table: TextTable) -> dict[str, int]:
    """The position of the first column for each part of the time, such as "year" or "date"."""
    return {
        role: place for place, label in reversed(list(enumerate(table.labels))) if (role := role_of(label))
    }


def _stamp_columns(table: TextTable) -> list[int]:
    """The columns that hold a whole date or month. One that could be a plain number must be labelled as a time."""
    found = []
    for place, label in enumerate(table.labels):
        first = table.first(place)
        dated = _DATE.match(first) or month_in(first)
        if dialect.parse_number(first) is None:
            holds_stamps = bool(dated)
        else:
            labelled_as_time = role_of(label) or re.search("y+.?mm|year.?month", label.lower())
            holds_stamps = bool(labelled_as_time and (dated or is_serial(first)))
        if holds_stamps:
            found.append(place)
    # A span such as a billing period stands for the rows only if no other column does.
    spans = [
        p for p in found if ranges.is_range(table.first(p)) and not ranges.is_short_range(table.first(p))
    ]
    return [place for place in found if place not in spans] + spans


def _texts(table: TextTable, place: int) -> list[str]:
    return table.opening(place, _MOST_ROWS)


def _dates(table: TextTable, place: int, dayfirst: bool | None, ends: bool = False) -> Stamps:
    """A column's dates. Of ranges they are the starts, or the `ends`."""
    if is_serial(table.first(place)):
        return read_stamps(table, {"date": place})
    texts: Sequence[str] = _texts(table, place)
    if ranges.is_range(texts[0]):
        texts = ranges.range_ends(texts, table.where)[2 if ends else 0]
    return dates_in(texts, table.where, dayfirst)


def _months_from_parts(table: TextTable, roles: dict[str, int]) -> pd.PeriodIndex:
    parts = zip(*(_texts(table, roles[role]) for role in ("year", "month")), strict=True)
    texts = [" ".join(re.sub(r"[.,]0+$", "", part) for part in row) for row in parts]
    return named_months(texts, table.where)[0]


def _on_one_clock(stamps: Stamps, zone: dt.tzinfo | None, name: str) -> tuple[Int64s, dt.tzinfo | None]:
    """The stamps as wall-clock seconds in a single time zone, and that zone if it is known."""
    wall_s = stamps.wall_s - (stamps.wall_s % DAY_S == 0) * stamps.hour_24  # 24:00 belongs to its own date
    if stamps.offset_s is None:
        return wall_s, zone
    unix_s = wall_s - stamps.offset_s
    if zone is not None:
        return unix_s + offsets_at(unix_s, zone), zone
    if not np.ptp(stamps.offset_s):
        return wall_s, fixed_zone(float(stamps.offset_s[0]))
    if known := zone_with_offsets(unix_s, stamps.offset_s):
        return wall_s, known
    raise InputError(f"{name}: its stamps' UTC offset changes; name their clock with timezone (--timezone).")


def _check_period_bounds(
    table: TextTable, places: list[int], periods: pd.PeriodIndex, dayfirst: bool | None
) -> None:
    """Refuse rows whose further date columns are not the start or end of their day or month.

    A bill runs from one date to another, and that need not be a calendar month.
    """
    for place in places:
        if month_in(table.first(place)):
            continue
        days = _dates(table, place, dayfirst, ends=True).wall_s // DAY_S
        first, last = (periods.asfreq("D", how).asi8 for how in ("start", "end"))
        opens = convention_in_label(table.heading(place)) == "start" and not ranges.is_range(
            table.first(place)
        )
        if (odd := days != first if opens else (days != last) & (days != last + 1)).any():
            row = int(odd.argmax())
            raise InputError(
                f"{table.where(row)}: {table.labels[place]!r} is not where {periods[row]} begins or ends; each "
                "reading must be one whole day or calendar month."
            )


def _times_of_day(table: TextTable, roles: dict[str, int], dated: list[int]) -> set[str]:
    """The distinct cells of the columns that hold a time of day alone."""
    clocks = {
        place
        for place in range(len(table.labels))
        if _CLOCK_TIME.match(table.first(place)) or holds_hour_ranges(table, place)
    }
    clocks |= {roles[role] for role in ("hour", "minute", "time") if role in roles} - set(dated)
    return {text for place in clocks for text in _texts(table, place)}


def _has_intraday_rows(table: TextTable, dated: list[int], clocks: set[str]) -> bool:
    """Whether the rows are told apart by a time of day, in a column of its own or beside the date."""
    stamped = [place for place in dated if role_of(table.labels[place]) == "time"][:1] or dated[:1]
    repeats = dated and 2 * len(set(_texts(table, dated[0]))) < len(table.body)
    places = stamped if repeats else dated[:1]
    beside = {t for place in places for text in _texts(table, place) for t in _CLOCK_TIME.findall(text)[:1]}
    # Midnight written in UTC is two times of day, one in summer and one in winter.
    return len(beside) > 2 or not (clocks <= _OPENING or clocks <= _CLOSING)


def read_calendar_column(
    document: Document,
    names: Sequence[str],
    column: str | None = None,
    given: TimeOptions | None = None,
    period: str | None = None,
    where: Mapping[str, str] | None = None,
    advice: Advice | None = None,
) -> CalendarColumn | None:
    """Read a column of daily or monthly values; None if the rows are not days or months.

    The column is chosen as `read_column` chooses it.
    """
    table = pick_rows(series_table(document), where)
    roles, dated = _roles(table), _stamp_columns(table)
    in_parts = "year" in roles and bool({"month", "day", "day_of_year"} & roles.keys())
    if len(table.body) > _MOST_ROWS or not (dated or in_parts):
        return None
    if _has_intraday_rows(table, dated, clocks := _times_of_day(table, roles, dated)):
        return None
    if has_period_column(table) and dated and 2 * len(set(_texts(table, dated[0]))) < len(table.body):
        return None
    dated.sort(key=lambda place: bool(month_in(table.first(place))))  # a whole date says more than its month
    given, label = given or TimeOptions(), headings_of(table, dated[:1])
    ranged = [place for place in dated[:1] if ranges.is_range(table.first(place))]
    zone, stamps = given.zone or zone_in_label(label) or zone_in_titles(table.titles), given.convention
    said = "start" if ranged else convention_in_label(label)
    dayfirst = dayfirst_in_label(label) if given.dayfirst is None else given.dayfirst
    notes: tuple[Note, ...] = ()
    if dated and not month_in(table.first(dated[0])):
        found = _dates(table, dated[0], dayfirst)
    elif in_parts and {"day", "day_of_year"} & roles.keys():
        found = read_dates(table, day_columns(roles), None)
    else:
        found = None
    if found is None:
        periods, notes = (
            named_months(_texts(table, dated[0]), table.where)
            if dated
            else (_months_from_parts(table, roles), ())
        )
        close = True
        if period == "day" or stamps == "end":
            raise InputError(
                f"{table.name}: its rows name their months, so period and stamps cannot act; omit them."
            )
    else:
        if not are_days_apart(found.wall_s):
            return None
        if not found.has_year:
            raise InputError(f"{table.where(0)}: the date has no year; add it.")
        if clocks & _CLOSING:
            found = replace(found, wall_s=found.wall_s + DAY_S - 1)
        wall_s, zone = _on_one_clock(found, zone, table.name)
        periods, notes = dated_periods(wall_s, table.where, said if ranged else stamps or said, period)
        if periods.freqstr == "D" and said == "end" and not stamps and ":" not in table.first(dated[0]):
            raise InputError(
                f"{table.name}: {table.labels[dated[0]]!r} may be the day itself or the midnight after it; pass "
                'stamps="start" (--stamps) for the first, or "end".'
            )
        notes += found.notes
        close = bool(ranged or wall_s[0] > periods[0].start_time.timestamp())
    _check_period_bounds(table, [*ranged, *dated[1:]], periods, dayfirst)
    others = [place for place in value_columns(table) if place not in dated]
    place = choose_column(table, others, names, column, advice or Advice())
    numbers = table.numbers(place).tolist()
    try:
        values, repeats = one_per_period(numbers, periods, table.where)
    except InputError as error:
        raise (
            several_series_error(table, periods.asi8, "--where", [*dated, *roles.values(), place]) or error
        ) from None
    heading = heading_with_unit(table, place)
    notes = (*table.notes, *borrowed_unit_notes(table, place, heading), *notes, *repeats)
    return CalendarColumn(values, heading, zone, notes, close)
