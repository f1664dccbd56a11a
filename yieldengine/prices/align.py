"""Match a price series to the weather's steps, by real time or by calendar date."""

from __future__ import annotations

import calendar
import datetime as dt
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.prices.model import Prices, date_ranges
from yieldengine.reading.stamps import DAY_S, Int64s, calendar_fields, days_from_1970
from yieldengine.reading.zones import fixed_zone, standard_offset_s
from yieldengine.support.notes import Note
from yieldengine.weather.clock import clock_at

if TYPE_CHECKING:
    from yieldengine.timeline.steps import Timeline

MATCHES = ("auto", "real_time", "calendar")
_NEAR_S = 2 * 3600
_MAX_RANGES_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Aligned:
    """The mean price over each step of a timeline.

    Attributes
    ----------
    alignment : how the prices were matched to the weather, in a short sentence.
    timezone : the time zone in which the timeline's steps fall into the market's days.
    """

    values: NDArray[np.float64]
    alignment: str
    timezone: dt.tzinfo
    notes: tuple[str, ...] = ()


def align_prices(prices: Prices, timeline: Timeline, match: str = "auto") -> Aligned:
    """Put prices on a timeline's steps. A step without a price is an error that names the dates.

    "auto" is "real_time" where both have real dates and share a period, and "calendar" otherwise.
    """
    if match not in MATCHES:
        raise InputError(f"match (market.match) cannot be {match!r}; choose from {', '.join(MATCHES)}.")
    dated = not (prices.typical or timeline.typical)
    if match == "real_time" and not dated:
        raise InputError(
            f"{prices.source}: cannot meet the weather by real time, as the "
            f"{'prices are' if prices.typical else 'weather is'} a typical year without real dates; "
            'set market.match to "calendar".'
        )
    if match == "real_time" or (match == "auto" and dated and _share_a_period(prices, timeline)):
        return _by_real_time(prices, timeline)
    return _by_calendar(prices, timeline)


def _share_a_period(prices: Prices, timeline: Timeline) -> bool:
    """Whether prices and weather overlap in real time.

    Consecutive years in two time zones overlap by some hours, which does not count.
    """
    (first, last), (own_first, own_last) = timeline.edges_s[[0, -1]], prices.edges_s[[0, -1]]
    return bool(min(last, own_last) - max(first, own_first) > min(DAY_S, (last - first) / 2))


def _grid_edges(timeline: Timeline, origin_s: int, step_s: int) -> Int64s:
    """The edges, in Unix time, of those intervals of a regular grid that the timeline touches."""
    first, last = (timeline.edges_s[[0, -1]] - origin_s) / step_s
    return origin_s + step_s * np.arange(math.floor(first), math.ceil(last) + 1)


def _on_steps(
    prices: Prices, price_times: Int64s, edges: Int64s, timeline: Timeline, advice: str
) -> NDArray[np.float64]:
    """The mean price in each step, where the interval from each of `edges` has the price at its `price_times`."""
    from yieldengine.timeline.steps import mean_over  # it loads numba, which reading prices does not need

    rows = (price_times - int(prices.start.timestamp())) // (60 * prices.step_minutes)
    values = np.where((rows >= 0) & (rows < len(prices)), prices.values.take(rows, mode="clip"), np.nan)
    if (missing := np.isnan(values)).any():
        ranges = date_ranges(price_times[missing], prices.timezone)
        more = f" and {len(ranges) - _MAX_RANGES_SHOWN} more" if len(ranges) > _MAX_RANGES_SHOWN else ""
        hours = np.unique(price_times[missing]).size * (edges[1] - edges[0]) / 3600
        raise InputError(
            f"{prices.source}: has no price for {hours:,g} h that the weather needs, on "
            f"{', '.join(ranges[:_MAX_RANGES_SHOWN])}{more}; {advice}."
        )
    return mean_over(edges.astype(np.float64), values, timeline.edges_s)


def _by_real_time(prices: Prices, timeline: Timeline) -> Aligned:
    """Give each step the price of the same moment."""
    edges = _grid_edges(timeline, int(prices.start.timestamp()), 60 * prices.step_minutes)
    advice = 'add those prices, or set market.match to "calendar" to match by date'
    values = _on_steps(prices, edges[:-1], edges, timeline, advice)
    apart_s = abs(standard_offset_s(prices.timezone, prices.start.year) - _site_offset_s(timeline)[0])
    notes: tuple[str, ...] = ()
    if prices.clock == "utc":
        notes = (
            Note(
                "market_days_in_utc",
                "Market days are taken on UTC; market_timezone= (--market-timezone) names another clock.",
            ),
        )
    elif apart_s > _NEAR_S:
        notes = (
            Note(
                "market_clock_far_from_site",
                f"The market's clock is {apart_s / 3600:g} h from the site's, so its midday prices miss the "
                'midday sun; set market.match to "calendar" to lay one clock on the other.',
            ),
        )
    return Aligned(values, "real time", prices.timezone, notes)


