"""`read_prices`: from a file, a folder, a zip or a pandas Series to `Prices`."""

from __future__ import annotations

import datetime as dt
import os
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.prices import units
from yieldengine.prices.columns import price_column, stated_unit
from yieldengine.prices.model import Prices
from yieldengine.prices.omie import is_omie, read_omie
from yieldengine.prices.rows import Options, Periods
from yieldengine.prices.tables import PERIOD_LABEL, bare_prices, dated_prices, stamped_prices
from yieldengine.reading import Document, parse_timezone
from yieldengine.reading.files import hash_of, read_documents
from yieldengine.reading.names import fold
from yieldengine.reading.series_table import has_dates, series_table, value_columns
from yieldengine.reading.table import Table
from yieldengine.reading.time_columns import stamps_of_index
from yieldengine.weather.model import Repair

_STAMPS = ("start", "middle", "end")
_SENTINELS = (-999, -9999, -99_999, -999_999, 9999, 99_999, 999_999, -999.9, -9999.9)
_SHARED_FLAGS = re.compile(r"(?<=\(--)(?=(timezone|stamps|dayfirst|monthfirst)\))")


def read_prices(
    source: str | os.PathLike[str] | pd.Series,
    *,
    column: str | None = None,
    timezone: str | float | dt.tzinfo | None = None,
    stamps: str | None = None,
    dayfirst: bool | None = None,
    year: int | None = None,
    unit: str | None = None,
    market_timezone: str | float | dt.tzinfo | None = None,
) -> Prices:
    """Read electricity prices, as money per MWh. The kind of file is told from its content.

    Parameters
    ----------
    source : a table (CSV or xlsx), a bare column, an OMIE or ENTSO-E file, a folder or zip, or a Series.
    column : the label of the price column; "Spain" or "Portugal" for OMIE files.
    timezone : the clock of stamps that carry no UTC offset.
    stamps : what a stamp marks: "start", "middle" or "end".
    dayfirst : how to read 01/02/2024.
    year : keep only this calendar year.
    unit : the unit of the file's numbers, such as "EUR/MWh" or "ct/kWh", in place of what the file says.
    market_timezone : the market's own clock, where the stamps keep another, such as UTC.
    """
    if stamps is not None and stamps not in _STAMPS:
        raise InputError(f"stamps (--price-stamps) cannot be {stamps!r}; choose from {', '.join(_STAMPS)}.")
    options = Options(column, None if timezone is None else parse_timezone(timezone), stamps, dayfirst, unit)
    try:
        if isinstance(source, pd.Series):
            prices = _from_series(source, options)
        elif isinstance(source, str | os.PathLike):
            prices = _from_path(source, options)
        else:
            raise InputError(
                f"prices cannot be read from a {type(source).__name__}; give a path or a Series."
            )
    except InputError as error:  # the reading layer's messages name the weather's flags
        raise InputError(_SHARED_FLAGS.sub("price-", str(error))) from None
    prices = replace(prices, notes=tuple(_SHARED_FLAGS.sub("price-", note) for note in prices.notes))
    if market_timezone is not None:
        if prices.clock == "site":
            raise InputError(
                f"{prices.source}: has no stamps; give its clock with timezone= (--price-timezone)."
            )
        prices = replace(prices, start=prices.start.tz_convert(parse_timezone(market_timezone)))
    elif prices.clock == "market" and not prices.typical and prices.timezone == dt.UTC:
        prices = replace(prices, clock="utc")
    return prices if year is None else prices.year(year)


def _from_path(path: str | os.PathLike[str], options: Options) -> Prices:
    name, documents = os.fspath(path), read_documents(path)
    if not documents:
        raise InputError(f"{name}: holds no files; check the path.")
    if daily := [document for document in documents if is_omie(document)]:
        others = [document.name for document in documents if not is_omie(document)]
        for other in others:
            if "marginalpdbc" in os.path.basename(other).lower():
                raise InputError(f"{other}: lacks OMIE's title line, so is damaged; download it again.")
        prices = _in_unit(read_omie(daily, name, options), units.Unit(1.0, "EUR"), "EUR", options)
        if others:
            note = f"{len(others)} files that are not OMIE's daily prices are left out, such as {others[0]}."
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
    whole = Periods.joined([Periods.of(part) for part in parts]).to_prices(zone, name, notes)
    repairs = tuple(repair for part in parts for repair in part.repairs)
    return replace(whole, currency=first.currency, format=first.format, column=first.column, repairs=repairs)


def _from_document(document: Document, options: Options) -> Prices:
    table = series_table(document)
    places = [
        place for place in value_columns(table) if not PERIOD_LABEL.fullmatch(fold(table.labels[place]))
    ]
    place, notes = price_column(table, places, options.column)
    values = table.numbers(place)
    if not np.isfinite(values).any():
        raise InputError(f"{table.name}: {table.labels[place]!r} holds no prices; check the file and column.")
    dated = has_dates(table)
    prices = dated_prices(table, values, options) if dated else bare_prices(values, table.name, options)
    prices = replace(prices, column=table.labels[place], notes=(*notes, *prices.notes))
    return _in_unit(prices, *((None, None) if options.unit else stated_unit(table, place)), options)


def _from_series(series: pd.Series, options: Options) -> Prices:
    name, label, index = "the price Series", "" if series.name is None else str(series.name), series.index
    if series.empty or series.dtype.kind in "bMmc":
        raise InputError(f"{name}: holds no prices; give it numbers.")
    table = Table.from_frame(series.to_frame(label), name)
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


def _in_unit(prices: Prices, unit: units.Unit | None, currency: str | None, options: Options) -> Prices:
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
    if unit is None:
        sizes = np.abs(values[np.nan_to_num(values) != 0])
        if sizes.size and np.percentile(sizes, 99) < 1:
            raise InputError(
                f"{prices.source}: states no unit, and its prices are too small to be per MWh; {units.ADVICE}."
            )
        notes.append(
            "The file states no unit; prices are read as per MWh. If not, pass unit= (--price-unit)."
        )
    elif unit.factor != 1:
        values *= unit.factor
        detail = f"multiplied by {unit.factor:g} to give prices per MWh"
        repairs.append(Repair("unit", prices.column, int(np.count_nonzero(~np.isnan(values))), detail))
    return replace(prices, values=values, currency=currency, repairs=tuple(repairs), notes=tuple(notes))
