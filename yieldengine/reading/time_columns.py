"""Which columns of a table hold the time, and what their labels say about it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading import dialect, ranges
from yieldengine.reading.lines import map_lines
from yieldengine.reading.names import fold, without_brackets, words_apart
from yieldengine.reading.stamps import (
    DAY_S,
    MONTHS,
    NOMINAL_LEAP_YEAR,
    NOMINAL_YEAR,
    Int64s,
    Stamps,
    days_from_1970,
    parse_stamps,
    stamps_from_fields,
)
from yieldengine.reading.table import TextTable
from yieldengine.support.notes import Note

_ROLES = {
    "year": "year|yr|yyyy|ano|anio",
    "month": "month|mo|mon|mes",
    "day": "day|dy|dd|dia",
    "day_of_year": "doy|dayofyear",
    "second_of_year": "secondofyear",
    "hour": "hour|hr|hh|h|hora|hourofday|hournumber",
    "minute": "minutes?|min|mi|minutos?",
    "date": "(usage)?date|fecha",
    "time": "(usage(start|end))?time|mtu|(date)?timestamp|datetime|dateandtime|stamp|fechay?hora|tiempo|",
}
TIME_ROLES = tuple(_ROLES)
TimeColumns = Mapping[str, int]  # the position of each time column, by its role
NO_TIME_ADVICE = 'add them, or name the column, as in columns={"time": "Zeit"} (--column time=Zeit).'
_CONVENTIONS = {
    "start": "start(ing)?|begin(ning)?|inicio",
    "end": "end(ing)?|fin(al)?",
    "middle": "mid(dle|point)?|cent(er|re)",
}
_QUALIFIERS = "|".join(
    (
        *_CONVENTIONS.values(),
        r"(at)?(start|end)of(the)?(hour)?|from|von|desde|observation|interval|period|local|standard|lst|(utc|gmt)\d*|[pmeh]st|[ecmp]pt|[ce]es?t",
    )
)
_LABELS = {role: re.compile(f"({_QUALIFIERS})*({names})({_QUALIFIERS})*") for role, names in _ROLES.items()}
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d|\d{8}|\d\d?/\d|\d\d?[- ]?[a-z]{3}|[a-z]{3,9} \d", re.IGNORECASE)
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:[\d:]+(Z|[+-]\d\d:?\d\d)")
_CLOCK_TIME = re.compile(r"\d:\d\d")
_MIDNIGHT = re.compile(r" 0?0:00(:00)?$")
_SPREADSHEET_1970 = 25_569  # days from a spreadsheet's day zero


def role_of(label: str) -> str | None:
    """Which part of the time a label names, such as "date" or "hour"; None if it names none."""
    key = fold(without_brackets(label))
    return next((role for role, pattern in _LABELS.items() if key and pattern.fullmatch(key)), None)


def find_time_columns(
    table: TextTable, named: Mapping[str, int], advice: str = NO_TIME_ADVICE
) -> TimeColumns:
    """Choose the time columns. `named` holds the user's own choices, by role.

    `advice` ends the error for a table that has none.
    """
    found: dict[str, int] = {}
    for position, label in enumerate(table.labels):
        role = role_of(label)
        is_clock = role in ("time", "hour") and _CLOCK_TIME.search(table.first(position)[:5])
        if is_clock or (role in ("time", "hour", None) and holds_hour_ranges(table, position)):
            role = "time_of_day"
        elif (
            role == "time" and fold(label) in ("pst", "mst", "est", "hst") and table.first(position).isdigit()
        ):
            role = "hour"  # named after its zone alone, and written as 1330
        if role and position not in named.values():
            found.setdefault(role, position)
    if "second_of_year" in found | dict(named):
        return {"second_of_year": (found | dict(named))["second_of_year"]}
    zoned = next((p for p in range(len(table.labels)) if _ZONED.fullmatch(table.first(p))), None)
    if zoned is not None and not named and zoned not in found.values() and not table.labels[zoned]:
        found = {"date": zoned}  # an index that pandas wrote, which says more than the fields beside it
    positions = _minimal_columns(table, dict(named)) or _minimal_columns(table, {**found, **named})
    dated = (p for p in range(len(table.labels)) if re.match(r"\d+[-/.]\d+[-/.]\d", table.first(p)))
    if not positions and (unlabelled := next(dated, None)) is not None:
        positions = _minimal_columns(table, {**found, "date": unlabelled})
    if not positions:
        raise InputError(
            f"{table.name}: found no date and time among the columns {table.labels[:30]}; {advice}"
        )
    return positions


def holds_hour_ranges(table: TextTable, place: int) -> bool:
    """Whether a column tells the rows of a day apart by ranges such as `00 - 01`."""
    return ranges.is_hour_range(table.first(place)) and len(set(table.opening(place, 400))) > 1


def headings_of(table: TextTable, places: Iterable[int]) -> str:
    """All that the labels of some time columns say, and the clock that their ranges name, as one text."""
    return " ".join(f"{table.heading(p)} {ranges.clock_in_range(table.first(p))}".strip() for p in places)


def convention_in_label(label: str) -> str | None:
    """What a label such as `period_end` says that its stamps mark, if anything."""
    words = re.findall("[a-z]+", words_apart(label).lower())
    said = (name for name, forms in _CONVENTIONS.items() if any(re.fullmatch(forms, word) for word in words))
    return next(said, None)


def dayfirst_in_label(label: str) -> bool | None:
    """Whether a label such as `Date (DD/MM/YYYY)` puts the day before the month; None if it does not say."""
    order = re.search(r"(dd[-/.]mm|dd?[-/.]mm?[-/.][ya])|mm?[-/.]dd?[-/.][ya]", label.lower())
    return bool(order[1]) if order else None


def _minimal_columns(table: TextTable, found: dict[str, int]) -> dict[str, int]:
    """The fewest columns that give a date and a time, as `date` or its parts and `time` or its parts."""
    dated = [found[role] for role in ("time", "date", "day", "hour") if role in found]
    dated = [p for p in dated if _DATE.match(table.first(p).lstrip("'")) or is_serial(table.first(p))]
    clock = found.get("time_of_day", found.get("hour", found.get("time")))
    if clock is None or clock in dated:
        of_day = {}
    elif _CLOCK_TIME.search(table.first(clock)) or ranges.is_hour_range(table.first(clock)):
        of_day = {"time": clock}
    else:
        of_day = {"hour": clock} | {role: found[role] for role in ("minute",) if role in found}
    if dated:
        # A spreadsheet writes a date alone with 00:00 after it.
        whole = _CLOCK_TIME.search(table.first(dated[0])) and not (
            of_day and all(map(_MIDNIGHT.search, table.opening(dated[0], 400)))
        )
        return {"date": dated[0]} | ({} if whole else of_day)
    calendar = day_columns(found)
    return calendar | of_day if calendar and of_day else {}


def day_columns(found: TimeColumns) -> dict[str, int]:
    """The columns that give a date in parts: any year, and the month and day or else the day of the year."""
    year = {role: found[role] for role in ("year",) if role in found}
    if "month" in found and "day" in found:
        return year | {"month": found["month"], "day": found["day"]}
    ordinal = found.get("day_of_year", None if "month" in found else found.get("day"))
    return {} if ordinal is None else year | {"day_of_year": ordinal}


def read_stamps(table: TextTable, at: TimeColumns, dayfirst: bool | None = None) -> Stamps:
    """The stamp of every row."""
    if "second_of_year" in at:
        seconds = _numbers_without_blanks(table, at["second_of_year"]).round().astype(np.int64)
        year = NOMINAL_LEAP_YEAR if seconds.max() > 365 * DAY_S else NOMINAL_YEAR
        return Stamps(days_from_1970(year, 1, 1) * DAY_S + seconds, has_year=False)
    if "time" in at and ranges.is_hour_range(table.first(at["time"])):
        return ranges.hour_ranges(read_dates(table, at, dayfirst), table.cells(at["time"]), table.where)
    if "date" not in at:
        return _from_calendar(table, at)
    if table.columns.get(at["date"]) is not None and table.columns[at["date"]].dtype.kind == "M":
        stamps = stamps_of_index(pd.DatetimeIndex(table.columns[at["date"]]), table.name)
    elif is_serial(table.first(at["date"])):
        stamps = _from_serial(_numbers_without_blanks(table, at["date"]), table)
    else:
        texts = table.cells(at["date"])
        if ranges.is_range(texts[0]):
            return ranges.time_ranges(texts, table.where, dayfirst)
        if "time" in at and not _CLOCK_TIME.search(texts[0]) and not _past_24(table, at["time"]):
            times = _texts_without_blanks(table, at["time"])
            joined = map_lines(texts, lambda row, date: f"{date.strip()} {times[row].strip()}")
            return parse_stamps(joined, table.where, dayfirst)
        stamps = parse_stamps(texts, table.where, dayfirst)
    if len(at) == 1:
        return stamps
    second = _second_of_day(table, at)
    return replace(stamps, wall_s=stamps.wall_s + second, hour_24=bool((second == DAY_S).any()))


def read_dates(table: TextTable, at: TimeColumns, dayfirst: bool | None) -> Stamps:
    """The midnight that opens each row's day, whatever its columns for the time of day hold."""
    return read_stamps(table, {role: at[role] for role in at.keys() - {"time", "hour", "minute"}}, dayfirst)


