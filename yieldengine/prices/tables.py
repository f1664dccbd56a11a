"""Prices from a table: by stamps, by ranges of time, by numbered periods, or by row order alone."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.prices.columns import cells_under, country_of
from yieldengine.prices.model import Prices
from yieldengine.prices.providers import PriceProvider, columns_labelled
from yieldengine.prices.rows import SPANISH_CLOCK, PriceOptions, PricePeriods, repeat_rows
from yieldengine.reading import periods
from yieldengine.reading.error_collector import ErrorCollector
from yieldengine.reading.intervals import intervals_from_stamps
from yieldengine.reading.names import fold
from yieldengine.reading.numbered import (
    PeriodNumbers,
    flagged_repeats,
    period_column_as_hour,
    place_periods,
    read_period_numbers,
    row_locator,
)
from yieldengine.reading.row_times import no_zone_error, rows_that_exist, shows_offset, stamps_at
from yieldengine.reading.stamps import (
    DAY_S,
    NOMINAL_LEAP_YEAR,
    NOMINAL_YEAR,
    Int64s,
    RowLocator,
    Stamps,
)
from yieldengine.reading.table import TextTable
from yieldengine.reading.time_columns import TimeColumns, find_time_columns, read_stamps
from yieldengine.reading.zones import fixed_zone, parse_timezone, standard_offset_s, zone_in_label
from yieldengine.support.notes import Note

if TYPE_CHECKING:  # the kernels load numba, which reading a file does not need
    from yieldengine._kernels.jit import Floats


_RECENT_YEAR = 2025  # some zones had another standard time in the nominal years
_BARE_STEPS = {8760: 60, 8784: 60, 35_040: 15, 35_136: 15}


def bare_prices(values: Floats, source: str, options: PriceOptions) -> Prices:
    """Read a column without dates as a typical year from 1 January, 00:00, on standard time."""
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
        notes=(
            Note(
                "prices_undated",
                f"The prices have no dates; they are read as a typical year from 1 January, on {clock}.",
            ),
        ),
    )


@dataclass(frozen=True)
class RowTimes:
    """The times of a table's rows, and the positions of the columns that give them.

    `found` is None where a column holds ranges of time, which are parsed later.
    """

    places: tuple[int, ...]
    found: PeriodNumbers | Stamps | None
    zone: dt.tzinfo | None
    convention: str | None = None
    notes: tuple[str, ...] = ()


def read_times(
    table: TextTable, provider: PriceProvider, options: PriceOptions, errors: ErrorCollector
) -> RowTimes:
    """Read the times of a table's rows. Errors, such as a missing time zone, are added to `errors`."""
    if ranged := [p for p in range(len(table.labels)) if periods.RANGE.fullmatch(table.first(p))]:
        zone = options.timezone or zone_in_label(table.labels[ranged[0]]) or _zone_in_titles(table)
        errors.add(None if zone else no_zone_error(table.name))
        return RowTimes((ranged[0],), None, zone)
    if stamp := columns_labelled(table, provider.stamp):
        time = TimeColumns({"date": stamp[0]}, None, None, None)
    else:
        time = find_time_columns(
            table, period_column_as_hour(table, *columns_labelled(table, provider.date)[:1])
        )
    places = tuple(time.positions.values())
    convention = options.stamps or time.convention or provider.stamps
    zone = options.timezone or time.zone or _zone_in_titles(table)
    notes = []
    if provider.market:  # its stamps are labelled UTC, so a zone that is given can only be the market's
        zone = dt.UTC
    elif provider.clock and zone and zone != parse_timezone(provider.clock):
        notes.append(
            Note(
                "zone_as_given",
                f"The stamps are read on {zone}, though {provider.name} writes them on {provider.clock}.",
            )
        )
    elif provider.clock and not zone:
        zone = parse_timezone(provider.clock)
        notes.append(
            Note(
                "zone_from_provider",
                f"The stamps are read as {provider.name} writes them, on {zone}; timezone= (--timezone) overrides.",
            )
        )
    found: PeriodNumbers | Stamps | None = None
    zoned = shows_offset(table, places)
    with errors.collecting():
        found = _numbers_or_stamps(table, time, convention, options.dayfirst, provider.dayfirst)
        zoned = isinstance(found, Stamps) and found.offset_s is not None
    if zone is None and isinstance(found, PeriodNumbers) and "Spain" in map(country_of, table.labels):
        zone = SPANISH_CLOCK
        notes.append(
            Note(
                "zone_from_market",
                "The file names no time zone; as Iberian market prices, they are read on the Spanish clock "
                "(Europe/Madrid). If that is wrong, pass timezone= (--price-timezone).",
            )
        )
    errors.add(None if zone or zoned else no_zone_error(table.name))
    return RowTimes(places, found, zone, convention, tuple(notes))


