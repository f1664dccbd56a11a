"""OMIE's daily files of day-ahead prices: `marginalpdbc`, with periods down, and the report, with periods across."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.prices.columns import country_of
from yieldengine.prices.model import Prices
from yieldengine.prices.options import PriceOptions
from yieldengine.prices.periods import PricePeriods, joined_prices
from yieldengine.reading import Document, dialect, parse_timezone, units
from yieldengine.reading.clock import midnights
from yieldengine.reading.stamps import DAY_S, Int64s, parse_stamps, stamps_from_fields
from yieldengine.support.notes import Note
from yieldengine.weather.model import Repair

SPANISH_CLOCK = parse_timezone("Europe/Madrid")
_TITLE = re.compile(r'^[\s",;|]*marginalpdbc(pt)?[\s",;|]*$', re.IGNORECASE | re.MULTILINE)
_REPORT = re.compile(r"OM(IE|EL)\W+Mercado\sde\selectricidad")
_REPORT_PRICES = re.compile(r'^[ "]*Precio\smarginal', re.IGNORECASE | re.MULTILINE)
_CENTS_PER_KWH_UNTIL = np.datetime64("2010-06-01").astype(np.int64)


@dataclass(frozen=True)
class _Day:
    """The prices of one day, from one revision of its file."""

    day: int  # from 1970
    revision: int
    periods: PricePeriods
    factor: float | None = None  # to prices per MWh, where the file states its unit


def is_omie(document: Document) -> bool:
    """Whether a file opens with OMIE's title line."""
    head = document.text[:2000]
    return bool(_TITLE.search(head[:1000]) or (_REPORT.search(head) and _REPORT_PRICES.search(head)))


def read_omie(documents: list[Document], source: str, options: PriceOptions) -> Prices:
    """One series from daily files. Of several revisions of a day (.1, .2), the last counts."""
    country = country_of(options.column or "Spain")
    if country is None:
        raise InputError(f"{source}: has no column {options.column!r}; choose Spain or Portugal.")
    if options.times.zone not in (None, SPANISH_CLOCK) or options.times.convention:
        raise InputError(
            f"{source}: OMIE numbers its periods on the Spanish clock; drop timezone and stamps."
        )
    if options.where:
        raise InputError(f"{source}: has no columns to choose rows by; drop where= (--price-where).")
    days = [day for document in documents for day in _days(document, country)]
    if options.unit is None and any(day.day < _CENTS_PER_KWH_UNTIL and not day.factor for day in days):
        raise InputError(
            f"{source}: OMIE's early files may be in cents per kWh, and do not say; state the unit, as in "
            'unit="cEUR/kWh" or unit="EUR/MWh" (--price-unit).'
        )
    latest = {day.day: day.revision for day in sorted(days, key=lambda day: day.revision)}
    factors = [1.0 if options.unit else day.factor or 1.0 for day in days]
    kept = [
        day.periods._replace(values=day.periods.values * factor)
        for day, factor in zip(days, factors, strict=True)
        if day.revision == latest[day.day]
    ]
    replaced = sum(len(day.periods.values) for day in days if day.revision != latest[day.day])
    revised = Repair("revised", country, replaced, "replaced by a later revision of the day's file")
    notes = [
        Note(
            "price_column_chosen",
            f"The prices are those of {country}, on the Spanish clock; column= (--price-column) chooses.",
        )
    ]
    if max(factors) > 1:
        notes.append(
            Note("cents_converted", "Prices in cents per kWh are multiplied by 10 to give prices per MWh.")
        )
    prices = joined_prices(kept, SPANISH_CLOCK, source, notes)
    return replace(
        prices, currency="EUR", format="OMIE", column=country, repairs=(revised,) if replaced else ()
    )


