"""The section that describes a plant's life in service: outages, soiling, ageing and curtailment."""

import calendar
import datetime as dt
import re
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field

from yieldengine.schema.section import (
    AlsoWrittenAs,
    Count,
    Efficiency,
    Fraction,
    NonNegative,
    Number,
    Section,
    Seed,
    Whole,
    require,
    require_rising,
)
from yieldengine.support.counts import MOST_AGE, MOST_YEARS


def in_year(time: dt.datetime, year: int) -> dt.datetime:
    """The same date and time in another year. If that year has no 29 February, that day becomes 1 March at 00:00."""
    if (time.month, time.day) == (2, 29) and not calendar.isleap(year):
        return dt.datetime(year, 3, 1, tzinfo=time.tzinfo)
    return time.replace(year=year)


def moment(text: str, year: int, end: bool) -> dt.datetime:
    """The date and time that a key's text stands for, on the site's clock.

    Text without a year is taken to be in `year`. With `end`, a date without a time means the midnight that ends
    that day.
    """
    recurring = is_recurring(text)
    found = dt.datetime.fromisoformat(f"2000-{text}" if recurring else text)
    whole_day = dt.timedelta(days=end and ":" not in text)
    if not recurring:
        return found + whole_day
    moved = in_year(found, year)
    return moved + whole_day if moved.day == found.day else moved


def is_recurring(text: str) -> bool:
    """Whether a date has no year, and so holds for every year."""
    return not re.match(r"\d{4}-", text)


def _checked_moment(value: Any) -> str:
    text = value.isoformat() if isinstance(value, dt.date) else str(value)
    try:
        moment(text, 2000, False)
    except ValueError:
        raise ValueError(f'{text!r} is no date; write "01-15", "01-15 08:00" or "2026-01-15"') from None
    return text


def _checked_start_date(value: Any) -> str:
    text = f"{value}-01-01" if re.fullmatch(r"\d{4}", str(value)) else str(value)
    try:
        return dt.date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f'{text!r} is no date; write a year, or a day like "2027-03-01"') from None


def _checked_day(value: Any) -> str:
    try:
        return dt.date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise ValueError(f'{value!r} is no day; write it like "2027-03-01"') from None


def second_of_leap_year(text: str) -> float:
    """The seconds from the start of a leap year to a time such as "01-15 08:00"."""
    return (moment(text, 2000, False) - dt.datetime(2000, 1, 1)).total_seconds()


def _checked_changes(changes: tuple[tuple[str, float], ...]) -> tuple[tuple[str, float], ...]:
    for text, _ in changes:
        if not re.fullmatch(r"\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?", text):
            raise ValueError(f'holds for every year, on the site\'s clock; write {text!r} like "01-15 08:00"')
    require_rising([second_of_leap_year(text) for text, _ in changes], "", least=0)
    return changes


Moment = Annotated[str, BeforeValidator(_checked_moment)]
Day = Annotated[str, BeforeValidator(_checked_day)]
# Each value holds from its time to the next, and the last one round the new year to the first.
LossByDate = Annotated[
    tuple[tuple[Moment, Annotated[Number, Field(ge=-1, le=1)]], ...], AfterValidator(_checked_changes)
]
LimitByDate = Annotated[tuple[tuple[Moment, NonNegative], ...], AfterValidator(_checked_changes)]
TimeShare = Annotated[NonNegative, Field(le=0.9)]


class OutagePeriod(NamedTuple):
    """A planned outage, a curtailment to `limit_mw`, or a time in which `field_share` of the field is out."""

    key: str
    first: str
    last: str
    limit_mw: float | None = None
    field_share: float | None = None

    def __str__(self) -> str:
        return f"service.{self.key} {self.first} to {self.last}"

    @property
    def stops_the_plant(self) -> bool:
        return self.limit_mw is None and self.field_share is None

    @property
    def recurs(self) -> bool:
        return is_recurring(self.first)

    @property
    def backwards(self) -> bool:
        """Whether its end comes before its start in the calendar. If it recurs, it then runs over the new year."""
        begins, ends = moment(self.first, 2000, False), moment(self.last, 2000, True)
        return ends.replace(tzinfo=None) <= begins.replace(tzinfo=None)

    def span(self, year: int) -> tuple[dt.datetime, dt.datetime]:
        """Its start and its end. If it recurs, this is the occurrence that begins in `year`."""
        return moment(self.first, year, False), moment(self.last, year + self.backwards, True)

    def check(self) -> None:
        given = f"gives {self.first} to {self.last}"
        require(self.recurs == is_recurring(self.last), self.key, f"{given}; put a year on both or neither")
        if self.backwards:
            require(self.recurs, self.key, f"{given}, which runs backwards; swap them")
            require(
                moment(self.first, 2000, False).date() != moment(self.last, 2000, False).date(),
                self.key,
                f"{given}, which runs backwards; swap them, or end it on the next day",
            )


