"""OMIE's daily files of day-ahead prices: year; month; day; period; Portugal; Spain."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.prices.columns import country_of
from yieldengine.prices.model import Prices
from yieldengine.prices.rows import SPANISH_CLOCK, Options, Periods
from yieldengine.reading import Document, dialect
from yieldengine.reading.periods import midnights
from yieldengine.reading.stamps import DAY_S, stamps_from_fields
from yieldengine.weather.model import Repair

_TITLE = re.compile(r'^[\s",;|]*marginalpdbc(pt)?[\s",;|]*$', re.IGNORECASE | re.MULTILINE)
_CENTS_PER_KWH_UNTIL = np.datetime64("2010-06-01").astype(np.int64)


@dataclass(frozen=True)
class _Day:
    day: int  # from 1970
    revision: int
    periods: Periods


def is_omie(document: Document) -> bool:
    """Whether a file opens with OMIE's title line."""
    return bool(_TITLE.search(document.text[:1000]))


def read_omie(documents: list[Document], source: str, options: Options) -> Prices:
    """One series from daily files. Of several revisions of a day (.1, .2), the last counts."""
    country = country_of(options.column or "Spain")
    if country is None:
        raise InputError(f"{source}: has no column {options.column!r}; choose Spain or Portugal.")
    if options.timezone not in (None, SPANISH_CLOCK) or options.stamps:
        raise InputError(
            f"{source}: OMIE numbers its periods on the Spanish clock; drop timezone and stamps."
        )
    days = [day for document in documents for day in _days(document, 4 if country == "Portugal" else 5)]
    if options.unit is None and min(day.day for day in days) < _CENTS_PER_KWH_UNTIL:
        raise InputError(
            f"{source}: OMIE's early files may be in cents per kWh, and do not say; state the unit, as in "
            'unit="cEUR/kWh" or unit="EUR/MWh" (--price-unit).'
        )
    latest = {day.day: day.revision for day in sorted(days, key=lambda day: day.revision)}
    kept = [day.periods for day in days if day.revision == latest[day.day]]
    replaced = sum(len(day.periods.values) for day in days if day.revision != latest[day.day])
    repairs = (Repair("revised", country, replaced, "replaced by a later revision of the day's file"),)
    note = f"The prices are those of {country}, on the Spanish clock; column= (--price-column) chooses."
    prices = Periods.joined(kept).to_prices(SPANISH_CLOCK, source, (note,))
    return replace(prices, currency="EUR", format="OMIE", column=country, repairs=repairs * bool(replaced))


def _rows(document: Document) -> tuple[NDArray[np.float64], list[int]]:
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


def _days(document: Document, column: int) -> list[_Day]:
    rows, lines = _rows(document)
    year, month, day, number = rows[:, :4].clip(-1, 1e6).astype(np.int64).T
    stamps = stamps_from_fields(year, month, day, 0 * day, lambda row: f"{document.name}, line {lines[row]}")
    revision = re.search(r"\d{8}\.(\d+)[^/\\]*$", document.name)
    days = []
    for date in np.unique(stamps.wall_s // DAY_S):
        own = stamps.wall_s // DAY_S == date
        begins, ends = midnights(date + np.arange(2), SPANISH_CLOCK)
        step_s = (ends - begins) / own.sum()
        if step_s not in (3600, 900) or (np.sort(number[own]) != np.arange(own.sum()) + 1).any():
            raise InputError(
                f"{document.name}: {date.astype('datetime64[D]')} has {(ends - begins) // 3600} hours, which "
                f"its {own.sum()} periods do not fill one by one; download the file again."
            )
        length_s = np.full(own.sum(), int(step_s))
        start_s = begins + (number[own] - 1) * length_s
        periods = Periods(start_s, length_s, rows[own, column], lambda _: document.name)
        days.append(_Day(int(date), int(revision[1]) if revision else 1, periods))
    return days
