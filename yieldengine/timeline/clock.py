"""Dates and times of day for arrays of Unix times."""

import datetime as dt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.schema.dates import day_of_leap_year

_FIRST_OF_MONTH = np.array([day_of_leap_year(f"{month:02}-01") for month in range(1, 13)])


def wall_clock_s(unix_s: Floats, zone: dt.tzinfo) -> NDArray[np.int64]:
    """What a clock in `zone` shows at each Unix time, as seconds since 1970 on that clock."""
    seconds = unix_s.astype(np.int64)
    offset = zone.utcoffset(None)
    if offset is not None:
        return seconds + int(offset.total_seconds())
    utc = pd.DatetimeIndex(seconds.astype("datetime64[s]")).tz_localize("UTC")
    return utc.tz_convert(zone).tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)


def wall_time(unix_s: float, zone: dt.tzinfo) -> dt.datetime:
    """What a clock in `zone` shows at one Unix time."""
    return (dt.datetime.fromtimestamp(0, dt.UTC) + dt.timedelta(seconds=unix_s)).astimezone(zone)


def calendar_day(days: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Each date's place in a leap year, from 0."""
    months = days.astype("datetime64[M]")
    return _FIRST_OF_MONTH[months.astype(np.int64) % 12] + (days - months).astype(np.int64)
