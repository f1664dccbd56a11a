"""A synthetic year made of a weather record's own days: runs of days are replaced by others of the same season.

The day whose weather another day takes is called its donor.
"""

from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats, Ints, inline, kernel, unsigned

REACH_DAYS = 10  # how far from its own date a day may be used
FURTHEST_DAYS = 30  # and how far, if the nearer days cannot make a month dull enough
LONGEST_RUN = 6  # days that move together
_YEAR_TRIES, _MONTH_TRIES = 20_000, 300


class RecordDays(NamedTuple):
    """A record's whole days, from solar midnight to solar midnight. Times are counted in steps."""

    bounds: Ints  # each day's first step, and the end of the last day
    sunrise: Floats
    daylight: Floats  # its length
    brightness: Floats  # the day's energy over `daylight`


class DrawInputs(NamedTuple):
    """The arguments of `draw_year`. The last four are its outputs."""

    days: RecordDays
    resource: Floats  # a rate at each step
    hours: Floats  # of each step; only the last may be shorter
    summed: float  # the plain sum of the resource over the steps
    energy: float  # its integral over time
    factor: float  # the drawn year's energy over the record's
    month_bounds: Ints  # each month's first day, and the number of days
    month_changes: (
        Floats  # what each month is to gain, in the unit of `summed`; empty if only the year is drawn
    )
    seed: int
    donors: Ints  # by day
    source_step: Ints  # the step of the record from which each step takes its weather
    drawn: Floats  # the resource in the drawn year
    scale_and_energy: Floats  # the factor that meets the total exactly after the swaps, and that total


class _Search(NamedTuple):
    """Which days may be replaced, from how far away, and with which of the seed's random numbers."""

    start: int
    end: int
    reach: int
    first_try: int
    tries: int
    clear_day: float  # the energy of the record's best day


class ResampleInputs(NamedTuple):
    """The arguments of `resample`."""

    source_step: Ints  # from `draw_year`
    values: Floats
    scale: Floats  # only its first value is used
    out: Floats


@inline
def _uniform(seed: int, count: int) -> float:
    """The `count`th random number in [0, 1) of a seed's stream.

    The generator is Steele, Lea and Flood's SplitMix, written out here so that the stream never changes.
    """
    z = np.uint64(seed) * np.uint64(0xD1342543DE82EF95) + np.uint64(count + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inline
def _gain(days: RecordDays, donors: Ints, day: int, shift: int) -> float:
    """The energy that a day would gain by taking the weather of the day `shift` days later."""
    return (days.brightness[day + shift] - days.brightness[donors[day]]) * days.daylight[day]


@inline
def _swap_runs(days: RecordDays, search: _Search, change: float, seed: int, donors: Ints) -> float:
    """Swap runs of the searched days until their energy has moved by `change`. Returns what is left of that.

    A swap is taken with a chance in proportion to its gain. So each season carries a share of the change that
    follows its variance, as it does between real years.
    """
    start, end, reach, first_try, tries, clear_day = search
    for attempt in range(first_try, first_try + tries):
        if abs(change) <= 0.25 * clear_day:
            break
        first = start + int(_uniform(seed, 4 * attempt) * (end - start))
        stop = min(first + 1 + int(_uniform(seed, 4 * attempt + 1) * LONGEST_RUN), end)
        shift = int(_uniform(seed, 4 * attempt + 2) * (2 * reach + 1)) - reach
        if first + shift < 0 or stop + shift > len(donors):
            continue
        gain = 0.0
        for day in range(first, stop):
            gain += _gain(days, donors, day, shift)
        if abs(change - gain) < abs(change) and abs(gain) > _uniform(seed, 4 * attempt + 3) * clear_day:
            for day in range(first, stop):
                donors[day] = day + shift
            change -= gain
    return change


@inline
def _choose_days(year: DrawInputs) -> None:
    """Fill `donors` with the day whose weather each day takes: first to meet each month's energy, then the year's.

    A month with too few dull days near it looks further afield. None looks there for brighter days, which would
    have another season's sun.
    """
    days, donors, clear_day = year.days, year.donors, 0.0
    for day in range(len(donors)):
        donors[day] = day
        clear_day = max(clear_day, days.brightness[day] * days.daylight[day])
    change, tried = year.summed * (year.factor - 1), _YEAR_TRIES
    for month in range(len(year.month_changes)):
        start, end, left = year.month_bounds[month], year.month_bounds[month + 1], year.month_changes[month]
        for reach in range(REACH_DAYS, (FURTHEST_DAYS if left < 0 else REACH_DAYS) + 1, REACH_DAYS):
            search = _Search(start, end, reach, tried, _MONTH_TRIES, clear_day)
            left = _swap_runs(days, search, left, year.seed, donors)
            tried += _MONTH_TRIES
        change -= year.month_changes[month] - left
    _swap_runs(
        days, _Search(0, len(donors), REACH_DAYS, 0, _YEAR_TRIES, clear_day), change, year.seed, donors
    )


@inline
def _map_steps(days: RecordDays, donors: Ints, out: Ints) -> None:
    """Fill `out` with the step from which each step takes its weather.

    A donor's day is stretched in time, so that sunrise and sunset stay where they were.
    """
    for i in range(len(out)):
        out[i] = i
    for day in range(len(donors)):
        donor = donors[day]
        if donor != day:
            pace = days.daylight[donor] / days.daylight[day]
            low, high = days.bounds[donor], days.bounds[donor + 1] - 1
            for i in range(days.bounds[day], days.bounds[day + 1]):
                place = int(days.sunrise[donor] + (i + 0.5 - days.sunrise[day]) * pace)
                out[unsigned(i)] = min(max(place, low), high)


@inline
def _gather(source_step: Ints, values: Floats, scale: float, out: Floats) -> None:
    """Fill each step of `out` with the value at its source step, times `scale`."""
    for i in range(len(out)):
        out[i] = values[unsigned(source_step[i])] * scale


@inline
def _sum(values: Floats) -> float:
    """The sum of the values, in four running totals so that no addition waits for the one before."""
    a = b = c = d = 0.0
    for k in range(len(values) // 4):
        a, b, c, d = a + values[4 * k], b + values[4 * k + 1], c + values[4 * k + 2], d + values[4 * k + 3]
    for i in range(len(values) // 4 * 4, len(values)):
        a += values[i]
    return (a + b) + (c + d)


@kernel
def draw_year(year: DrawInputs) -> None:
    """Draw a year whose resource is `factor` times the record's: swap days until it is close, then scale the rest."""
    drawn, hours = year.drawn, year.hours
    _choose_days(year)
    _map_steps(year.days, year.donors, year.source_step)
    _gather(year.source_step, year.resource, 1.0, drawn)
    reached = _sum(drawn[:-1]) * hours[0] + drawn[-1] * hours[-1]
    scale = year.factor * year.energy / reached if reached else 1.0
    for i in range(len(drawn)):
        drawn[i] *= scale
    year.scale_and_energy[0], year.scale_and_energy[1] = scale, reached * scale


@kernel
def resample(inputs: ResampleInputs) -> None:
    """Fill `out` with `values` in the order of a drawn year's steps, times `scale[0]`."""
    _gather(inputs.source_step, inputs.values, inputs.scale[0], inputs.out)
