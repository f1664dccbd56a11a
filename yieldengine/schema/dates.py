"""Days of the year and time zones, as keys give them."""

import datetime as dt
from typing import Annotated

from pydantic import AfterValidator

from yieldengine.reading import parse_timezone


def day_of_leap_year(month_day: str) -> int:
    """The day of a leap year, counted from 0, for a month and day such as "05-01"."""
    try:
        return (dt.date.fromisoformat(f"2000-{month_day}") - dt.date(2000, 1, 1)).days
    except ValueError:
        raise ValueError(f'{month_day!r} is no day of the year; write month and day, like "05-01"') from None


def checked_month_day(text: str) -> str:
    day_of_leap_year(text)
    return text


MonthDay = Annotated[str, AfterValidator(checked_month_day)]


def _checked_zone(text: str) -> str:
    parse_timezone(text)
    return text


Zone = Annotated[str, AfterValidator(_checked_zone)]
