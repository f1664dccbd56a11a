"""`read_prices`: from a file, a folder, a zip or a pandas Series to `Prices`."""

from __future__ import annotations

import datetime as dt
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.prices import units
from yieldengine.prices.columns import price_column, stated_unit
from yieldengine.prices.model import Prices
from yieldengine.prices.omie import is_omie, read_omie
from yieldengine.prices.providers import columns_labelled, price_provider_of
from yieldengine.prices.rows import PriceOptions, PricePeriods
from yieldengine.prices.tables import bare_prices, dated_prices, read_times, stamped_prices
from yieldengine.reading import Document, parse_timezone
from yieldengine.reading.error_collector import ErrorCollector
from yieldengine.reading.files import hash_of, read_documents
from yieldengine.reading.names import fold
from yieldengine.reading.numbered import is_period_label
from yieldengine.reading.row_times import explaining_repeats, mixed_series_error
from yieldengine.reading.selection import pick_rows
from yieldengine.reading.series_table import has_dates, series_table, value_columns
from yieldengine.reading.table import TextTable
from yieldengine.reading.time_columns import stamps_of_index
from yieldengine.support.notes import Note
from yieldengine.weather.model import Repair

_STAMPS = ("start", "middle", "end")
_SENTINELS = (-999, -9999, -99_999, -999_999, 9999, 99_999, 999_999, -999.9, -9999.9)
_SHARED_FLAGS = re.compile(r"(?<=[( ]--)(?=(timezone|stamps|dayfirst|monthfirst|where)\b)")
_MULTIPLIER = re.compile("factor|multipl", re.IGNORECASE)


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
    options = PriceOptions(label, zone, stamps, dayfirst, unit, where, base_price)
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
        raise InputError(_with_price_flags(str(error))) from None
    notes = cast(tuple[Note, ...], prices.notes)  # only a caller's own Prices can hold plain text
    prices = replace(prices, notes=tuple(note.reworded(_with_price_flags(note)) for note in notes))
    if market_timezone is not None:
        if prices.clock == "site":
            raise InputError(
                f"{prices.source}: has no stamps; give its clock with timezone= (--price-timezone)."
            )
        prices = replace(prices, start=prices.start.tz_convert(parse_timezone(market_timezone)))
    elif prices.clock == "market" and not prices.typical and prices.timezone == dt.UTC:
        prices = replace(prices, clock="utc")
    return prices if year is None else prices.year(year)


def _with_price_flags(message: str) -> str:
    """The message with --price-stamps for --stamps, and so on, since the plain flags are the weather's."""
    return _SHARED_FLAGS.sub("price-", message)


def _from_path(path: str | os.PathLike[str], options: PriceOptions) -> Prices:
    name, documents = os.fspath(path), read_documents(path)
    if not documents:
        raise InputError(f"{name}: holds no files; check the path.")
    if daily := [document for document in documents if is_omie(document)]:
        others = [document.name for document in documents if not is_omie(document)]
        for other in others:
            if "marginalpdbc" in os.path.basename(other).lower():
                raise InputError(f"{other}: lacks OMIE's title line, so is damaged; download it again.")
        prices = _in_unit(read_omie(daily, name, options), units.PriceUnit(1.0, "EUR"), "EUR", options)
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
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    whole = PricePeriods.joined([PricePeriods.of(part) for part in parts]).to_prices(zone, name, notes)
    repairs = tuple(repair for part in parts for repair in part.repairs)
    return replace(whole, currency=first.currency, format=first.format, column=first.column, repairs=repairs)


def _from_document(document: Document, options: PriceOptions) -> Prices:
    table = pick_rows(series_table(document), options.where)
    provider = price_provider_of(table)
    errors = ErrorCollector(table.name)
    places = [place for place in value_columns(table) if not is_period_label(table.labels[place])]
    own = columns_labelled(table, provider.price)
    column = options.column or (table.labels[own[0]] if len(own) == 1 else None)
    place, times, stated = None, None, None
    with errors.collecting():
        place, notes = price_column(table, places, column)
        values = table.numbers(place)
        if not np.isfinite(values).any():
            raise InputError(
                f"{table.name}: {table.labels[place]!r} holds no prices; check the file and column."
            )
        stated = (None, None) if options.unit else stated_unit(table, place)
        if provider.unit and stated == (None, None):
            stated = units.unit_in(provider.unit, provider.name), units.currency_in(provider.unit)
    if has_dates(table):
        with errors.collecting():
            times = read_times(table, provider, options, errors)
    if errors.messages and times:
        errors.add(mixed_series_error(table, times.places, place, 0.25))
        if stated and stated[0] is None and place is not None:
            errors.add(_implausible_size_error(values, table.name, table.labels[place], False, options))
    errors.raise_if_any()
    assert place is not None and stated is not None
    if times is None:
        prices = bare_prices(values, table.name, options)
    else:
        with explaining_repeats(table, times.places, place):
            prices = dated_prices(table, times, values, options)
    if provider.market:
        market = options.timezone or parse_timezone(provider.market)
        prices = replace(prices, start=prices.start.tz_convert(market))
    chosen = [
        Note(f"rows_chosen:{label}", f"Only the rows with {value} under {label!r} are read.")
        for label, value in (options.where or {}).items()
    ]
    prices = replace(
        prices,
        format=provider.name or prices.format,
        column=table.labels[place],
        notes=(*table.notes, *chosen, *notes, *prices.notes),
    )
    return _in_unit(prices, *stated, options)


