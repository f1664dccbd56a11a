"""A drawn year: the record's own days, swapped within their season until it has given totals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats, Ints
from yieldengine._kernels.sky.drawn_days import DrawInputs, RecordDays, ResampleInputs, draw_year, resample
from yieldengine._kernels.sky.sun import DAY_S
from yieldengine.timeline.keys import DrawnYear

_UNSCALED = np.ones(1)


class Draw(NamedTuple):
    """How the days of a record were swapped."""

    source_step: Ints  # the step of the record from which each step has its weather
    scale_and_energy: Floats

    @property
    def scale(self) -> float:
        """The factor on sunlight that makes up what swapping days could not reach."""
        return float(self.scale_and_energy[0])

    @property
    def energy(self) -> float:
        """The resource's total in the drawn year."""
        return float(self.scale_and_energy[1])

    def _take(self, values: Floats, scale: Floats) -> Floats:
        out = np.empty(len(values))
        resample(ResampleInputs(self.source_step, np.require(values, float, ("C", "W")), scale, out))
        return out

    def of_weather(self, values: Floats) -> Floats:
        return self._take(values, _UNSCALED)

    def of_sunlight(self, values: Floats) -> Floats:
        return self._take(values, self.scale_and_energy)


def days_of(edges_s: Floats, sun_up: Floats, longitude: float, resource: Floats) -> RecordDays:
    """The whole days of a record, with the sunrise, length and mean resource of each.

    A part of a day at either end is never swapped.
    """
    step_s = edges_s[1] - edges_s[0]
    solar_s = (edges_s[:-1] + step_s / 2) + 240 * longitude
    bounds = np.flatnonzero(np.diff(solar_s // DAY_S, prepend=-np.inf, append=np.inf)).astype(np.int32)
    whole = np.flatnonzero(np.diff(bounds) * step_s > DAY_S - 2 * 3600)
    if not len(whole):
        return RecordDays(bounds[:1], *np.empty((3, 0)))
    bounds = bounds[whole[0] : whole[-1] + 2]

    def by_day(values: Floats) -> Floats:
        return np.add.reduceat(values[: bounds[-1]], bounds[:-1])

    lit = np.clip(0.5 + sun_up / (abs(np.gradient(sun_up)) + 1e-12), 1e-9, 1)  # the share of each step
    noon = by_day(lit * (np.arange(len(lit)) + 0.5)) / by_day(lit)
    daylight = np.maximum(by_day(lit), 1.0)
    return RecordDays(bounds, noon - daylight / 2, daylight, by_day(resource) / daylight)


def integral(values: Floats, hours: Floats) -> float:
    """A rate's integral over steps of which only the last may be shorter."""
    return float(values[:-1].sum() * hours[0] + values[-1] * hours[-1])


class RecordMonths(NamedTuple):
    """A record's whole days by month. A year that begins within a month has that month twice."""

    bounds: Ints  # each month's first day, and the number of days
    calendar: Ints  # 0 for January
    summed: Floats  # the resource over each month's steps

    def changes(self, factor: float, month_factors: Sequence[float] | None) -> Floats:
        """What each month must gain to stand in these proportions, while all together are multiplied by `factor`.

        It is empty if the record's months all have one factor, since then only the total is drawn.
        """
        factors = np.array(month_factors or [1.0] * 12)[self.calendar]
        if not np.ptp(factors):
            return np.empty(0)
        wanted = self.summed * factors
        return wanted * (factor * self.summed.sum() / (wanted.sum() or 1.0)) - self.summed


def months_of(days: RecordDays, labels: Sequence[str], first_steps: Ints) -> RecordMonths:
    """The days grouped by the month in which their noon falls. The months are a timeline's."""
    bounds = (days.sunrise + days.daylight / 2).searchsorted(first_steps).astype(np.int32)
    so_far = np.append(0.0, np.cumsum(days.brightness * days.daylight))
    return RecordMonths(bounds, np.array([int(label[-2:]) - 1 for label in labels]), np.diff(so_far[bounds]))


class DrawSource(NamedTuple):
    """What every draw from one record needs."""

    days: RecordDays
    months: RecordMonths
    resource: Floats  # a rate at each step
    summed: float  # over the steps
    energy: float
    # Each month has its own stretch of a seed's random numbers. The overhang of such a record has one too, though it
    # has no day to swap, so that a seed gives the year that it gave when an overhang counted as a month.
    opens_off_the_clock: bool


def draw(record: DrawSource, hours: Floats, year: DrawnYear) -> tuple[Draw, Floats]:
    """Swap days until the resource comes to the year's factors. Returns the draw and the drawn resource."""
    days, months, resource, summed, energy, opens_off_the_clock = record
    bounds, changes = months.bounds, months.changes(year.factor, year.month_factors)
    if opens_off_the_clock and len(changes):
        bounds, changes = np.append(bounds[:1], bounds), np.append(0.0, changes)
    swaps, drawn = (Draw(np.empty(len(hours), np.int32), np.empty(2)), np.empty(len(hours)))
    donors = np.empty(len(days.sunrise), np.int32)
    draw_year(
        DrawInputs(
            days,
            resource,
            hours,
            summed,
            energy,
            year.factor,
            bounds,
            changes,
            year.seed,
            donors,
            swaps.source_step,
            drawn,
            swaps.scale_and_energy,
        ),
    )
    return swaps, drawn
