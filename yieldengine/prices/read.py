"""`read_prices`: from a file, a folder, a zip or a pandas Series to `Prices`."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.prices.columns import country_of, price_column
from yieldengine.prices.model import Prices
from yieldengine.prices.omie import SPANISH_CLOCK, is_omie, read_omie
from yieldengine.prices.options import PriceOptions
from yieldengine.prices.periods import PricePeriods, joined_prices
from yieldengine.prices.values import implausible_size_error, per_mwh, without_gap_codes
from yieldengine.reading import Document, parse_timezone, units
from yieldengine.reading.error_collector import ErrorCollector
from yieldengine.reading.files import hash_of, read_documents
from yieldengine.reading.flags import with_flags
from yieldengine.reading.markets import columns_labelled, market_of
from yieldengine.reading.names import fold
from yieldengine.reading.numbered import is_period_label
from yieldengine.reading.selection import pick_rows
from yieldengine.reading.series_table import has_dates, series_table, value_columns
from yieldengine.reading.stamps import NOMINAL_LEAP_YEAR, NOMINAL_YEAR
from yieldengine.reading.table import TextTable
from yieldengine.reading.time_columns import stamps_of_index
from yieldengine.reading.times import RowTimes, TimeOptions, no_zone_error, read_times, settle_zone
from yieldengine.reading.zones import fixed_zone, standard_offset_s
from yieldengine.support.notes import Note

_STAMPS = ("start", "middle", "end")
_RECENT_YEAR = 2025  # some zones had another standard time in the nominal years
_BARE_STEPS = {8760: 60, 8784: 60, 35_040: 15, 35_136: 15}


def read_prices(
    source: str | os.PathLike[str] | pd.Series,
    *,
    column: str | int | None = None,
    timezone: str | float | dt.tzinfo | None = None,
    stamps: str | None = None,
    dayfirst: bool | None = None,
    year: int | None = None,
    unit: str | None = None,
    market_timezone: str | float | dt.tzinfo | None = None,
    where: Mapping[str, Any] | None = None,
    base_price: float | None = None,
    gap_codes: bool | None = None,
) -> Prices:
    """Read electricity prices, as money per MWh. The kind of file is told from its content.

    Parameters
    ----------
    source : a table (CSV or xlsx), a bare column, an OMIE or ENTSO-E file, a folder or zip, or a Series.
    column : the label of the price column, or its number from 1; "Spain" or "Portugal" for OMIE files.
    timezone : the clock of stamps that carry no UTC offset.
    stamps : what a stamp marks: "start", "middle" or "end".
    dayfirst : how to read 01/02/2024.
    year : keep only this calendar year.
    unit : the unit of the file's numbers, such as "EUR/MWh" or "ct/kWh", in place of what the file says.
    market_timezone : the market's own clock, where the stamps keep another, such as UTC.
    where : the rows to read from a table of several series, as in {"Settlement Point": "HB_WEST"}.
    base_price : the price that the file's numbers multiply, where they are factors such as SAM's.
    gap_codes : whether numbers such as -999 and 9999 stand for missing prices. By default the other prices show it.

    Returns
    -------
    The prices, as money per MWh on equal intervals. Read their `notes` and `repairs`.

    Examples
    --------
    >>> import pandas as pd
    >>> hours = pd.date_range("2024-01-01", periods=48, freq="h", tz="Europe/Madrid")
    >>> ye.read_prices(pd.Series(6.0, hours), unit="ct/kWh").mean_price
    60.0
    >>> prices = ye.read_prices("day_ahead.csv", column="Spain", timezone="Europe/Madrid")  # doctest: +SKIP
    """
    if stamps is not None and stamps not in _STAMPS:
        raise InputError(f"stamps (--price-stamps) cannot be {stamps!r}; choose from {', '.join(_STAMPS)}.")
    if base_price is not None and not 0 < base_price < np.inf:
        raise InputError(f"base_price (--price-base) cannot be {base_price!r}; give a price above zero.")
    zone = None if timezone is None else parse_timezone(timezone)
    label = None if column is None else str(column)
    options = PriceOptions(label, TimeOptions(zone, stamps, dayfirst), unit, where, base_price, gap_codes)
    try:
        if isinstance(source, pd.Series):
            prices = _from_series(source, options)
        elif isinstance(source, str | os.PathLike):
            prices = _from_path(source, options)
        else:
            raise InputError(
                f"prices cannot be read from a {type(source).__name__}; give a path or a Series."
            )
    except InputError as error:
        raise InputError(with_flags(str(error), "price")) from None
    notes = cast(tuple[Note, ...], prices.notes)  # only a caller's own Prices can hold plain text
    prices = replace(prices, notes=tuple(note.reworded(with_flags(note, "price")) for note in notes))
    if market_timezone is not None:
        if prices.clock == "site":
            raise InputError(
                f"{prices.source}: has no stamps; give its clock with timezone= (--price-timezone)."
            )
        prices = replace(prices, start=prices.start.tz_convert(parse_timezone(market_timezone)))
    elif prices.clock == "market" and not prices.typical and prices.timezone == dt.UTC:
        prices = replace(prices, clock="utc")
    return prices if year is None else prices.year(year)


def _from_path(path: str | os.PathLike[str], options: PriceOptions) -> Prices:
    name, documents = os.fspath(path), read_documents(path)
    if not documents:
        raise InputError(f"{name}: holds no files; check the path.")
    if daily := [document for document in documents if is_omie(document)]:
        others = [document.name for document in documents if not is_omie(document)]
        for other in others:
            if "marginalpdbc" in os.path.basename(other).lower():
                raise InputError(f"{other}: lacks OMIE's title line, so is damaged; download it again.")
        prices = without_gap_codes(read_omie(daily, name, options), options.gap_codes, trusted=True)
        prices = per_mwh(prices, units.PriceUnit(1.0, "EUR"), "EUR", options)
        if others:
            note = Note(
                "files_left_out",
                f"{len(others)} files that are not OMIE's daily prices are left out, such as {others[0]}.",
            )
            prices = replace(prices, notes=(*prices.notes, note))
    else:
        prices = _joined([_from_document(document, options) for document in documents], name)
    return replace(prices, source=name, sha256=hash_of(path, documents))


def _joined(parts: list[Prices], name: str) -> Prices:
    """One series from the files of a folder or a zip."""
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts:
        if part.typical:
            raise InputError(
                f"{part.source}: has no real dates, so cannot be joined to others; name one file."
            )
        if (part.currency, fold(part.column)) != (first.currency, fold(first.column)):
            raise InputError(f"{part.source}: has another currency or column than {first.source}; mend it.")
    zone = next((part.timezone for part in parts if part.timezone.utcoffset(None) is None), first.timezone)
    notes = [note for part in parts for note in part.notes]
    whole = joined_prices([PricePeriods.of(part) for part in parts], zone, name, notes)
    repairs = tuple(repair for part in parts for repair in part.repairs)
    return replace(whole, currency=first.currency, format=first.format, column=first.column, repairs=repairs)


def _from_document(document: Document, options: PriceOptions) -> Prices:
    table = pick_rows(series_table(document), options.where)
    market, errors = market_of(table), ErrorCollector(table.name)
    places = [place for place in value_columns(table) if not is_period_label(table.labels[place])]
    own = columns_labelled(table, market.price)
    column = options.column or (table.labels[own[0]] if len(own) == 1 else None)
    chosen, stated = [], None
    with errors.collecting():
        place, notes = price_column(table, places, column)
        values, chosen = table.numbers(place), [place]
        if not np.isfinite(values).any():
            raise InputError(
                f"{table.name}: {table.labels[place]!r} holds no prices; check the file and column."
            )
        stated = (None, None) if options.unit else units.stated_price_unit(table, place)
        if market.unit and stated[0] is None and stated[1] is None:
            stated = units.price_unit_in(market.unit, market.name), units.currency_in(market.unit)
    times = _market_times(table, chosen, options.times, errors) if has_dates(table) else None
    if errors.messages and stated and stated[0] is None:
        errors.add(implausible_size_error(values, table.name, table.labels[place], False, options))
    errors.raise_if_any()
    assert stated is not None
    prices = _dated(times, place) if times else _bare(values, table.name, options.times.zone)
    prices = replace(
        prices,
        format=market.name or prices.format,
        column=table.labels[place],
        notes=(*table.notes, *notes, *prices.notes),
    )
    return per_mwh(without_gap_codes(prices, options.gap_codes, trusted=bool(market.name)), *stated, options)


def _market_times(
    table: TextTable, chosen: list[int], given: TimeOptions, errors: ErrorCollector
) -> RowTimes:
    """The times of a table's rows. Where its labels show the Iberian market, they are on the Spanish clock."""
    times = read_times(table, chosen, given, errors)
    if (
        times.form == "numbered periods"
        and not (given.zone or times.zone)
        and "Spain" in map(country_of, table.labels)
    ):
        note = Note(
            "zone_from_market",
            "The file names no time zone; as Iberian market prices, they are read on the Spanish clock "
            "(Europe/Madrid). If that is wrong, pass timezone= (--timezone).",
        )
        times = replace(times, zone=SPANISH_CLOCK, notes=(note,))
    if times.form == "time ranges" and "bznes" in map(fold, (*table.labels, *table.values_under("area"))):
        times = replace(times, local=SPANISH_CLOCK)
    return settle_zone(times, given, errors)