def _site_offset_s(timeline: Timeline) -> tuple[int, Note | None]:
    """How far the site's standard time is ahead of UTC, and a note where that is not certain."""
    year = int(timeline.months[0][:4])
    clock = getattr(timeline, "clock", None) or clock_at(
        timeline.local_timezone, timeline.site.longitude, year
    )
    return standard_offset_s(clock.zone, year), clock.note


def _price_year(prices: Prices) -> tuple[int, tuple[float, float]]:
    """The year to use, and the Unix times between which prices may be taken."""
    if prices.whole_years:
        return prices.whole_years[-1], prices.bounds_of(prices.whole_years[-1])
    year = max(reversed(prices.years), key=lambda y: np.count_nonzero(~np.isnan(prices.values_in(y))))
    first, last = prices.edges_s[[0, -1]]
    return year, (first, last)


def _same_dates(days: Int64s, year: int) -> Int64s:
    """The same month and day in another year; 28 February where that has no 29th."""
    _, month, day = calendar_fields(days * DAY_S)
    return np.minimum(days_from_1970(year, month, day), days_from_1970(year, month + 1, 1) - 1)


def _by_calendar(prices: Prices, timeline: Timeline) -> Aligned:
    """Give each step the price of the same date and time of day, in one year of the prices."""
    year, (first_s, last_s) = _price_year(prices)
    market_s = standard_offset_s(prices.timezone, year)
    site_s, site_note = _site_offset_s(timeline)
    moved = prices.clock == "site" or abs(market_s - site_s) > _NEAR_S
    if moved and prices.clock == "utc":
        raise InputError(
            f"{prices.source}: is stamped in UTC and the site keeps {fixed_zone(site_s)}, so which prices "
            "belong to midday cannot be told; name the market's clock, as in "
            'market_timezone="Europe/Madrid" (--market-timezone).'
        )
    laid_s = site_s if moved else market_s
    step_s = math.gcd(60 * prices.step_minutes, int(prices.start.timestamp()) + market_s, DAY_S)
    edges = _grid_edges(timeline, -laid_s, step_s)
    day, second = np.divmod(edges[:-1] + laid_s, DAY_S)
    days = np.arange(day[0], day[-1] + 1)

    def times_in(price_year: int) -> Int64s:
        times: Int64s = _same_dates(days, price_year)[day - day[0]] * DAY_S + second - market_s
        return times

    times, used = times_in(year), {year}
    for other in (year - 1, year + 1):  # a year of prices need not begin on 1 January
        if (outside := (times < first_s) | (times >= last_s)).any():
            instead = times_in(other)
            outside &= (instead >= first_s) & (instead < last_s)
            times[outside] = instead[outside]
            if outside.sum() * step_s >= DAY_S:
                used.add(other)
    advice = "add those prices, or choose a whole year with year= (--price-year)"
    values = _on_steps(prices, times, edges, timeline, advice)

    which = "typical-year" if prices.typical else "/".join(map(str, sorted(used)))
    alignment = f"calendar date: {which} prices on {_weather_years(timeline)} weather"
    notes = _leap_notes(days, np.unique((times[second == 0] + market_s) // DAY_S))
    if moved:
        whose = "read in" if prices.clock == "site" else "the market's standard time laid on"
        alignment += f", {whose} the site's standard time ({fixed_zone(site_s)})"
        notes += [site_note] if site_note else []
    if len(prices) * prices.step_minutes > 367 * 1440:
        why = "the latest whole calendar year" if prices.whole_years else "the fullest calendar year"
        notes.append(
            Note(
                "price_year_chosen",
                f"The prices of {year} are used, {why} held; choose with year= (--price-year).",
            )
        )
    if len(days) > 368:
        notes.append(Note("prices_repeated", "The same prices are repeated in each year of the weather."))
    return Aligned(values, alignment, fixed_zone(site_s) if moved else prices.timezone, tuple(notes))


def _weather_years(timeline: Timeline) -> str:
    if timeline.typical:
        return "typical-year"
    first, last = timeline.months[0][:4], timeline.months[-1][:4]
    return first if first == last else f"{first} to {last}"


def _leap_notes(weather_days: Int64s, price_days: Int64s) -> list[Note]:
    """A note on what became of 29 February, given the days of the weather and the days of prices that they took."""
    _, month, day = calendar_fields(weather_days * DAY_S)
    february = day[month == 2]
    year, month, day = calendar_fields(price_days * DAY_S)
    leap = any(calendar.isleap(int(y)) for y in year[(month == 2) & (day >= 28)])
    if not leap and (february == 29).any():
        return [
            Note(
                "leap_day_filled",
                "The prices have no 29 February; the weather's takes the prices of the 28th.",
            )
        ]
    if leap and np.count_nonzero(february == 28) > np.count_nonzero(february == 29):
        return [
            Note(
                "leap_day_left_out",
                "The prices of 29 February are left out where the weather has no such day.",
            )
        ]
    return []
