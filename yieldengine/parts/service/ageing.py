"""Where a weather record lies in a plant's life: its year of operation, and the dates that it stands for."""

import datetime as dt
from typing import Any, NamedTuple

from yieldengine.parts.service.keys import Service, in_year
from yieldengine.timeline.clock import wall_time
from yieldengine.timeline.steps import Timeline


class Age(NamedTuple):
    """A plant's year of operation, and the day on which the next one begins."""

    year: int
    until: dt.date

    def on(self, day: dt.date) -> "Age":
        """The plant's age on a later day."""
        year, until = self
        while until <= day:
            year, until = year + 1, _a_year_after(until)
        return Age(year, until)


class _Resumed(Service):
    """The service of a plant that comes from an earlier run, with the age that it had reached."""

    reached: tuple[int, int]  # its year of operation, and the days left of that


def _a_year_after(day: dt.date) -> dt.date:
    return in_year(dt.datetime.combine(day, dt.time()), day.year + 1).date()


def day_at(timeline: Timeline, edge: int) -> dt.date:
    """The date on the site's clock at one of the steps' edges."""
    return wall_time(timeline.edges_s[edge], timeline.local_timezone).date()


def resumed(service: Service, year: int, days_left: int) -> Service:
    """The service of a plant that has `days_left` of its year of operation `year`."""
    values: dict[str, Any] = dict(service) | {"reached": (year, days_left)}
    return _Resumed.model_construct(**values)


def keeps_its_dates(timeline: Timeline, service: Service) -> bool:
    """Whether the weather's own dates are those of the plant.

    If not, the weather stands for a year of operation, whatever year it was measured in.
    """
    if timeline.typical or service.dates == "term":
        return False
    return service.start is None or dt.date.fromisoformat(service.start) < day_at(timeline, -1)


def first_age(timeline: Timeline, service: Service | None, reached: tuple[int, int] | None = None) -> Age:
    """The plant's age as the record begins.

    It is the greatest of `service.year`, the age by `service.start`, and the age that an earlier run `reached`.
    Without the last two, years of operation are counted from the record's first midnight.
    """
    begins = wall_time(timeline.edges_s[0], timeline.local_timezone)
    day, year = begins.date(), service.year if service else 1
    until = _a_year_after(day + dt.timedelta(days=begins.time() > dt.time()))
    if reached := service.reached if isinstance(service, _Resumed) else reached:
        year, until = max(year, reached[0]), day + dt.timedelta(days=reached[1])
    if service and service.start and keeps_its_dates(timeline, service):
        by_date = Age(1, _a_year_after(dt.date.fromisoformat(service.start))).on(day)
        year, until = max(year, by_date.year), by_date.until
    return Age(year, until).on(day)


def start_in(year: int, month: int, service: Service) -> dt.date:
    """The date on which operation began, if its year `service.year` begins with the given month."""
    return dt.date(max(year - service.year + 1, 1), month, 1)


def operation_start(service: Service) -> dt.date:
    """The date on which operation began, for weather that does not keep its own dates.

    Without `service.start`, the weather stands for the year of the earliest outage or curtailment that names a year.
    """
    if service.start:
        return dt.date.fromisoformat(service.start)
    return start_in(min(period.span(0)[0].year for period in service.dated), 1, service)