def _rows(document: Document) -> tuple[NDArray[np.float64], list[int]]:
    """A `marginalpdbc` file's rows of year, month, day, period, Portugal and Spain, and their line numbers."""
    title = _TITLE.search(document.text)
    assert title is not None
    skip = document.text.count("\n", 0, title.start() + title[0].lower().index("m"))
    lines = dialect.split_lines(document.text)
    body = [(n, line) for n, line in enumerate(lines, 1) if n > skip and dialect.has_content(line)]
    separator = dialect.find_separator([line for _, line in body])
    rows: list[list[float | None]] = []
    numbers, closed = [], False
    for number, line in body:
        cells = [cell for cell in dialect.split_cells(line, separator) if cell]
        if cells == ["*"] or _TITLE.match(line):
            closed = cells == ["*"]
        elif (rows and not closed) or line.lstrip('" ')[0].isdigit():
            values = [dialect.parse_number(cell, None) for cell in cells]
            if len(values) != 6 or None in values:
                raise InputError(
                    f"{document.name}, line {number}: is not year; month; day; period; Portugal; Spain. "
                    "Download the file again."
                )
            rows.append(values)
            numbers.append(number)
    if not (closed and rows):
        raise InputError(f"{document.name}: lacks its prices or its closing *, so is cut off; get it again.")
    return np.array(rows, dtype=np.float64), numbers


def _days(document: Document, country: str) -> list[_Day]:
    if not _TITLE.search(document.text):
        return [_report(document, country)]
    rows, lines = _rows(document)
    year, month, day, number = rows[:, :4].clip(-1, 1e6).astype(np.int64).T
    stamps = stamps_from_fields(year, month, day, 0 * day, lambda row: f"{document.name}, line {lines[row]}")
    revision = re.search(r"\d{8}\.(\d+)[^/\\]*$", document.name)
    dates, values = stamps.wall_s // DAY_S, rows[:, 4 if country == "Portugal" else 5]
    return [
        _Day(
            int(date),
            int(revision[1]) if revision else 1,
            _periods(document.name, int(date), number[dates == date], values[dates == date]),
        )
        for date in np.unique(dates)
    ]


def _report(document: Document, country: str) -> _Day:
    """Read the daily report. Its date is a cell of the title, and each country has a row of prices."""
    lines = dialect.split_lines(document.text)
    title = next(line for line in lines if _REPORT.search(line))
    date = re.search(r"([;,\t|])[ \"]*(\d\d?/\d\d?/\d{4})[ \"]*\1", title)
    if date is None:
        raise InputError(f"{document.name}: its title lacks the day of the prices; download the file again.")
    rows = [dialect.split_cells(line, date[1]) for line in lines if _REPORT_PRICES.match(line)]
    rows = [row for row in rows if ("Portugal" if "portugu" in row[0].lower() else "Spain") == country]
    if len(rows) != 1:
        raise InputError(f"{document.name}: has no one row of prices for {country}; check the file.")
    label, *cells = rows[0]
    while cells and not cells[-1]:
        cells.pop()
    decimal = "," if any("," in cell for cell in cells) else "."
    values = np.array([dialect.parse_number(cell, decimal) for cell in cells], dtype=np.float64)
    if not cells or np.isnan(values).any():
        raise InputError(f"{document.name}: a price of {country} is no number; download the file again.")
    day = int(parse_stamps([date[2]], lambda _: document.name, True).wall_s[0] // DAY_S)
    unit = units.price_unit_in(label, document.name)
    periods = _periods(document.name, day, np.arange(len(values)) + 1, values)
    return _Day(day, 1, periods, unit.factor if unit else None)


def _periods(name: str, day: int, number: Int64s, values: NDArray[np.float64]) -> PricePeriods:
    """Place a day's numbered prices in time. They must fill the day, in hours or in quarter hours."""
    begins, ends = midnights(day + np.arange(2), SPANISH_CLOCK)
    step_s = (ends - begins) / len(number)
    if step_s not in (3600, 900) or (np.sort(number) != np.arange(len(number)) + 1).any():
        raise InputError(
            f"{name}: {np.datetime64(day, 'D')} has {(ends - begins) // 3600} hours, which "
            f"its {len(number)} periods do not fill one by one; download the file again."
        )
    return PricePeriods(name, begins + (number - 1) * int(step_s), int(step_s), values)
