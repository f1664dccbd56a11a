"""A plant's life in service, laid on the steps: outages, curtailment, ageing and washing.

Random events are drawn for each calendar year of UTC from the seed and that year, so any part of a record sees the same
events as the whole. A step is in an event if its middle is.
"""

import datetime as dt
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.block import service as kernel
from yieldengine._kernels.block.service import Cause
from yieldengine._kernels.jit import Floats, Ints
from yieldengine.parts.service.ageing import Age, day_at, first_age, keeps_its_dates, operation_start
from yieldengine.parts.service.failures import failure_starts, most_failures, seeded_waits
from yieldengine.parts.service.keys import OutagePeriod, Service, in_year, second_of_leap_year
from yieldengine.timeline.clock import calendar_day, wall_clock_s, wall_time
from yieldengine.timeline.steps import Timeline, cached_on_steps

Span = tuple[float, float]  # Unix times
NO_LIMITS = np.empty(0)
STOPPED = -math.inf  # an outage as an export limit, where the grid has none
_WHOLE_PLANT, _GRID = range(2)
_GOLDEN = (5**0.5 - 1) / 2
_SHORT_RUN_DAYS = 28


def is_short(days: float) -> bool:
    """Whether a run is so short that each of its hours is taken to be that of a plant in service."""
    return days < _SHORT_RUN_DAYS


class Events(NamedTuple):
    field: kernel.FieldService
    limit_mw: Floats  # the most that may be exported at each step; empty if there is never a limit
    export_share: Floats  # empty if it is always whole
    forced: list[slice]  # the steps of each random outage
    curtailed: list[slice]  # and of each random curtailment


class _Calendar(NamedTuple):
    middles_s: Floats
    utc_years: list[tuple[int, Span]]  # each from its start to its end, or to just after the last middle
    day: Ints  # of each step, counted from the first
    days: Ints  # since 1970, on the site's clock
    years: Ints  # of each day
    places: Ints  # of each day in a leap year


@cached_on_steps(keep=1)
def calendar_of(timeline: Timeline) -> _Calendar:
    """The day, date and year of the steps."""
    middles = (timeline.edges_s[1:] + timeline.edges_s[:-1]) / 2
    day = wall_clock_s(middles, timeline.local_timezone) // 86_400
    days = np.arange(day[0], day[-1] + 1)
    dates = days.astype("datetime64[D]")
    years = dates.astype("datetime64[Y]").astype(int) + 1970
    by_day = (values.astype(np.int32) for values in (day - day[0], days, years, calendar_day(dates)))
    first_s, last_s = middles[[0, -1]].tolist()
    numbers = range(wall_time(first_s, dt.UTC).year, wall_time(last_s, dt.UTC).year + 1)
    opens = {y: dt.datetime(y, 1, 1, tzinfo=dt.UTC).timestamp() for y in (*numbers, numbers.stop)}
    utc_years = [(y, (opens[y], min(opens[y + 1], last_s + 1))) for y in numbers]
    return _Calendar(middles, utc_years, *by_day)


def ages_by_day(calendar: _Calendar, age: Age) -> Floats:
    """The whole years of operation before each day."""
    ages = np.full(len(calendar.days), age.year - 1.0)
    while (day := (age.until - dt.date(1970, 1, 1)).days - calendar.days[0]) < len(ages):
        ages[day:] += 1
        age = age.on(age.until)
    return ages


@cached_on_steps(keep=12)
def ageing_by_day(timeline: Timeline, age: Age, loss_per_year: float) -> tuple[Ints, Floats]:
    """Each step's day, and the share that ageing leaves on each day."""
    calendar = calendar_of(timeline)
    return calendar.day, np.exp(math.log(max(1 - loss_per_year, 1e-300)) * ages_by_day(calendar, age))


def _runs_by_year(timeline: Timeline, service: Service, ages: Floats) -> list[tuple[int, slice]]:
    """Runs of steps, each with the number of years to add to its dates to get the plant's."""
    if not service.dated or keeps_its_dates(timeline, service):
        return [(0, slice(0, len(timeline)))]
    calendar, start = calendar_of(timeline), operation_start(service)
    before_anniversary = calendar.places < calendar_day(np.array([start], "datetime64[D]"))
    ahead = start.year + ages.astype(int) + before_anniversary - calendar.years
    firsts = np.flatnonzero(np.diff(ahead, prepend=ahead[0] - 1)).astype(np.int32)
    bounds = [*calendar.day.searchsorted(firsts).tolist(), len(timeline)]
    return list(zip(ahead[firsts].tolist(), map(slice, bounds, bounds[1:]), strict=True))


