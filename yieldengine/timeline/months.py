"""The months of a record on the site's clock. Whatever is summed by month or by year takes its months from here."""

import datetime as dt
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats, Ints
from yieldengine.timeline.clock import wall_clock_s, wall_time
from yieldengine.weather import Weather

Months = NDArray[np.datetime64]
_HOUR, _DAY = dt.timedelta(hours=1), dt.timedelta(days=1)


def _offset_from_month_start(unix_s: float, clock: dt.tzinfo) -> dt.timedelta:
    """How long after the nearest start of a month a time lies on this clock; negative if it lies before it."""
    time = wall_time(unix_s, clock).replace(tzinfo=None)
    near = time + 15 * _DAY
    return time - dt.datetime(near.year, near.month, 1)


def months_spanned(first_s: float, last_s: float, zone: dt.tzinfo, stamps: dt.tzinfo | None) -> Months:
    """The months of a record between two Unix times, on the clock `zone`.

    A record may reach into one more month only because of how it is stamped. That overhang is no month of its own:
    - an end that is within an hour of a month's start, as with intervals that begin at half past;
    - in a record of a month or more, an end that is so in UTC or on the clock of its `stamps`;
    - in a record of a year or more, ends that both miss a month's start by the same part of a day.
    """
    days = (last_s - first_s) / 86_400
    clocks = (zone, stamps or zone, dt.UTC) if days > 27 else (zone,) if days >= 1 else ()
    before, after = (_offset_from_month_start(end_s, zone) for end_s in (first_s, last_s))
    only_shifted = days > 364 and abs(before) < _DAY and abs(before - after) <= _HOUR

    def month_at(end_s: float, past: dt.timedelta, inwards_s: int) -> np.datetime64:
        time = wall_time(end_s, zone).replace(tzinfo=None)
        if only_shifted or any(abs(_offset_from_month_start(end_s, clock)) <= _HOUR for clock in clocks):
            time -= past
        return np.datetime64(time + dt.timedelta(seconds=inwards_s), "M")

    return np.arange(month_at(first_s, before, 1), month_at(last_s, after, -1) + 1)


def opens_off_the_clock(first_s: float, first_month: str, zone: dt.tzinfo, stamps: dt.tzinfo) -> bool:
    """Whether a record begins before its first month, and at no month's very start in UTC or on its stamps' clock."""
    early = f"{wall_time(first_s, zone):%Y-%m}" < first_month
    return early and all(_offset_from_month_start(first_s, clock) for clock in (stamps, dt.UTC))


def first_year(weather: Weather) -> int:
    """The year of a record's first month, on the clock of its stamps."""
    zone = weather.start.tzinfo
    return int(str(months_spanned(weather.edges_s[0], weather.edges_s[-1], zone, zone)[0])[:4])


def months_of_steps(edges_s: Floats, zone: dt.tzinfo, stamps: dt.tzinfo) -> tuple[tuple[str, ...], Ints]:
    """The months in which steps begin, like "2001-01"; and each one's first step, and then the number of steps."""
    months = months_spanned(edges_s[0], edges_s[-1], zone, stamps)
    opens_s = [dt.datetime.combine(day, dt.time(), zone).timestamp() for day in months[1:].tolist()]
    bounds = np.array([0, *edges_s[:-1].searchsorted(opens_s), len(edges_s) - 1], np.int32)
    return tuple(map(str, months[np.diff(bounds) > 0])), np.unique(bounds)


def month_of_each(start_s: Floats, end_s: Floats, zone: dt.tzinfo, weathers: Iterable[Weather]) -> Months:
    """The month of each of a meter's intervals, which lie within these weathers and may have gaps between them."""
    months = wall_clock_s(start_s, zone).astype("datetime64[s]").astype("datetime64[M]")
    for weather in weathers:
        first_s, last_s = weather.edges_s[[0, -1]]
        if len(inside := np.flatnonzero((start_s >= first_s) & (end_s <= last_s))):
            # The meter's own ends may be those of a year in UTC as well as the weather's.
            for ends_s in ((start_s[inside[0]], end_s[inside[-1]]), (first_s, last_s)):
                held = months_spanned(*ends_s, zone, weather.start.tzinfo)
                months[inside] = months[inside].clip(held[0], held[-1])
    return months