def stamps_of_index(index: pd.DatetimeIndex, name: str) -> Stamps:
    """Stamps from pandas' own times."""
    if index.hasnans:
        raise InputError(f"{name}, row {index.isna().argmax() + 1}: has no time; give it one.")
    wall_s = np.asarray(index.tz_localize(None), "datetime64[s]").astype(np.int64)
    if index.tz is None:
        return Stamps(wall_s)
    return Stamps(wall_s, wall_s - np.asarray(index.tz_convert(None), "datetime64[s]").astype(np.int64))


def is_serial(text: str) -> bool:
    """Whether a number is of the size of a spreadsheet's day number or of a Unix time."""
    number = dialect.parse_number(text) or 0
    return 20_000 < number < 80_000 or 3e8 < number < 1.9e9


def _from_serial(values: NDArray[np.float64], table: TextTable) -> Stamps:
    unix = values[0] > 1e6
    seconds = values if unix else np.round((values - _SPREADSHEET_1970) * 1440) * 60
    if (np.abs(seconds) > 7e9).any():
        raise InputError(f"{table.where(int(np.abs(seconds).argmax()))}: the time is no date; correct it.")
    wall_s = seconds.astype(np.int64)
    if unix:
        return Stamps(
            wall_s, np.zeros_like(wall_s), notes=(Note("unix_times", "Times are read as Unix time."),)
        )
    return Stamps(wall_s, notes=(Note("spreadsheet_times", "Times are read as spreadsheet day numbers."),))