class Service(Section):
    """What a plant loses in service: outages, dirt, ageing and curtailment. Without it, the plant has none of
    these."""

    planned_outages: tuple[tuple[Moment, Moment], ...] = ()
    """Pairs of a first and a last time, such as ["01-08", "01-21"], between which field and turbine stop. The
    tank keeps its heat."""

    overhaul_days: NonNegative = Field(0.0, le=180)
    """The length of a yearly overhaul whose dates are not known. It is taken to begin on 8 January, or on 8 July
    south of the equator. A run of under four weeks leaves it out."""

    forced_outage_rate: TimeShare = 0.0
    """The share of the time for which field and turbine stop at random. Unit: fraction."""

    forced_outage_h: Number = Field(24.0, ge=0.5)
    """The mean length of a forced outage."""

    major_failure_rate: NonNegative = Field(0.0, le=12)
    """The mean number of major failures in a year in service. Each stops field and turbine for
    `major_failure_months`. Unit: 1/year."""

    major_failure_months: Number = Field(14.0, ge=0.25, le=1200)
    """How long a major failure lasts."""

    soiling_per_day: Fraction = 0.0
    """The share of the light that dirt takes each day, on top of `cleanliness`, until a wash clears it."""

    wash_every_days: Count = 14
    """The time between two washes of the mirrors."""

    cleanliness_by_day: tuple[tuple[Day, Efficiency], ...] = ()
    """Pairs of a date with its year and the share of the light that dirt leaves on that day, on top of
    `cleanliness`. On those days it takes the place of `soiling_per_day`. Unit: fraction."""

    curtailments: tuple[tuple[Moment, Moment, NonNegative], ...] = ()
    """Each is a first time, a last time and the electric export limit between them. A limit of 0 stops the
    turbine. Unit: MW."""

    curtailment_rate: TimeShare = 0.0
    """The share of the time for which the grid curtails the plant at random. Unit: fraction."""

    curtailment_h: Number = Field(4.0, ge=0.5)
    """The mean length of a random curtailment."""

    curtailment_limit_mw: NonNegative = 0.0
    """The electric export limit during a random curtailment."""

    export_limit_by_date: LimitByDate = ()
    """Pairs of a time of year and the electric export limit from then on. Unit: MW."""

    field_loss_by_date: LossByDate = ()
    """Pairs of a time of year and the share of the field that is out of service from then on. Unit: fraction."""

    field_outages: tuple[tuple[Moment, Moment, Fraction], ...] = ()
    """Each is a first time, a last time and the share of the field that is out of service between them. Shares
    that overlap add up, and the greater of their sum and `field_loss_by_date` holds. Unit: fraction."""

    export_loss_by_date: LossByDate = ()
    """Pairs of a time of year and the share of the export that is lost from then on. The optimisers' plans do
    not foresee it. Unit: fraction."""

    degradation_per_year: Fraction = 0.0
    """The share of its output that the field loses on each anniversary."""

    ramp_up: tuple[Efficiency, ...] = Field((), max_length=MOST_YEARS)
    """For each early year, the share of its days on which the plant is in service. The lost days are evenly
    spread. Unit: fraction."""

    mature: bool = False
    """Whether a run leaves out `ramp_up`, whatever the plant's age. The lifetimes of a guarantee and of finance
    go through it all the same."""

    start: Annotated[str, BeforeValidator(_checked_start_date), AlsoWrittenAs("integer")] | None = None
    """The day on which operation begins, such as "2027-03-01"; a year alone means its 1 January. If it is
    left out, it follows from `year`, the weather and any outage that names its year. Unit: none."""

    year: Whole = Field(1, ge=1, le=MOST_AGE)
    """The year of operation in which the weather record begins, counted from 1. Unit: none."""

    dates: Literal["auto", "term"] = "auto"
    """With `auto`, real weather keeps its own dates. With `term`, it stands for the year of operation that
    `year` names, as in a guarantee."""

    seed: Seed = 0
    """The seed that picks the random outages and curtailments. The same seed gives the same ones. Unit: none."""

    major_failure_seed: Seed | None = None
    """The seed that picks the major failures of a whole life. If it is left out, it is `seed`. Unit: none."""

    sound_in_year: Whole = Field(1, ge=1, le=MOST_YEARS)
    """The year of operation, counted from 1, at whose start the plant is known to be sound. Major failures are drawn
    from then on. Unit: none."""

    events: Literal["drawn", "expected"] = "drawn"
    """With `drawn`, random events are drawn from the seed. `expected` gives the mean year of a sound plant:
    forced outages take their share of all export, random curtailment is evenly spread, and there is no major
    failure."""

    @property
    def is_random(self) -> bool:
        """Whether any outage or curtailment is drawn, so that the seed moves the yield."""
        return self.events == "drawn" and self.has_random_events

    @property
    def has_random_events(self) -> bool:
        return bool(self.forced_outage_rate or self.curtailment_rate or self.major_failure_rate)

    @property
    def has_orders(self) -> bool:
        """Whether the grid ever orders the plant down. `export_limit_by_date` is a standing limit, and no order."""
        return bool(self.curtailments or self.curtailment_rate)

    @property
    def acting_ramp_up(self) -> tuple[float, ...]:
        """The ramp-up that a run goes through."""
        return () if self.mature else self.ramp_up

    @property
    def flat_availability(self) -> float:
        """The share of the export that forced outages leave in the expected year. It is 1 if they are drawn."""
        return 1 - self.forced_outage_rate if self.events == "expected" else 1.0

    @property
    def periods(self) -> list[OutagePeriod]:
        """The planned outages, the planned curtailments and the outages of a part of the field."""
        return [
            *(OutagePeriod("planned_outages", *period) for period in self.planned_outages),
            *(OutagePeriod("curtailments", *period) for period in self.curtailments),
            *(
                OutagePeriod("field_outages", first, last, None, share)
                for first, last, share in self.field_outages
            ),
        ]

    @property
    def names_times(self) -> bool:
        """Whether any key names a time, so that the run depends on the site's clock."""
        return bool(
            self.periods or self.export_limit_by_date or self.field_loss_by_date or self.export_loss_by_date
        )

    @property
    def dated(self) -> list[OutagePeriod]:
        """The planned outages and curtailments that name their year."""
        return [period for period in self.periods if not period.recurs]

    def _check(self) -> None:
        for period in self.periods:
            period.check()
