"""Weather cut into whole years, and the prices at which each year is sold."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.prices import Prices
from yieldengine.prices.steps import prices_on
from yieldengine.support.notes import Note
from yieldengine.timeline.months import first_year
from yieldengine.timeline.steps import recorded_timeline
from yieldengine.weather import Weather


def whole_years(weather: Weather | Sequence[Weather], purpose: str = "a guarantee") -> tuple[Weather, ...]:
    """The records as single years. A longer one is cut at each anniversary of its start."""
    records = [weather] if isinstance(weather, Weather) else weather
    if not (isinstance(records, Sequence) and records and all(isinstance(r, Weather) for r in records)):
        raise InputError(
            f"{purpose.capitalize()} needs weather from read_weather or read_weather_years; pass it."
        )
    years = []
    for record in records:
        anniversaries = [
            record.start + pd.DateOffset(years=year) for year in range(int(record.days // 365) + 1)
        ]
        cuts = [
            round((time - record.start) / pd.Timedelta(minutes=record.step_minutes)) for time in anniversaries
        ]
        if record.whole_year:
            years.append(record)
        elif len(cuts) > 1 and cuts[-1] == len(record):
            pieces = [record.rows(first, stop) for first, stop in pairwise(cuts)]
            years += [replace(year, source=f"{record.source}, {first_year(year)}") for year in pieces]
        else:
            raise InputError(
                f"{record.source}: covers {record.days:g} days, but {purpose} needs whole years; trim or fill it."
            )
    return tuple(years)


def one_price_basis(
    case: Case, weathers: Sequence[Weather], prices: Prices | None
) -> tuple[Case, list[Note]]:
    """The case to run so that all weather years are priced alike, and warnings that say how.

    Either every weather year is sold at its own year's prices, or all are sold at the same prices.
    """
    if prices is None or len(weathers) == 1:
        return case, []
    met = [prices_on(recorded_timeline(case, weather), case.market, prices).alignment for weather in weathers]
    if all(how == "real time" for how in met):
        return case, [
            Note(
                "prices_of_each_year",
                "Each weather year is sold at the prices of its own year, so the spread of revenue includes the "
                'history of prices. For one price year throughout, set market.match to "calendar".',
                "warning",
            )
        ]
    if "real time" not in met:
        return case, []
    case = case.with_values({"market.match": "calendar"})
    how = prices_on(recorded_timeline(case, weathers[0]), case.market, prices).alignment or ""
    return case, [
        Note(
            "one_price_year",
            f"Only {met.count('real time')} of the {len(met)} weather years have prices of their own, so all are sold "
            f"at the {how.removeprefix('calendar date: ').partition(' on ')[0]}. Choose another price year with "
            "year= (--price-year).",
            "warning",
        )
    ]