def _from_calendar(table: TextTable, at: Mapping[str, int]) -> Stamps:
    """Stamps from separate columns of year, month, day and time of day."""
    parts = {
        role: _calendar_numbers(table, role, at[role]) for role in at.keys() - {"time", "hour", "minute"}
    }
    second = _second_of_day(table, at) if at.keys() & {"time", "hour"} else 0 * next(iter(parts.values()))
    if "day_of_year" not in parts:
        return stamps_from_fields(parts.get("year"), parts["month"], parts["day"], second, table.where)
    ordinal = parts["day_of_year"]
    if (outside := (ordinal < 1) | (ordinal > 365 + (parts.get("year", 0) % 4 == 0))).any():
        raise InputError(f"{table.where(int(outside.argmax()))}: that year has no such day; mend it.")
    ones = np.ones_like(ordinal)
    stamps = stamps_from_fields(parts.get("year"), ones, ones, second, table.where)
    to_leap_year = 1095 if "year" not in parts and ordinal.max() == 366 else 0  # from 2001 to 2004
    return replace(stamps, wall_s=stamps.wall_s + (ordinal - 1 + to_leap_year) * DAY_S)


def _calendar_numbers(table: TextTable, role: str, place: int) -> Int64s:
    """A column of years, months or days. Months may be given by name."""
    if role == "month" and table.first(place)[:3].lower() in MONTHS:
        numbers = np.array([MONTHS.get(text.strip()[:3].lower(), np.nan) for text in table.texts(place)])
    else:
        numbers = _numbers_without_blanks(table, place)
    if (odd := ~(numbers % 1 == 0)).any():
        raise InputError(
            f"{table.where(int(odd.argmax()))}: {table.labels[place]!r} is no {role.split('_')[0]}; mend it."
        )
    return numbers.astype(np.int64)


def _past_24(table: TextTable, position: int) -> bool:
    """Whether times such as 24:50 run on into the next day."""
    return any(re.match(r"\s*24:(?!00)\d\d", text) for text in _texts_without_blanks(table, position)[:1500])


def counts_hours_from_1(hour: NDArray[np.float64], minute: NDArray[np.float64]) -> bool:
    """Whether hours are numbered from 1 to 24, and the minutes beside them lie within those hours."""
    return bool(hour.min() >= 1 and ((hour == 24) & (minute > 0)).any())


def _second_of_day(table: TextTable, at: Mapping[str, int]) -> Int64s:
    if "time" in at:
        codes, texts = pd.factorize(_texts_without_blanks(table, at["time"]))
        dated = [re.sub(r"^01 24(?=:\d\d)(?!:00)", "02 00", f"01 {text.strip()}") for text in texts]
        stamps = parse_stamps(
            [f"1970-01-{text}" for text in dated], lambda code: table.where(int(np.argmax(codes == code)))
        )
        if stamps.offset_s is not None:
            raise InputError(f"{table.where(0)}: a time with a UTC offset needs its date in the same cell.")
        return stamps.wall_s[codes]
    hour = _numbers_without_blanks(table, at["hour"])
    minute = _numbers_without_blanks(table, at["minute"]) if "minute" in at else np.zeros_like(hour)
    if "minute" not in at and np.median(hour) >= 100:  # 1330 for 13:30
        hour, minute = np.divmod(hour, 100)
    elif counts_hours_from_1(hour, minute):
        hour = hour - 1
    second = np.round(3600 * hour + 60 * minute).astype(np.int64)
    if (outside := (hour < 0) | (minute < 0) | (minute > 60) | (second > DAY_S)).any():
        row = int(outside.argmax())
        raise InputError(
            f"{table.where(row)}: hour {hour[row]:g}, minute {minute[row]:g} is no time; mend it."
        )
    return second


def _texts_without_blanks(table: TextTable, position: int) -> NDArray[np.object_]:
    texts = table.texts(position)
    _refuse_blanks(table, position, texts == "")
    return texts


def _numbers_without_blanks(table: TextTable, position: int) -> NDArray[np.float64]:
    values = table.numbers(position)
    _refuse_blanks(table, position, ~(np.abs(values) < 1e12))
    return values


def _refuse_blanks(table: TextTable, position: int, blank: NDArray[np.bool_]) -> None:
    if blank.any():
        raise InputError(
            f"{table.where(int(blank.argmax()))}: {table.labels[position]!r} has no value; add it."
        )