def planned_steps(timeline: Timeline, service: Service, ages: Floats) -> dict[OutagePeriod, list[slice]]:
    """The steps of each planned outage and curtailment."""
    calendar, zone = calendar_of(timeline), timeline.local_timezone
    earliest, latest = int(calendar.years[0]) - 2, int(calendar.years[-1]) + 2
    runs = _runs_by_year(timeline, service, ages)

    def steps(ends: tuple[dt.datetime, ...], ahead: int, within: slice) -> slice:
        moved = (in_year(end, min(max(end.year - ahead, earliest), latest)) for end in ends)
        times = [end.replace(tzinfo=end.tzinfo or zone).timestamp() for end in moved]
        first, stop = calendar.middles_s.searchsorted(times).tolist()
        return slice(max(first, within.start), min(stop, within.stop))

    def of(period: OutagePeriod) -> Iterator[slice]:
        if period.recurs:
            return (
                steps(period.span(y), 0, slice(0, len(timeline))) for y in range(earliest + 1, latest - 1)
            )
        return (steps(period.span(0), *run) for run in runs)

    return {period: [found for found in of(period) if found.start < found.stop] for period in service.periods}


def _random_periods(rate: float, mean_h: float, seed: tuple[int, int], calendar: _Calendar) -> Iterator[Span]:
    """Random periods that fill `rate` of the time. They and the gaps between them have exponential lengths."""
    if not rate:
        return
    for year, (now, end) in calendar.utc_years:
        rng = np.random.default_rng((*seed, year))
        inside = rng.random() < rate
        while now < end:
            later = min(now + 3600 * rng.exponential(mean_h if inside else mean_h * (1 - rate) / rate), end)
            if inside:
                yield now, later
            now, inside = later, not inside


