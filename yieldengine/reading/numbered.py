"""Rows that give a date and the number of an hour or period, on days of 23, 24 or 25 hours."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading.clock import is_skipped, midnights, offsets_at, offsets_in_zone, show_time
from yieldengine.reading.names import fold, without_brackets
from yieldengine.reading.selection import REPEAT_FLAG
from yieldengine.reading.stamps import DAY_S, Int64s, RowLocator, Stamps
from yieldengine.reading.table import TextTable
from yieldengine.reading.time_columns import TimeColumns, counts_hours_from_1, read_dates, role_of
from yieldengine.support.notes import Note

Bools = NDArray[np.bool_]

_MARKET = "(settlement|trading|delivery|opr|operating)"
_PERIOD = re.compile(rf"{_MARKET}?(periodo?|intervalo?|quarter(hour)?)|cuartodehora")
_HOUR = re.compile(rf"{_MARKET}(hour|hr)|he")
_STEPS_S = np.array([3600, 1800, 900, 600, 300])


@dataclass(frozen=True)
class PeriodNumbers:
    """Each row's date, and the number of its period in that day, from 1.

    `step_s` is the length of a period, or None where only the number of periods in a day shows it.
    """

    dates: Stamps
    number: Int64s
    step_s: int | None = None


def _labelled(table: TextTable, pattern: re.Pattern[str]) -> int | None:
    """The first column whose label fits the pattern and whose first cell is a whole number, if any."""
    labels = enumerate(table.labels)
    found = (p for p, label in labels if pattern.fullmatch(fold(without_brackets(label))))
    return next((p for p in found if table.first(p).isdigit()), None)


def is_period_label(label: str) -> bool:
    """Whether a label names the number of an hour or period, or the flag of the repeated autumn hour."""
    key = fold(without_brackets(label))
    return any(pattern.fullmatch(key) for pattern in (_PERIOD, _HOUR, REPEAT_FLAG))


def has_period_column(table: TextTable) -> bool:
    """Whether a column numbers the hours or periods of each day, as electricity markets do."""
    return any(_labelled(table, pattern) is not None for pattern in (_HOUR, _PERIOD))


def period_column_as_hour(table: TextTable, date: int | None = None) -> dict[str, int]:
    """The column that numbers hours or periods, in the role of "hour", to pass to `find_time_columns`.

    It is empty if another column tells the time of day, unless the position of the `date` column is given.
    """
    found = [p for pattern in (_HOUR, _PERIOD) if (p := _labelled(table, pattern)) is not None]
    if found and date is not None:
        return {"date": date, "hour": found[0]}
    if not found or "hour" in map(role_of, table.labels):
        return {}
    for place, label in enumerate(table.labels):
        if role_of(label) and ":" in table.first(place):
            times = {time for text in set(table.texts(place)) for time in re.findall(r"\d+:\d\d", text)[:1]}
            if len(times) > 2:
                return {}
    dated = [p for p in range(len(table.labels)) if re.fullmatch(r"\d+[-/.]\d+[-/.]\d+", table.first(p))]
    unnamed = dated and not {"date", "time", "day"} & set(map(role_of, table.labels))
    return {"hour": found[0]} | ({"date": dated[0]} if unnamed else {})


def flagged_repeats(table: TextTable) -> Bools | None:
    """Which rows a column such as "Repeated Hour Flag" marks; None if there is no such column."""
    place = next((p for p, label in enumerate(table.labels) if REPEAT_FLAG.fullmatch(fold(label))), None)
    if place is None:
        return None
    return np.array([text.strip().lower() in ("y", "yes", "true", "1") for text in table.texts(place)])


def read_period_numbers(
    table: TextTable, at: TimeColumns, convention: str | None, dayfirst: bool | None, steady: bool
) -> PeriodNumbers | None:
    """The rows' dates and period numbers, or None where the table gives clock times.

    On a clock that is `steady`, without daylight saving, hours that run to 24 are stamps like any others.
    """
    if "hour" not in at or not ("date" in at or {"year", "month", "day"} <= set(at)):
        return None
    if convention not in (None, "start", "end") and not has_period_column(table):
        return None
    period, hours = _labelled(table, _PERIOD), table.numbers(at["hour"])
    if "minute" in at:
        # Minutes from 0 are the starts of their rows, even beside a label such as "hour ending".
        minutes = table.numbers(at["minute"])
        if counts_hours_from_1(hours, minutes) and minutes.min() == 0 and (convention == "end" or not steady):
            dates = read_dates(table, at, dayfirst)
            return _of_hour(table, dates, at["hour"], at["minute"], convention) if dates.has_year else None
        return None
    if period == at["hour"]:
        return _of_day(read_dates(table, at, dayfirst), _whole_numbers(table, at["hour"]))
    if not ((hours % 1 == 0) & (hours >= 0) & (hours <= 300)).all():
        return None
    if period is not None:
        dates = read_dates(table, at, dayfirst)
        # Beside hours that do not repeat, a "period" is something else, such as a tariff's.
        if np.unique(dates.wall_s + hours).size <= max(0.75 * len(hours), 1):
            return _of_hour(table, dates, at["hour"], period, convention)
    if steady and hours.max() == 24:
        return None
    counted = convention == "end" or at["hour"] == _labelled(table, _HOUR) or hours.max() >= 23
    if not (hours.max() >= 24 if hours.min() == 0 else counted and convention != "start"):
        return None
    dates = read_dates(table, at, dayfirst)
    return _of_day(dates, hours.astype(np.int64)) if dates.has_year else None


def _of_day(dates: Stamps, number: Int64s) -> PeriodNumbers:
    """Periods that are numbered through the day, from 0 or from 1."""
    return PeriodNumbers(dates, number + int(number.min() == 0))


def _of_hour(
    table: TextTable, dates: Stamps, hour: int, period: int, convention: str | None
) -> PeriodNumbers:
    """Periods from a column of hours and a column that numbers the parts of each hour, or of the day."""
    hours, parts = _whole_numbers(table, hour), _whole_numbers(table, period)
    if np.unique(parts).size > 12 and role_of(table.labels[period]) != "minute":
        return _of_day(dates, parts)
    if hours.min() > 1 and hours.max() < 24 and convention is None:
        raise InputError(
            f"{table.name}: whether {table.labels[hour]!r} is the hour's start or its end cannot be told; "
            "say which with stamps= (--stamps)."
        )
    from_one = hours.min() > 0 and (convention != "start" or hours.max() >= 24)
    count, part = _within_hour(parts, table, period)
    return PeriodNumbers(dates, (hours - int(from_one)) * count + part + 1, 3600 // count)


def _whole_numbers(table: TextTable, place: int) -> Int64s:
    numbers = table.numbers(place)
    if (wrong := ~((numbers % 1 == 0) & (numbers >= 0) & (numbers <= 300))).any():
        raise InputError(
            f"{table.where(int(wrong.argmax()))}: {table.labels[place]!r} must number every row; mend it."
        )
    return numbers.astype(np.int64)


def _within_hour(parts: Int64s, table: TextTable, place: int) -> tuple[int, Int64s]:
    """The number of rows in an hour, and each row's place in its hour, from 0.

    The column may count the parts or give their minutes, and may start at 0 or at one step.
    """
    distinct, part = np.unique(parts, return_inverse=True)
    count = len(distinct)
    if 60 % count == 0 and (count > 1 or distinct[0] == 0):
        for unit in (1, 60 // count):
            if distinct[0] in (0, unit) and (np.diff(distinct) == unit).all():
                return count, part
    raise InputError(
        f"{table.name}: {table.labels[place]!r} holds {', '.join(map(str, distinct))}, which do not divide an "
        "hour evenly; give whole hours of rows, or time stamps."
    )


def ending_minutes(
    hour: NDArray[np.float64], minute: NDArray[np.float64], per_hour: float
) -> NDArray[np.float64]:
    """The minute of its hour at which each row ends, for rows in order of time.

    Minutes may run to 60, which some write as 0; or start from 0; or be all alike, so that only the order tells.
    """
    same_hour = np.diff(hour) == 0
    if not np.ptp(minute):
        firsts = np.flatnonzero(np.r_[True, ~same_hour])
        counted = np.arange(len(hour)) - np.repeat(firsts, np.diff(np.r_[firsts, len(hour)]))
        return np.asarray((counted + 1) * 60 / per_hour)
    if (same_hour & (minute[:-1] == 0) & (minute[1:] > 0)).any() and minute.max() < 60:
        return np.asarray(minute + minute[minute > 0].min())
    return np.where(minute > 0, minute, 60)


def place_periods(
    table: TextTable, numbers: PeriodNumbers, zone: dt.tzinfo, values: NDArray[np.float64]
) -> tuple[Int64s, Stamps]:
    """Lay numbered periods on the days of `zone`: the rows that are kept, and the start and length of each.

    Rows whose `values` are blank are left out.

    On a day when the clock changes, numbers either count on from midnight (1 to 23, 1 to 25) or follow the
    clock (one hour skipped or repeated). A row of zero for the hour that does not exist is left out, and noted.
    """
    if not numbers.dates.has_year:
        raise InputError(f"{table.where(0)}: the date has no year; add it.")
    days, of_row = np.unique(numbers.dates.wall_s // DAY_S, return_inverse=True)
    is_long = midnights(days + 1, zone) - midnights(days, zone) > DAY_S
    # On the long day, blank rows still show how the hours are numbered.
    rows = np.flatnonzero(~np.isnan(values) | is_long[of_row])
    number, flagged = numbers.number[rows], numbers.dates.second_pass
    days, of_row = np.unique(numbers.dates.wall_s[rows] // DAY_S, return_inverse=True)
    begins = midnights(days, zone)
    length = midnights(days + 1, zone) - begins
    count = np.zeros_like(days)
    np.maximum.at(count, of_row, number)
    step = np.full_like(days, numbers.step_s) if numbers.step_s else _steps_s(length, count)
    start_s = begins[of_row] + (number - 1) * step[of_row]
    kept = np.ones(len(rows), bool)
    notes = [
        *numbers.dates.notes,
        Note(
            "numbered_periods",
            "The periods of each day are counted from midnight: the first is the one that starts then.",
        ),
    ]
    for at in np.flatnonzero((length != DAY_S) | (count * step > length)):
        own = np.flatnonzero(of_row == at)  # this day's rows
        step_s = int(step[at])
        date = show_time(days[at] * DAY_S)[:10]
        end_s = days[at] * DAY_S + number[own] * step_s
        if count[at] * step_s == length[at]:
            continue
        filler = is_skipped(end_s - step_s, zone)
        padded = count[at] * step_s == DAY_S and filler.any()
        if padded and not values[rows[own[filler]]].any():
            kept[own[filler]] = False
            own, end_s = own[~filler], end_s[~filler]
            notes.append(
                Note(
                    "skipped_hour_left_out",
                    f"The hour that {zone} skips on {date} has a zero in the file, which is left out.",
                )
            )
        if count[at] * step_s <= DAY_S and _follows_clock(end_s, step_s, zone, int(length[at])):
            second = None if flagged is None else flagged[rows[own]]
            offset_s = offsets_in_zone(end_s, zone, row_locator(table, rows[own]), step_s, second)
            start_s[own] = end_s - step_s - offset_s
        elif count[at] * step_s >= min(length[at], DAY_S):
            raise InputError(
                f"{table.where(int(rows[own[number[own].argmax()]]))}: {date} has {length[at] / 3600:g} hours in "
                f"{zone}, but its periods run to {count[at]}. Mend the day, or give the file's own clock with "
                "timezone= (--timezone): a name such as Europe/Madrid for days of 23 and 25 hours, an offset "
                "such as UTC+1 for none."
            )
    offset_s = offsets_at(start_s[kept], zone)
    return rows[kept], Stamps(
        start_s[kept] + offset_s, offset_s, notes=tuple(notes), length_s=step[of_row][kept]
    )


def row_locator(table: TextTable, rows: Int64s) -> RowLocator:
    """A function that names the file's line for a message, given a position in `rows`."""
    return lambda row: table.where(int(rows[row]))


def _steps_s(length: Int64s, count: Int64s) -> Int64s:
    """The length (s) of each day's periods, from the day's `length` (s) and its highest period number.

    Markets only ever shorten their periods, so a day with fewer than the days before it has some missing.
    """
    span = np.where(np.isin(length / count, _STEPS_S), length, DAY_S)
    whole = np.isin(span / count, _STEPS_S)
    step = np.minimum.accumulate(np.where(whole, span // count, DAY_S))
    return np.minimum(step, step[whole.argmax()] if whole.any() else 3600)


def _follows_clock(end_s: Int64s, step_s: int, zone: dt.tzinfo, length_s: int) -> bool:
    """Whether the numbers of a day on which the clock changes repeat or skip as the clock does."""
    if length_s > DAY_S:
        return np.unique(end_s).size < end_s.size
    fits = length_s < DAY_S and np.unique(end_s).size * step_s <= length_s
    return fits and not all(is_skipped(end_s - lead_s, zone).any() for lead_s in (0, step_s))
