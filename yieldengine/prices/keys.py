"""The sections that describe prices and how the plant is run against them."""

import datetime as dt
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from yieldengine.schema.dates import MonthDay, Zone, checked_month_day, day_of_leap_year
from yieldengine.schema.section import NonNegative, Number, Section, require, require_rising

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def minute_of_day(clock: str) -> int:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", clock)
    if not match:
        raise ValueError(f'{clock!r} is no time of day; write it like "17:00"')
    return int(match[1]) * 60 + int(match[2])


def _holiday(value: Any) -> str:
    text = str(value)
    return dt.date.fromisoformat(text).isoformat() if re.match(r"\d{4}-", text) else checked_month_day(text)


def _profile(rates: tuple[tuple[str, float], ...]) -> tuple[tuple[str, float], ...]:
    minutes = [minute_of_day(clock) for clock, _ in rates]
    require_rising(minutes, "", least=1)
    require(minutes[0] == 0, "", 'must begin at "00:00"; add the price from midnight')
    return rates


DayProfile = Annotated[tuple[tuple[str, Number], ...], AfterValidator(_profile)]


class Season(Section):
    name: str = ""
    first_day: MonthDay = "01-01"
    last_day: MonthDay = "12-31"
    weekday: DayProfile
    weekend: DayProfile | None = None
    holiday: DayProfile | None = None

    @property
    def days(self) -> list[int]:
        """Its days of a leap year, from 0. A season that ends on 28 February takes the 29th too."""
        first = day_of_leap_year(self.first_day)
        last = day_of_leap_year("02-29" if self.last_day == "02-28" else self.last_day)
        return [(first + day) % 366 for day in range((last - first) % 366 + 1)]


class Tariff(Section):
    seasons: tuple[Season, ...] = Field(min_length=1)
    weekend_days: tuple[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], ...] = ("sat", "sun")
    holidays: tuple[Annotated[str, BeforeValidator(_holiday)], ...] = ()
    timezone: Zone | None = None

    def _check(self) -> None:
        covered = [0] * 366
        for season in self.seasons:
            for day in season.days:
                covered[day] += 1
        for day, count in enumerate(covered):
            if count != 1:
                date = f"{dt.date(2000, 1, 1) + dt.timedelta(day):%m-%d}"
                require(False, "seasons", f"put {date} in {count} seasons; give every day exactly one")


class Market(Section):
    currency: str = "EUR"
    tariff: Tariff | None = None
    purchase_price: Number | None = None
    price_factor: NonNegative = 1.0
    match: Literal["auto", "real_time", "calendar"] = "auto"
