"""Prices from a table: by stamps, by ranges of time, by numbered periods, or by row order alone."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.prices.columns import cells_under, country_of
from yieldengine.prices.model import Prices
from yieldengine.prices.rows import SPANISH_CLOCK, Options, Periods, repeat_rows
from yieldengine.reading import periods
from yieldengine.reading.names import fold, without_brackets
from yieldengine.reading.stamps import (
    DAY_S,
    NOMINAL_LEAP_YEAR,
    NOMINAL_YEAR,
    Ints,
    Stamps,
    Where,
    stamps_from_fields,
)
from yieldengine.reading.table import Table
from yieldengine.reading.time_columns import TimeColumns, find_time_columns, read_stamps, role_of
from yieldengine.reading.timeline import build_timeline
from yieldengine.reading.zones import fixed_zone, parse_timezone, standard_offset_s, zone_in_label

Floats = NDArray[np.float64]

PERIOD_LABEL = re.compile(r"(settlement|trading|delivery)?(periodo?|interval|quarter(hour)?)|he|cuartodehora")
_RECENT_YEAR = 2025  # some zones had another standard time in the nominal years
_BARE_STEPS = {8760: 60, 8784: 60, 35_040: 15, 35_136: 15}


def bare_prices(values: Floats, source: str, options: Options) -> Prices:
    """A year from 1 January, 00:00, on standard time."""
    if len(values) not in _BARE_STEPS:
        raise InputError(
            f"{source}: has {len(values):,} prices and no dates; a bare column needs 8,760 or 8,784 hourly "
            "values, or 35,040 or 35,136 quarter-hourly ones. Complete it, or add time stamps."
        )
    step, zone = _BARE_STEPS[len(values)], options.timezone
    year = NOMINAL_YEAR if len(values) * step == 365 * 1440 else NOMINAL_LEAP_YEAR
    steady = fixed_zone(standard_offset_s(zone, _RECENT_YEAR) if zone else 0)
    clock = steady if zone else "the site's local standard time"
    return Prices(
        pd.Timestamp(year, 1, 1, tz=steady),
        step,
        values,
        typical=True,
        clock="market" if zone else "site",
        source=source,
        format="bare column",
        notes=(f"The prices have no dates; they are read as a typical year from 1 January, on {clock}.",),
    )


def dated_prices(table: Table, values: Floats, options: Options) -> Prices:
    """The prices of a table whose rows say when they are."""
    columns = range(len(table.labels))
    if (ranged := next((p for p in columns if periods.RANGE.fullmatch(table.first(p))), None)) is not None:
        return _ranged(table, ranged, values, options)
    time = find_time_columns(table, _period_column(table))
    zone = options.timezone or time.zone or _zone_in_titles(table)
    numbers = _period_numbers(table, time, options)
    if numbers is None:
        stamps = read_stamps(table, time, options.dayfirst)
        convention = options.stamps or time.convention
        return stamped_prices(stamps, values, zone, convention, table.name, table.where)
    notes = ["The periods of each day are counted from midnight: the first is the one that starts then."]
    if zone is None and "Spain" in map(country_of, table.labels):
        zone = SPANISH_CLOCK
        notes.append(
            "The file names no time zone; as Iberian market prices, they are read on the Spanish clock "
            "(Europe/Madrid). If that is wrong, pass timezone= (--price-timezone)."
        )
    if zone is None:
        raise _no_zone(table.name)
    dates = _dates(table, time, options)
    rows = np.flatnonzero(~np.isnan(values))

    def where(row: int) -> str:
        return table.where(int(rows[row]))

    start_s, length_s = periods.numbered_periods(dates.wall_s[rows] // DAY_S, numbers[rows], zone, where)
    found = Periods(start_s, length_s, values[rows], where)
    return replace(found.to_prices(zone, table.name, (*dates.notes, *notes)), format="numbered periods")


def _no_zone(source: str) -> InputError:
    return InputError(
        f'{source}: its times carry no time zone; give one, as in timezone="Europe/Madrid" '
        "(--price-timezone), or an offset such as UTC+1 for a clock without daylight saving."
    )


def _zone_in_titles(table: Table) -> dt.tzinfo | None:
    titles = (" ".join(row) for row in table.preamble)
    stated = (
        title for title in titles if re.search(r"time ?zone|zona horaria|times? (are )?in", title, re.I)
    )
    return next(filter(None, map(zone_in_label, stated)), None)


def _period_column(table: Table) -> dict[str, int]:
    """A column that numbers each day's periods, in the role of the hour."""
    for place, label in enumerate(table.labels):
        if PERIOD_LABEL.fullmatch(fold(without_brackets(label))) and table.first(place).isdigit():
            if "hour" in map(role_of, table.labels):
                raise InputError(f"{table.name}: has both hours and {label!r}; keep one, or give stamps.")
            return {"hour": place}
    return {}


