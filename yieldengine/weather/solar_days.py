"""A record's rows by solar day, and the bounds within which a day's irradiance can be real."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from yieldengine.reading.lines import chunks
from yieldengine.weather.model import Location, Weather
from yieldengine.weather.sunlight import rows_with_sun

if TYPE_CHECKING:  # the kernels load numba, which reading a file does not need
    from yieldengine._kernels.jit import Floats

Flags = NDArray[np.bool_]
SOLAR_CONSTANT_W_M2 = 1361.0
LOW_SUN = 0.087  # the cosine of the zenith angle with the sun 5° high; sensors are not judged below it
_DEAD_W_M2, _OFFSET_W_M2 = 3.0, 25.0
# The most that a day has of the light above the atmosphere. Sound records reach 0.86 in all, and 0.53 of diffuse light.
MOST_GLOBAL, MOST_DIFFUSE = 0.92, 0.55


def solar_hours(weather: Weather, site: Location | None) -> NDArray[np.int64]:
    """The hour of each row, counted from 1970 in mean solar time; on the stamps' clock where no site is known."""
    ahead_s = 240 * site.longitude if site else weather.start.utcoffset().total_seconds()
    return ((weather.edges_s[:-1] + 30 * weather.step_minutes + ahead_s) // 3600).astype(np.int64)


def sun_height(weather: Weather, site: Location, rows: NDArray[np.intp]) -> Floats:
    """The cosine of the zenith angle in these rows, or 0 at night. It goes by chunks, to save memory."""
    height = np.empty(len(rows))
    for span in chunks(len(rows)):
        height[span] = rows_with_sun(weather, site, rows[span]).cos_zenith().clip(0)
    return height


def listed(days: NDArray[np.int64]) -> str:
    """The dates of days that are counted from 1970, with each unbroken run as a range, and at most ten of those."""
    runs = np.split(days.astype("datetime64[D]"), np.flatnonzero(np.diff(days) > 1) + 1)
    names = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(names[:10]) + (f" and {sum(map(len, runs[10:]))} more" if runs[10:] else "")


class SolarDays:
    """Sums a record's daylight rows into tables with a row for each solar day and a column for each hour."""

    def __init__(self, weather: Weather, site: Location) -> None:
        hours = solar_hours(weather, site)
        self.dates = np.arange(hours[0] // 24, hours[-1] // 24 + 1)
        self._cell = hours - 24 * self.dates[0]
        self.day = self._cell // 24  # of each row
        self.up = sun_height(weather, site, np.arange(len(weather)))
        self._row_h = (self.up > LOW_SUN) * (weather.step_minutes / 60)
        self.hours, self.top = self.table(1.0), self.table(SOLAR_CONSTANT_W_M2 * self.up)

    def table(self, w_m2: Floats | float) -> Floats:
        """The Wh/m² in each hour of each day."""
        sums = np.bincount(self._cell, w_m2 * self._row_h, 24 * len(self.dates))
        return np.asarray(sums, float).reshape(-1, 24)

    def exceeds(self, table: Floats, share: float) -> Flags:
        """The days that have more than this share of the light above the atmosphere."""
        return np.asarray((table - share * self.top - _OFFSET_W_M2 * self.hours).sum(axis=1) > 0)

    def frozen_hours(self, table: Floats) -> Flags:
        """The hours in which a sensor reads nothing, or just what it read in the hour before or after."""
        mean = table / np.where(self.hours > 0, self.hours, np.nan)
        same = np.pad(abs(np.diff(mean)) < 0.01, ((0, 0), (1, 1)))
        return np.asarray((mean < _DEAD_W_M2) | same[:, 1:] | same[:, :-1])

    def frozen(self, table: Floats) -> Flags:
        """The days on which a sensor is dead or stuck through three quarters of six hours of daylight or more."""
        lit = self.hours.sum(axis=1)
        return np.asarray((lit >= 6) & ((self.hours * self.frozen_hours(table)).sum(axis=1) > 0.75 * lit))
