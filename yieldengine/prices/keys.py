"""The sections that describe the market and a time-of-day tariff."""

import datetime as dt
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from yieldengine.schema.dates import MonthDay, Zone, checked_month_day, day_of_leap_year
from yieldengine.schema.section import NonNegative, Number, Section, require, require_rising
from yieldengine.support.text import printable

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def minute_of_day(clock: str) -> int:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", clock)
    if not match:
        raise ValueError(f'{clock!r} is no time of day; write it like "17:00"')
    return int(match[1]) * 60 + int(match[2])


def _checked_holiday(value: Any) -> str:
    text = str(value)
    return dt.date.fromisoformat(text).isoformat() if re.match(r"\d{4}-", text) else checked_month_day(text)


def _checked_day_profile(rates: tuple[tuple[str, float], ...]) -> tuple[tuple[str, float], ...]:
    minutes = [minute_of_day(clock) for clock, _ in rates]
    require_rising(minutes, "", least=1)
    require(minutes[0] == 0, "", 'must begin at "00:00"; add the price from midnight')
    return rates


DayProfile = Annotated[tuple[tuple[str, Number], ...], AfterValidator(_checked_day_profile)]


class Season(Section):
    """A part of the year with its own daily prices."""

    name: str = ""
    """A label for the season."""

    first_day: MonthDay = "01-01"
    """The season's first day, as month and day."""

    last_day: MonthDay = "12-31"
    """The season's last day, which is included. A season may run over the new year."""

    weekday: DayProfile
    """A weekday's prices: pairs of a time of day and the price from then on, beginning at "00:00".
    Unit: currency/MWh."""

    weekend: DayProfile | None = None
    """The prices at the weekend, in the form of `weekday`. If they are left out, the weekday's hold.
    Unit: currency/MWh."""

    holiday: DayProfile | None = None
    """The prices on a holiday, in the form of `weekday`. If they are left out, the weekend's hold.
    Unit: currency/MWh."""

    @property
    def days(self) -> list[int]:
        """The season's days of a leap year, counted from 0. A season that ends on 28 February takes the 29th too."""
        first = day_of_leap_year(self.first_day)
        last = day_of_leap_year("02-29" if self.last_day == "02-28" else self.last_day)
        return [(first + day) % 366 for day in range((last - first) % 366 + 1)]


class Tariff(Section):
    """A time-of-day tariff, which gives the prices where there is no price file. With neither, a run has no
    revenue."""

    seasons: tuple[Season, ...] = Field(min_length=1)
    """A list of seasons that covers each day of the year once."""

    weekend_days: tuple[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], ...] = ("sat", "sun")
    """The days that take the weekend's prices."""

    holidays: tuple[Annotated[str, BeforeValidator(_checked_holiday)], ...] = ()
    """Days such as "05-01", for every year, or "2026-04-03", for one."""

    timezone: Zone | None = None
    """The clock of the tariff's hours, such as "Europe/Madrid". If it is left out, it is the site's clock."""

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
    """The prices at which the plant sells and buys electricity."""

    currency: Annotated[str, AfterValidator(printable)] = "EUR"
    """The name of the currency of all prices and costs. It is only a label, and no money is ever converted."""

    tariff: Tariff | None = None

    purchase_price: Number | None = None
    """The price of a MWh that the plant imports. If it is left out, it is the sale price. Unit: currency/MWh."""

    price_factor: NonNegative = 1.0
    """Multiplies every sale price."""

    match: Literal["auto", "real_time", "calendar"] = "auto"
    """How a price file is laid on the weather: at the same instants with `real_time`, or by month, day and
    time with `calendar`. With `auto`, the engine chooses by their dates."""