def _dated(times: RowTimes, place: int) -> Prices:
    """The prices of rows that say when they are. UTC offsets that change with the season show the market's clock."""
    if times.zone is None and (shown := times.zone_of_offsets):
        note = Note("zone_from_offsets", f"The stamps' UTC offsets change as those of {shown} do.")
        times = replace(times, zone=shown, notes=(*times.notes, note))
    found, values = times.arranged(place)
    return Prices(
        found.start,
        found.step_minutes,
        values,
        typical=found.typical,
        source=times.table.name,
        format=times.form,
        notes=found.notes,
    )


def _bare(values: NDArray[np.float64], source: str, zone: dt.tzinfo | None) -> Prices:
    """A column without dates, as a typical year from 1 January, 00:00, on standard time."""
    if len(values) not in _BARE_STEPS:
        raise InputError(
            f"{source}: has {len(values):,} prices and no dates; a bare column needs 8,760 or 8,784 hourly "
            "values, or 35,040 or 35,136 quarter-hourly ones. Complete it, or add time stamps."
        )
    step = _BARE_STEPS[len(values)]
    year = NOMINAL_YEAR if len(values) * step == 365 * 1440 else NOMINAL_LEAP_YEAR
    steady = fixed_zone(standard_offset_s(zone, _RECENT_YEAR) if zone else 0)
    clock = steady if zone else "the site's local standard time"
    note = Note(
        "prices_undated",
        f"The prices have no dates; they are read as a typical year from 1 January, on {clock}.",
    )
    return Prices(
        pd.Timestamp(year, 1, 1, tz=steady),
        step,
        values,
        typical=True,
        clock="market" if zone else "site",
        source=source,
        format="bare column",
        notes=(note,),
    )


