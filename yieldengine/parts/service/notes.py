"""Notes on how a plant's dates and outages meet the weather."""

import datetime as dt
from collections.abc import Iterable, Iterator

import numpy as np

from yieldengine.parts.service.ageing import first_age, keeps_its_dates, operation_start
from yieldengine.parts.service.events import (
    ages_by_day,
    calendar_of,
    day_number,
    is_short_run,
    overhaul_steps,
    planned_steps,
)
from yieldengine.parts.service.keys import OutagePeriod, Service
from yieldengine.support.notes import Note
from yieldengine.timeline.steps import Timeline

_MOST_NAMED = 6
MISSED = "outages_missed"  # the code of the note on planned outages and curtailments that meet no step


def missed_by_all(runs: Iterable[tuple[Timeline, Service]]) -> list[OutagePeriod]:
    """The planned outages and curtailments that meet no step of any of these runs of one plant."""
    met: dict[OutagePeriod, bool] = {}
    for timeline, service in runs:
        ages = ages_by_day(calendar_of(timeline), first_age(timeline, service))
        for period, steps in planned_steps(timeline, service, ages).items():
            met[period] = met.get(period, False) or bool(steps)
        if all(met.values()):
            break
    return [period for period, acts in met.items() if not acts]


def note_on_missed(periods: list[OutagePeriod], span: str) -> list[Note]:
    more = f"; and {len(periods) - _MOST_NAMED} more" * (len(periods) > _MOST_NAMED)
    named = "; ".join(map(str, periods[:_MOST_NAMED]))
    return (
        [Note(MISSED, f"These meet no step of {span}, and so do not act: {named}{more}.")] if periods else []
    )


def service_notes(timeline: Timeline, service: Service) -> Iterator[Note]:
    """Notes on how the plant's dates were matched to the weather, and on outages that fall outside it."""
    own_dates, year = keeps_its_dates(timeline, service), first_age(timeline, service).year
    if service.dated and not own_dates:
        how = "" if service.start else ", since service.start is not given"
        yield Note(
            "year_of_operation",
            f"The weather stands for year {year} of an operation that begins on {operation_start(service)}{how}.",
        )
    if service.mature and (service.start or service.year > 1) and year <= len(service.ramp_up):
        yield Note(
            "ramp_up_left_out",
            f"The plant is in year {year} of operation, but is run as a mature one. To run it through its ramp-up, "
            "set service.mature = false.",
        )
    if service.start and own_dates and service.start > f"{timeline.index[0] + dt.timedelta(days=1):%Y-%m-%d}":
        yield Note(
            "weather_before_start",
            f"The plant runs through all the weather, which begins before service.start ({service.start}).",
        )
    measured = [day_number(day) for day, _ in service.cleanliness_by_day]
    if measured and not np.isin(measured, calendar_of(timeline).days).any():
        yield Note(
            "cleanliness_missed",
            "No day of service.cleanliness_by_day is in the weather, so it does not act.",
        )
    if is_short_run(timeline) and overhaul_steps(timeline, service.overhaul_days):
        yield Note(
            "overhaul_left_out",
            "A year's run would stand still on some of these days, for service.overhaul_days. This short one is of "
            "a plant in service; give the real dates of any stop in service.planned_outages.",
        )
    elif service.overhaul_days and any(p.recurs and p.stops_the_plant for p in service.periods):
        yield Note(
            "overhaul_beside_planned",
            f"The plant stops for an overhaul of {service.overhaul_days:g} days beside service.planned_outages. If "
            "those are its overhaul, set service.overhaul_days = 0.",
        )
    if service.names_times:
        yield from timeline.clock.notes
    if not service.periods:
        return
    for period in service.periods:
        begins, ends = (end.replace(tzinfo=None) for end in period.span(2001))
        if period.backwards and 270 < (days := (ends - begins) / dt.timedelta(days=1)) < 365:
            yield Note(
                "outage_over_new_year",
                f"{period} runs over the new year, for {days:.4g} days; if that is not meant, swap its ends.",
            )
    yield from note_on_missed(missed_by_all([(timeline, service)]), "the weather")
