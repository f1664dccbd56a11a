"""A time-of-day tariff, laid out in real time."""

import datetime as dt
import math

import numpy as np
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.prices.keys import WEEKDAYS, Tariff, minute_of_day
from yieldengine.schema.dates import day_of_leap_year
from yieldengine.timeline.clock import calendar_day, wall_clock_s


def _kind_of_day(tariff: Tariff, days: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Three times the season's number, plus 0 for a weekday, 1 for the weekend and 2 for a holiday."""
    season_of = np.empty(366, dtype=np.int64)
    for number, season in enumerate(tariff.seasons):
        season_of[season.days] = number
    place = calendar_day(days)
    weekend = np.array([day in tariff.weekend_days for day in WEEKDAYS])[(days.astype(np.int64) + 3) % 7]
    holiday = np.isin(place, [day_of_leap_year(day) for day in tariff.holidays if len(day) == 5])
    holiday |= np.isin(days, np.array([day for day in tariff.holidays if len(day) > 5], "datetime64[D]"))
    return 3 * season_of[place] + np.where(holiday, 2, weekend)


def tariff_series(tariff: Tariff, first_s: float, last_s: float, zone: dt.tzinfo) -> tuple[Floats, Floats]:
    """The tariff from `first_s` to `last_s`: edges in Unix time, and the price between each two.

    `zone` is the time zone of the tariff's times of day.
    """
    profiles = []
    for season in tariff.seasons:
        weekend = season.weekend or season.weekday
        profiles += [season.weekday, weekend, season.holiday or weekend]
    changes = [[minute_of_day(clock) for clock, _ in profile] for profile in profiles]
    offset_s = int(wall_clock_s(np.array([first_s]), zone)[0] - int(first_s))
    slot = math.gcd(60, offset_s // 60, *(minute for minutes in changes for minute in minutes))
    rates = np.array(
        [
            np.repeat([price for _, price in profile], np.diff([*minutes, 1440]) // slot)
            for profile, minutes in zip(profiles, changes, strict=True)
        ]
    )
    edges = np.arange(first_s // (60 * slot), math.ceil(last_s / (60 * slot)) + 1) * (60.0 * slot)
    day, second = np.divmod(wall_clock_s(edges[:-1], zone), 86_400)
    kinds = _kind_of_day(tariff, np.arange(day.min(), day.max() + 1).astype("datetime64[D]"))
    return edges, rates[kinds[day - day.min()], second // (60 * slot)]