def _from_series(series: pd.Series, options: PriceOptions) -> Prices:
    name, index = "the price Series", series.index
    label = "" if series.name is None else str(series.name)
    if options.where:
        raise InputError(f"{name}: has no columns to choose rows by; drop where.")
    if series.empty or series.dtype.kind in "bMmc":
        raise InputError(f"{name}: holds no prices; give it numbers.")
    table = TextTable.from_frame(series.to_frame(label), name)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        zone = options.times.zone
        if zone is None and index.tz is None:
            raise no_zone_error(name)
        if zone is None and not str(index.tz).startswith(("tzfile", "tzlocal")):
            zone = parse_timezone(index.tz)
        stamps = stamps_of_index(index, name)
        prices = _dated(
            RowTimes(table, stamps, values=(0,), convention=options.times.convention, zone=zone), 0
        )
    elif index.dtype.kind in "iu" and (np.diff(index) == 1).all():
        prices = _bare(table.numbers(0), name, options.times.zone)
    else:
        raise InputError(f"{name}: its index is neither times nor a count; give it a DatetimeIndex.")
    prices = without_gap_codes(
        replace(prices, format="pandas", column=label), options.gap_codes, trusted=True
    )
    return per_mwh(prices, *((None, None) if options.unit else units.stated_price_unit(table, 0)), options)