def _from_series(series: pd.Series, options: PriceOptions) -> Prices:
    name, index = "the price Series", series.index
    label = "" if series.name is None else str(series.name)
    if options.where:
        raise InputError(f"{name}: has no columns to choose rows by; drop where.")
    if series.empty or series.dtype.kind in "bMmc":
        raise InputError(f"{name}: holds no prices; give it numbers.")
    table = TextTable.from_frame(series.to_frame(label), name)
    values = table.numbers(0)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        zone = options.timezone
        if zone is None and index.tz is not None and not str(index.tz).startswith(("tzfile", "tzlocal")):
            zone = parse_timezone(index.tz)
        prices = stamped_prices(stamps_of_index(index, name), values, zone, options.stamps, name, table.where)
    elif index.dtype.kind in "iu" and (np.diff(index) == 1).all():
        prices = bare_prices(values, name, options)
    else:
        raise InputError(f"{name}: its index is neither times nor a count; give it a DatetimeIndex.")
    prices = replace(prices, format="pandas", column=label)
    return _in_unit(prices, *((None, None) if options.unit else stated_unit(table, 0)), options)


def _in_unit(
    prices: Prices, unit: units.PriceUnit | None, currency: str | None, options: PriceOptions
) -> Prices:
    """The file's numbers as money per MWh, without its codes for a missing value."""
    if options.unit:
        unit = units.unit_in(options.unit, "unit (--price-unit)")
        if unit is None:
            raise InputError(
                f"unit (--price-unit) cannot be {options.unit!r}; write it as EUR/MWh or ct/kWh."
            )
        currency = unit.currency or currency
    values, repairs, notes = prices.values.copy(), list(prices.repairs), list(prices.notes)
    coded = np.isin(values, _SENTINELS)
    if np.nanmedian(values) > 1000:  # in such a currency 9999 is a price like any other
        coded &= values < 0
    if coded.any():
        values[coded] = np.nan
        detail = "codes such as -9999 are taken for missing prices"
        repairs.append(Repair("sentinel", prices.column, int(coded.sum()), detail))
    if options.base_price is not None:
        if unit and not options.unit:
            raise InputError(
                f"{prices.source}: holds prices, not multipliers; drop base_price= (--price-base)."
            )
        values *= options.base_price
        notes.append(
            Note(
                "base_price",
                f"The file's numbers are read as multipliers of a base price of {options.base_price:g}.",
            )
        )
    if unit is None and options.base_price is None:
        is_long = len(prices) * prices.step_minutes > 300 * 1440
        if doubt := _implausible_size_error(values, prices.source, prices.column, is_long, options):
            raise doubt
        notes.append(
            Note(
                "price_unit_assumed",
                "The file states no unit; prices are read as per MWh. If not, pass unit= (--price-unit).",
            )
        )
    elif unit and unit.factor != 1:
        values *= unit.factor
        detail = f"multiplied by {unit.factor:g} to give prices per MWh"
        repairs.append(Repair("unit", prices.column, int(np.count_nonzero(~np.isnan(values))), detail))
    return replace(prices, values=values, currency=currency, repairs=tuple(repairs), notes=tuple(notes))


def _implausible_size_error(
    values: NDArray[np.float64], source: str, label: str, is_long: bool, options: PriceOptions
) -> InputError | None:
    """The error for numbers without a unit that do not look like prices per MWh; None if they do.

    Numbers near 1 count as multipliers only if the series `is_long`, since a few days may be very cheap.
    """
    sizes = np.abs(values[np.nan_to_num(values) != 0])
    if options.unit or options.base_price is not None or not sizes.size:
        return None
    if _MULTIPLIER.search(label) or (is_long and 0.5 < np.nanmean(values) < 3):
        return InputError(
            f"{source}: states no unit, and its numbers average {np.nanmean(values):.2f}, so they look like "
            "multipliers of a price, as SAM's are. Give the price per MWh that they multiply, as in base_price=80 "
            f"(--price-base 80). If they are prices, state their unit, {units.EXAMPLE_UNITS}."
        )
    if np.percentile(sizes, 99) < 1:
        return InputError(
            f"{source}: states no unit, and its prices are too small to be per MWh; {units.ADVICE}."
        )
    return None