def _even_periods(rate: float, mean_h: float, calendar: _Calendar) -> Iterator[Span]:
    """Evenly spaced periods of the mean length that fill `rate` of the time, and fall at all times of day alike."""
    if rate:
        every_s, (first_s, last_s) = 3600 * mean_h / rate, calendar.middles_s[[0, -1]]
        numbers = np.arange(first_s // every_s, last_s // every_s + 1)
        begins = (numbers + numbers * _GOLDEN % 1 * (1 - rate)) * every_s
        yield from zip(begins.tolist(), (begins + 3600 * mean_h).tolist(), strict=True)


def _steps(calendar: _Calendar, spans: Iterator[Span]) -> list[slice]:
    """The steps whose middles lie in each span."""
    times = list(spans)
    return [slice(*ends) for ends in calendar.middles_s.searchsorted(times).tolist()] if times else []


@cached_on_steps(keep=1)
def overhaul_steps(timeline: Timeline, days: float) -> list[slice]:
    """The steps of the overhaul in each winter."""
    calendar, month = calendar_of(timeline), 1 if timeline.site.latitude >= 0 else 7
    years = range(calendar.years[0] - 1, calendar.years[-1] + 1) if days else ()
    starts = (dt.datetime(year, month, 8, tzinfo=timeline.local_timezone).timestamp() for year in years)
    found = _steps(calendar, ((start, start + 86_400 * days) for start in starts))
    return [steps for steps in found if steps.start < steps.stop]


def is_short_run(timeline: Timeline) -> bool:
    return is_short((timeline.edges_s[-1] - timeline.edges_s[0]) / 86_400)


def _major_failures(timeline: Timeline, service: Service) -> Iterator[Span]:
    """The major failures of the plant's life, placed by its age."""
    rate, months, year_s = service.major_failure_rate, service.major_failure_months, 365 * 86_400
    if not (rate and service.events == "drawn"):
        return
    (year, until), begins_s = first_age(timeline, service), timeline.edges_s[0]
    midnight_s = begins_s - wall_clock_s(timeline.edges_s[:1], timeline.local_timezone)[0] % 86_400
    anniversary_s = midnight_s + 86_400 * (until - day_at(timeline, 0)).days
    sound_s = anniversary_s - (year + 1 - service.sound_in_year) * year_s
    seed = service.seed if service.major_failure_seed is None else service.major_failure_seed
    count = most_failures(rate, months, max(timeline.edges_s[-1] - sound_s, 0) / year_s)
    for start in failure_starts(rate, months, seeded_waits(seed, count)).tolist():
        yield sound_s + start * year_s, sound_s + (start + months / 12) * year_s


def _ramp_up(calendar: _Calendar, shares: tuple[float, ...], age: Floats) -> list[slice]:
    """The whole days of outage, evenly spread, that bring each early year down to its share of a mature one."""
    lost = 1 - np.array([*shares, 1.0])[np.minimum(age, len(shares)).astype(int)]
    down = np.flatnonzero(np.floor((calendar.days + 1) * lost) > np.floor(calendar.days * lost)).astype(
        np.int32
    )
    return list(
        map(
            slice, calendar.day.searchsorted(down).tolist(), calendar.day.searchsorted(down, "right").tolist()
        )
    )


@cached_on_steps(keep=3)
def _by_date(timeline: Timeline, changes: tuple[tuple[str, float], ...]) -> Floats:
    """At each step, the value of a list of changes by date; empty if the list is."""
    if not changes:
        return np.empty(0)
    calendar = calendar_of(timeline)
    of_day = wall_clock_s(calendar.middles_s, timeline.local_timezone) % 86_400
    seconds = calendar.places[calendar.day] * 86_400.0 + of_day
    times = [second_of_leap_year(text) for text, _ in changes]
    return np.array([value for _, value in changes])[np.searchsorted(times, seconds, "right") - 1]


@cached_on_steps(keep=1)
def _cleanliness_by_day(timeline: Timeline, soiling_per_day: float, every_days: int) -> Floats:
    """The share of the light that dirt leaves on each day."""
    return np.asarray((1 - soiling_per_day) ** (calendar_of(timeline).days % every_days + 0.5))


def day_number(day: str) -> int:
    return int(np.datetime64(day, "D").astype(int))


def _field_in_service(
    timeline: Timeline, service: Service, planned: dict[OutagePeriod, list[slice]]
) -> Floats:
    """The share of the field that is in service at each step; empty if that is always all of it."""
    lost = _by_date(timeline, service.field_loss_by_date)
    if not service.field_outages:
        return 1 - lost
    out = np.zeros(len(timeline))
    for period in service.periods:
        if period.field_share:
            for steps in planned[period]:
                out[steps] += period.field_share
    return 1 - (np.where(out > 0, np.maximum(out, lost), lost) if len(lost) else out).clip(max=1)


@cached_on_steps(keep=1, by_thread=True)
def events_on(timeline: Timeline, service: Service) -> Events:
    """The outages, export limits, ageing and soiling at each step."""
    calendar, seed, drawn = calendar_of(timeline), service.seed, service.events == "drawn"
    age = ages_by_day(calendar, first_age(timeline, service))
    planned = planned_steps(timeline, service, age) if service.periods else {}
    forced = _steps(
        calendar,
        _random_periods(
            service.forced_outage_rate * drawn, service.forced_outage_h, (seed, _WHOLE_PLANT), calendar
        ),
    )
    ramp_up = service.acting_ramp_up
    outages = [
        (Cause.RAMP_UP, _ramp_up(calendar, ramp_up, age) if age[0] < len(ramp_up) else []),
        (Cause.FORCED, forced),
        (Cause.PLANNED, [] if is_short_run(timeline) else overhaul_steps(timeline, service.overhaul_days)),
        *((Cause.PLANNED, steps) for period, steps in planned.items() if period.stops_the_plant),
        (Cause.MAJOR, _steps(calendar, _major_failures(timeline, service))),
    ]
    curtailed = _steps(
        calendar,
        _random_periods(service.curtailment_rate, service.curtailment_h, (seed, _GRID), calendar)
        if drawn
        else _even_periods(service.curtailment_rate, service.curtailment_h, calendar),
    )
    limits = [(period.limit_mw, steps) for period, steps in planned.items() if period.limit_mw is not None]
    limits += [(service.curtailment_limit_mw, curtailed)]
    spans = [(at.start, at.stop, Cause.NONE.value, mw) for mw, periods in limits for at in periods]
    spans += [(at.start, at.stop, why.value, STOPPED) for why, periods in outages for at in periods]
    cause, limit_mw = np.empty(len(timeline), np.int8), np.empty(len(timeline))
    standing_mw = _by_date(timeline, service.export_limit_by_date)
    kernel.mark_outages(
        kernel.OutageInputs(np.array(spans, float).reshape(-1, 4), standing_mw, cause, limit_mw)
    )
    washed = _cleanliness_by_day(timeline, service.soiling_per_day, service.wash_every_days)
    if service.cleanliness_by_day:
        measured = {day_number(day): share for day, share in service.cleanliness_by_day}
        washed = np.array([measured.get(*pair) for pair in zip(calendar.days.tolist(), washed, strict=True)])
    aged = ageing_by_day(timeline, first_age(timeline, service), service.degradation_per_year)[1]
    in_service = _field_in_service(timeline, service, planned)
    return Events(
        kernel.FieldService(cause, calendar.day, aged, washed, in_service),
        limit_mw,
        1 - _by_date(timeline, service.export_loss_by_date),
        forced,
        curtailed,
    )


def random_surpluses(timeline: Timeline, service: Service) -> tuple[float, float]:
    """The share of the DNI that falls in forced outages and of the steps in curtailments, each less its rate.

    Every step is in a drawn event with the chance of that rate, so over all seeds both have a mean of exactly zero.
    """
    events, total = events_on(timeline, service), timeline.dni.sum()
    forced = (
        sum(timeline.dni[steps].sum() for steps in events.forced) / total
        if total
        else service.forced_outage_rate
    )
    curtailed = sum(steps.stop - steps.start for steps in events.curtailed) / len(timeline)
    return float(forced - service.forced_outage_rate), curtailed - service.curtailment_rate
