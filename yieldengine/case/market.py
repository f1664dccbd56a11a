"""The sections that describe prices and how the plant is run against them."""

import datetime as dt
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from yieldengine.case.base import NonNegative, Number, Positive, Section, require, require_rising
from yieldengine.reading import parse_timezone

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def minute_of_day(clock: str) -> int:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", clock)
    if not match:
        raise ValueError(f'{clock!r} is no time of day; write it like "17:00"')
    return int(match[1]) * 60 + int(match[2])


def day_of_leap_year(month_day: str) -> int:
    """Counted from 0, for text like "05-01"."""
    try:
        return (dt.date.fromisoformat(f"2000-{month_day}") - dt.date(2000, 1, 1)).days
    except ValueError:
        raise ValueError(f'{month_day!r} is no day of the year; write month and day, like "05-01"') from None


def _month_day(text: str) -> str:
    day_of_leap_year(text)
    return text


def _holiday(value: Any) -> str:
    text = str(value)
    return dt.date.fromisoformat(text).isoformat() if re.match(r"\d{4}-", text) else _month_day(text)


def _zone(text: str) -> str:
    parse_timezone(text)
    return text


def _profile(rates: tuple[tuple[str, float], ...]) -> tuple[tuple[str, float], ...]:
    minutes = [minute_of_day(clock) for clock, _ in rates]
    require_rising(minutes, "", least=1)
    require(minutes[0] == 0, "", 'must begin at "00:00"; add the price from midnight')
    return rates


MonthDay = Annotated[str, AfterValidator(_month_day)]
Zone = Annotated[str, AfterValidator(_zone)]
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


Hours = Annotated[tuple[Annotated[NonNegative, Field(le=1.5)], ...], Field(min_length=24, max_length=24)]
Months = Annotated[tuple[Hours, ...], Field(min_length=12, max_length=12)]


class TargetSchedule(Section):
    """Shares of the design heat: a row for each month, and a column for each hour of the site's clock."""

    weekday: Months
    weekend: Months | None = None


class Operation(Section):
    strategy: Literal["sun_following", "maxout", "optimal", "milp", "day_ahead", "mpc"] = "sun_following"
    start_level_mwh: NonNegative | None = None
    night_run_load: Positive | None = Field(None, le=1)
    peak_hours: Positive | None = Field(None, le=24)
    target_load: Positive | None = Field(None, le=1.5)
    target_schedule: TargetSchedule | None = None
    target_is_ceiling: bool = False

    def _check(self) -> None:
        both = self.target_load and self.target_schedule
        require(not both, "target_schedule", "stands beside target_load; remove one")

    @property
    def has_target(self) -> bool:
        return self.strategy == "sun_following" and bool(self.target_load or self.target_schedule)

    @property
    def planned(self) -> bool:
        """Whether an optimiser gives the orders."""
        return self.strategy not in ("sun_following", "maxout")