def _numbers_or_stamps(
    table: TextTable, time: TimeColumns, convention: str | None, dayfirst: bool | None, usual: bool | None
) -> PeriodNumbers | Stamps:
    """The rows' period numbers or stamps.

    The provider's `usual` order of day and month decides only where the dates do not, since spreadsheets swap it.
    """
    try:
        return read_period_numbers(table, time, convention, dayfirst) or read_stamps(table, time, dayfirst)
    except InputError:
        if dayfirst is not None or usual is None:
            raise
        return _numbers_or_stamps(table, time, convention, usual, None)


def dated_prices(table: TextTable, times: RowTimes, values: Floats, options: PriceOptions) -> Prices:
    """The prices of a table whose rows say when they are."""
    found, zone = times.found, times.zone
    if isinstance(found, Stamps):
        second = flagged_repeats(table)
        prices = stamped_prices(found, values, zone, times.convention, table.name, table.where, second)
        return replace(prices, notes=(*times.notes, *prices.notes))
    assert zone is not None
    if found is None:
        return _ranged_prices(table, times.places[0], values, zone, options)
    placed = place_periods(table, found, zone, values)
    priced = PricePeriods(
        placed.start_s, placed.length_s, values[placed.rows], row_locator(table, placed.rows)
    )
    return replace(
        priced.to_prices(zone, table.name, (*placed.notes, *times.notes)), format="numbered periods"
    )


def _zone_in_titles(table: TextTable) -> dt.tzinfo | None:
    titles = (" ".join(row) for row in table.preamble)
    stated = (
        title for title in titles if re.search(r"time ?zone|zona horaria|times? (are )?in", title, re.I)
    )
    return next(filter(None, map(zone_in_label, stated)), None)


def _ranged_prices(
    table: TextTable, place: int, values: Floats, zone: dt.tzinfo, options: PriceOptions
) -> Prices:
    """The prices of a table whose times are ranges, as in ENTSO-E's files."""
    label = table.labels[place]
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
    found = PricePeriods(start_s[rows], length_s[rows], values[rows], row_locator(table, rows))
    prices = found.to_prices(SPANISH_CLOCK if "bznes" in areas else zone, table.name)
    return replace(prices, format="ENTSO-E" if entsoe else "time ranges")


def stamped_prices(
    stamps: Stamps,
    values: Floats,
    zone: dt.tzinfo | None,
    convention: str | None,
    source: str,
    where: RowLocator,
    second: NDArray[np.bool_] | None = None,
) -> Prices:
    """Prices from rows that each have a stamp.

    `zone` is the time zone of stamps without a UTC offset. For stamps with one, it is the market's time zone.
    """
    notes: tuple[str, ...] = ()
    if stamps.offset_s is None and zone is None:
        raise no_zone_error(source)
    if zone is None and stamps.offset_s is not None and np.ptp(stamps.offset_s):
        name = periods.zone_with_offsets(stamps.wall_s - stamps.offset_s, stamps.offset_s)
        if name:
            zone, notes = (
                parse_timezone(name),
                (Note("zone_from_offsets", f"The stamps' UTC offsets change as those of {name} do."),),
            )
    rows, wall_s = _on_one_step(stamps.wall_s, convention or ("end" if stamps.hour_24 else "start"))
    if len(rows) > len(values):
        notes += (
            Note(
                "periods_split",
                "Days of hourly prices are split into the shorter steps of the other days, at one price.",
            ),
        )
    stamps = replace(stamps_at(stamps, rows), wall_s=wall_s)
    real = rows_that_exist(stamps, values[rows], zone, convention == "end" or stamps.hour_24)
    stamps, rows = stamps_at(stamps, real), rows[real]

    def at(row: int) -> str:
        return where(int(rows[row]))

    intervals = intervals_from_stamps(
        stamps, zone, at, convention, second=None if second is None else second[rows]
    )
    return Prices(
        intervals.start,
        intervals.step_minutes,
        intervals.arrange(values[rows], "price", at),
        typical=intervals.typical,
        source=source,
        format="time stamps",
        notes=(*notes, *intervals.notes),
    )


def _on_one_step(wall_s: Int64s, convention: str) -> tuple[Int64s, Int64s]:
    """Split the rows of hourly days into the shorter step of the days after them.

    Returns the original row of each new one, and its stamp.
    """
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
