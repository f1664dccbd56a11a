"""A plant's life in service, laid on the steps: outages, curtailment, ageing and washing.

Random events are drawn for each calendar year from the seed and that year, so any part of a record sees the same
events as the whole. A step is in an event if its middle is.
"""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kernels import service as kernel
from kernels.jit import Floats, Ints
from kernels.service import Cause
from yieldengine.case.service import Service, is_recurring, moment
from yieldengine.clock import calendar_day, wall_clock_s
from yieldengine.timeline import Timeline, frame_stage

Span = tuple[float, float]  # Unix times
NO_LIMITS = np.empty(0)
STOPPED = -1.0  # as an export limit
_WHOLE_PLANT, _GRID = range(2)
_GOLDEN = (5**0.5 - 1) / 2


class Events(NamedTuple):
    field: kernel.Service
    limit_mw: Floats  # the most that may be exported at each step; empty if there is never a limit


class _Calendar(NamedTuple):
    middles_s: Floats
    day: Ints  # of each step, counted from the first
    days: Ints  # since 1970, on the site's clock
    ages: Floats  # of each day: whole years since the record began
    years: range


@frame_stage(keep=1)
def _calendar(timeline: Timeline) -> _Calendar:
    middles = (timeline.edges_s[1:] + timeline.edges_s[:-1]) / 2
    day = wall_clock_s(middles, timeline.local_timezone) // 86_400
    days = np.arange(day[0], day[-1] + 1)
    dates = days.astype("datetime64[D]")
    years, place = dates.astype("datetime64[Y]").astype(int) + 1970, calendar_day(dates)
    ages, first, last = (years - years[0] - (place < place[0])).astype(float), years[0], years[-1]
    ages = ages.clip(max=ages[max(len(ages) - 3, 0)])  # the site's clock may add a few hours to a whole year
    return _Calendar(
        middles, (day - day[0]).astype(np.int32), days.astype(np.int32), ages, range(first, last + 1)
    )


def _dated(first: str, last: str, years: range, zone: dt.tzinfo) -> Iterator[Span]:
    for year in range(years.start - 1, years.stop) if is_recurring(first) else years[:1]:
        begins, ends = moment(first, year, False), moment(last, year, True)
        ends = (
            ends if ends.replace(tzinfo=None) > begins.replace(tzinfo=None) else moment(last, year + 1, True)
        )
        yield (
            begins.replace(tzinfo=begins.tzinfo or zone).timestamp(),
            ends.replace(tzinfo=ends.tzinfo or zone).timestamp(),
        )


def _random(rate: float, mean_h: float, seed: tuple[int, int], years: range) -> Iterator[Span]:
    """Spells of exponential length, in and out of the event by turns, that fill `rate` of the time."""
    for year in years if rate else ():
        rng = np.random.default_rng((*seed, year))
        now, end = (dt.datetime(y, 1, 1, tzinfo=dt.UTC).timestamp() for y in (year, year + 1))
        inside = rng.random() < rate
        while now < end:
            later = min(now + 3600 * rng.exponential(mean_h if inside else mean_h * (1 - rate) / rate), end)
            if inside:
                yield now, later
            now, inside = later, not inside


def _spread(rate: float, mean_h: float, calendar: _Calendar) -> Iterator[Span]:
    """Spells of the mean length, one in each equal stretch of time, at every time of day alike."""
    if rate:
        every_s, (first_s, last_s) = 3600 * mean_h / rate, calendar.middles_s[[0, -1]]
        numbers = np.arange(first_s // every_s, last_s // every_s + 1)
        begins = (numbers + numbers * _GOLDEN % 1 * (1 - rate)) * every_s
        yield from zip(begins.tolist(), (begins + 3600 * mean_h).tolist(), strict=True)


def _steps(calendar: _Calendar, spans: Iterator[Span]) -> list[slice]:
    times = list(spans)
    return [slice(*ends) for ends in calendar.middles_s.searchsorted(times).tolist()] if times else []


def _ramp_up(calendar: _Calendar, shares: tuple[float, ...], age: Floats) -> list[slice]:
    """Whole days, evenly spread, that leave each year its share."""
    lost = 1 - np.array([*shares, 1.0])[np.minimum(age, len(shares)).astype(int)]
    down = np.flatnonzero(np.floor((calendar.days + 1) * lost) > np.floor(calendar.days * lost)).astype(
        np.int32
    )
    return list(
        map(
            slice, calendar.day.searchsorted(down).tolist(), calendar.day.searchsorted(down, "right").tolist()
        )
    )


@frame_stage(keep=2)
def events_on(timeline: Timeline, service: Service) -> Events:
    calendar, zone = _calendar(timeline), timeline.local_timezone
    years = calendar.years
    age, seed = calendar.ages + (service.year - 1), service.seed
    drawn = service.events == "drawn"
    outages = [
        (
            Cause.RAMP_UP,
            _ramp_up(calendar, service.ramp_up, age) if service.year <= len(service.ramp_up) else [],
        ),
        (
            Cause.FORCED,
            _steps(
                calendar,
                _random(
                    service.forced_outage_rate * drawn, service.forced_outage_h, (seed, _WHOLE_PLANT), years
                ),
            ),
        ),
        *(
            (Cause.PLANNED, _steps(calendar, _dated(first, last, years, zone)))
            for first, last in service.planned_outages
        ),
    ]
    limits = [(mw, _dated(first, last, years, zone)) for first, last, mw in service.curtailments]
    limits += [
        (
            service.curtailment_limit_mw,
            _random(service.curtailment_rate, service.curtailment_h, (seed, _GRID), years)
            if drawn
            else _spread(service.curtailment_rate, service.curtailment_h, calendar),
        )
    ]
    cause, limit_mw = np.zeros(len(timeline), np.int8), np.full(len(timeline), np.inf)
    for mw, spans in sorted(limits, key=lambda limit: -limit[0]):  # where they overlap, the later one holds
        for steps in _steps(calendar, spans):
            limit_mw[steps] = mw
    for why, spells in outages:
        for steps in spells:
            cause[steps], limit_mw[steps] = why.value, STOPPED
    washed = (1 - service.soiling_per_day) ** (np.arange(service.wash_every_days) + 0.5)
    aged = np.exp(np.log(max(1 - service.degradation_per_year, 1e-300)) * age)
    return Events(
        kernel.Service(cause, calendar.day, aged, washed[calendar.days % service.wash_every_days]), limit_mw
    )