def _period_numbers(table: Table, time: TimeColumns, options: Options) -> Ints | None:
    """Each row's period from 1, or None where the hour column shows times of the clock."""
    at = time.positions
    if "hour" not in at or "minute" in at or not ("date" in at or {"year", "month", "day"} <= set(at)):
        return None
    numbers = table.numbers(at["hour"])
    counted = bool(_period_column(table))
    if not ((numbers % 1 == 0) & (numbers >= 0) & (numbers <= 300)).all():
        if counted:
            raise InputError(f"{table.name}: {table.labels[at['hour']]!r} must number every row; mend it.")
        return None
    from_one = numbers.min() >= 1 and numbers.max() >= 23 and (options.stamps or time.convention) != "start"
    if not (counted or from_one or (numbers.min() == 0 and numbers.max() >= 24)):
        return None
    return numbers.astype(np.int64) + int(numbers.min() == 0)


def _dates(table: Table, time: TimeColumns, options: Options) -> Stamps:
    at = time.positions
    if "date" in at:
        dates = read_stamps(table, replace(time, positions={"date": at["date"]}), options.dayfirst)
        if not dates.has_year:
            raise InputError(f"{table.where(0)}: the date has no year; add it.")
        return dates
    year, month, day = (
        np.nan_to_num(table.numbers(at[role])).clip(-1, 1e6).astype(np.int64)
        for role in ("year", "month", "day")
    )
    return stamps_from_fields(year, month, day, 0 * day, table.where)


def _ranged(table: Table, place: int, values: Floats, options: Options) -> Prices:
    label = table.labels[place]
    zone = options.timezone or zone_in_label(label) or _zone_in_titles(table)
    if zone is None:
        raise _no_zone(table.name)
    entsoe = fold(label).startswith("mtu")
    dayfirst = True if entsoe and options.dayfirst is None and "." in table.first(place) else options.dayfirst
    start_s, length_s, skipped = periods.ranged_periods(table.texts(place), zone, table.where, dayfirst)
    if (priced := skipped & ~np.isnan(values)).any():
        raise InputError(
            f"{table.where(int(priced.argmax()))}: prices an hour that {zone} skips. If the file keeps "
            'standard time all year, give its offset, as in timezone="UTC+1" (--price-timezone).'
        )
    areas = {fold(text) for text in (*table.labels, *cells_under(table, ("area",)))}
    rows = np.flatnonzero(~skipped)
    found = Periods(start_s[rows], length_s[rows], values[rows], lambda row: table.where(int(rows[row])))
    prices = found.to_prices(SPANISH_CLOCK if "bznes" in areas else zone, table.name)
    return replace(prices, format="ENTSO-E" if entsoe else "time ranges")


def stamped_prices(
    stamps: Stamps, values: Floats, zone: dt.tzinfo | None, convention: str | None, source: str, where: Where
) -> Prices:
    """Prices with a stamp each. `zone` is the clock of stamps without an offset, and else the market's."""
    notes: tuple[str, ...] = ()
    if stamps.offset_s is None and zone is None:
        raise _no_zone(source)
    if zone is None and stamps.offset_s is not None and np.ptp(stamps.offset_s):
        name = periods.zone_with_offsets(stamps.wall_s - stamps.offset_s, stamps.offset_s)
        if name:
            zone, notes = parse_timezone(name), (f"The stamps' UTC offsets change as those of {name} do.",)
    rows, wall_s = _on_one_step(stamps.wall_s, convention or ("end" if stamps.hour_24 else "start"))
    if len(rows) > len(values):
        notes += ("Days of hourly prices are split into the shorter steps of the other days, at one price.",)
    if stamps.offset_s is None and zone is not None:  # some exports keep an empty row for the skipped hour
        real = ~(np.isnan(values[rows]) & periods.is_skipped(wall_s, zone))
        rows, wall_s = rows[real], wall_s[real]
    stamps = replace(
        stamps, wall_s=wall_s, offset_s=None if stamps.offset_s is None else stamps.offset_s[rows]
    )

    def at(row: int) -> str:
        return where(int(rows[row]))

    timeline = build_timeline(stamps, zone, at, convention)
    return Prices(
        timeline.start,
        timeline.step_minutes,
        timeline.arrange(values[rows], "price", at),
        typical=timeline.typical,
        source=source,
        format="time stamps",
        notes=(*notes, *timeline.notes),
    )


def _on_one_step(wall_s: Ints, convention: str) -> tuple[Ints, Ints]:
    """Rows and their stamps, with whole days of hours split to the step of the finer days after them."""
    ends = convention == "end"
    _, day, count = np.unique((wall_s - ends) // DAY_S, return_inverse=True, return_counts=True)
    fine = np.bincount(day, wall_s % 3600 != 0) > 0
    hourly = (count >= 23) & (np.arange(len(count)) < fine.argmax())
    step_s = int(np.gcd.reduce(np.r_[wall_s % 3600, 3600]))
    if not hourly.any() or step_s not in (300, 900, 1800) or convention not in ("start", "end"):
        return np.arange(len(wall_s)), wall_s
    if count[fine].max() * step_s < DAY_S / 2:  # a stray stamp, not a finer day
        return np.arange(len(wall_s)), wall_s
    rows, part = repeat_rows(np.where(hourly[day], 3600 // step_s, 1))
    return rows, wall_s[rows] + part * step_s - ends * hourly[day][rows] * (3600 - step_s)
