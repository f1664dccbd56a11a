"""Estimate the error of a record's clock from its own sunlight.

With GHI and DHI, their difference is DNI times the cosine of the zenith angle. That is linear in the sine and cosine of
the hour angle, so one least-squares fit gives the time at which the sun was seen. With GHI alone the same fit holds on
clear rows, less closely. With DNI alone, clear mornings must begin as long after sunrise as clear evenings end before
sunset.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from yieldengine.weather.model import Location, Weather

if TYPE_CHECKING:  # the kernels load numba, which reading a file does not need
    from yieldengine._kernels.jit import Floats


_SUNNY_W_M2, _CLEAR_W_M2 = 20.0, 500.0
_HORIZON_DEG = -0.83  # refraction and the sun's radius
_MAX_ROWS, _LEAST_ROWS = 20_000, 12
_PART_DAYS, _MOST_PARTS = 45, 8


@dataclass(frozen=True)
class SunnyRows:
    """The rows with direct sunlight, and where the record's clock puts the sun in each."""

    dni: Floats
    ghi: Floats  # NaN where the record has none
    dhi: Floats
    days: Floats  # from noon on 1 January 2000
    from_noon: Floats  # minutes
    half_day: Floats  # minutes from noon to sunset
    level: Floats  # the cosine of the zenith angle is level + swing × the cosine of the hour angle
    swing: Floats

    def cos_zenith(self, late_minutes: float = 0.0) -> Floats:
        """The cosine of the sun's zenith angle, if the sun is seen so much later than the clock says."""
        return self.level + self.swing * np.cos(np.radians((self.from_noon + late_minutes) / 4))

    def within(self, chosen: NDArray[np.bool_] | slice) -> SunnyRows:
        return SunnyRows(*(values[chosen] for values in vars(self).values()))


def _solar_terms(days: Floats) -> tuple[Floats, Floats]:
    """Declination (rad) and the equation of time (minutes), good to a minute, without importing pvlib."""
    anomaly = np.radians(357.53 + 0.9856003 * days)
    centre_deg = 1.915 * np.sin(anomaly)
    longitude = np.radians(280.46 + 0.9856474 * days + centre_deg)
    return np.arcsin(0.3978 * np.sin(longitude)), 4 * (2.466 * np.sin(2 * longitude) - centre_deg)


def sunny_rows(weather: Weather, site: Location) -> SunnyRows:
    """The rows with direct sunlight, thinned evenly if there are very many, with the sun's place in each."""
    index = np.flatnonzero(weather.columns["dni"] > _SUNNY_W_M2)
    return rows_with_sun(weather, site, index[:: index.size // _MAX_ROWS + 1])


def rows_with_sun(weather: Weather, site: Location, index: NDArray[np.intp]) -> SunnyRows:
    """The chosen rows, with the sun's place in each."""
    minutes = (weather.start.timestamp() + weather.sun_offset_s) / 60 + (index + 0.5) * weather.step_minutes
    days = minutes / 1440 - 10957.5
    latitude = np.radians(site.latitude)
    declination, equation_of_time = _solar_terms(days)
    level, swing = np.sin(latitude) * np.sin(declination), np.cos(latitude) * np.cos(declination)
    half_day = 4 * np.degrees(np.arccos(np.clip((np.sin(np.radians(_HORIZON_DEG)) - level) / swing, -1, 1)))
    from_noon = (minutes + 4 * site.longitude + equation_of_time) % 1440 - 720
    dni, ghi, dhi = (
        weather.columns[name][index] if name in weather.columns else np.full(index.size, np.nan)
        for name in ("dni", "ghi", "dhi")
    )
    return SunnyRows(dni, ghi, dhi, days, from_noon, half_day, level, swing)


def _fitted_shift_minutes(rows: SunnyRows, beam: Floats, misfit: float, constant: bool) -> float | None:
    """The minutes to add to the clock so that `beam` best fits DNI × cos(zenith); None if no shift fits.

    `misfit` is the largest median residual allowed, as a share of the mean beam. With `constant`, the fit has a
    constant term, which stands for the diffuse light.
    """
    angle = np.radians(rows.from_noon / 4)
    columns = [
        rows.dni * rows.swing * np.cos(angle),
        rows.dni * rows.swing * np.sin(angle),
        rows.dni * rows.level,
    ]
    if constant:
        columns.append(np.ones_like(angle))
    terms = np.column_stack(columns)
    if len(beam) < _LEAST_ROWS or np.std(angle) < 0.3:
        return None
    kept = np.ones(len(beam), bool)
    for _ in range(3):  # rows that a fault or a repair has spoilt are left out
        fit = np.linalg.lstsq(terms[kept], beam[kept], rcond=1e-4)[0]
        off = np.abs(beam - terms @ fit)
        kept = off <= 4 * np.median(off) + 1
    if not (0.8 < np.hypot(*fit[:2]) < 1.35 and np.median(off) < misfit * beam.mean()):
        return None
    return float(4 * np.degrees(np.arctan2(-fit[1], fit[0])))


def _by_closure(rows: SunnyRows, _step_minutes: int) -> float | None:
    """The clock's error in minutes, from the closure relation GHI - DHI = DNI × cos(zenith)."""
    rows = rows.within((rows.dni > 100) & (rows.ghi > rows.dhi) & (rows.dhi > 0))
    return _fitted_shift_minutes(rows, rows.ghi - rows.dhi, 0.04, False)


def _by_global(rows: SunnyRows, _step_minutes: int) -> float | None:
    """The clock's error in minutes, from GHI and DNI in clear rows."""
    rows = rows.within((rows.dni > _CLEAR_W_M2) & (rows.ghi > 0))
    minutes = _fitted_shift_minutes(rows, rows.ghi, 0.06, True)
    # Half a day is the fit with its sign turned, as when GHI's column holds something else: it is no clock.
    return None if minutes is None or abs(minutes) > 660 else minutes


def _by_symmetry(rows: SunnyRows, step_minutes: int) -> float | None:
    """The clock's error in minutes, from how soon after sunrise and before sunset DNI is strong.

    A record with a coarse step must be long enough for sunrise to move through a step.
    """
    if not rows.dni.size or np.ptp(rows.days) < (2 if step_minutes <= 15 else _PART_DAYS - 5):
        return None
    found = []
    for level in (200, 350, _CLEAR_W_M2):
        inside = (rows.half_day - np.abs(rows.from_noon))[rows.dni > level]  # minutes from sunrise or sunset
        morning = rows.from_noon[rows.dni > level] < 0
        if min(morning.sum(), (~morning).sum()) < 60:
            return None
        found.append((np.quantile(inside[~morning], 0.03) - np.quantile(inside[morning], 0.03)) / 2)
    return float(np.mean(found)) if np.ptp(found) < 20 else None


# Each method, the most accurate first: what it finds in words, its function, and the least clock error in minutes
# that it can tell from a tilted instrument, hills or afternoon cloud.
_METHODS: tuple[tuple[str, Callable[[SunnyRows, int], float | None], float], ...] = (
    ("GHI, DHI and DNI agree", _by_closure, 10.0),
    ("GHI and DNI agree", _by_global, 13.0),
    ("clear mornings and evenings are alike", _by_symmetry, 20.0),
)


@dataclass(frozen=True)
class ClockEvidence:
    """What a record's sunlight shows of its clock: the sun was seen `minutes` later than the clock says."""

    minutes: float
    low: float  # the least and the most minutes, over parts of the record
    high: float
    finding: str  # what the method finds, in words for a note
    tolerance_minutes: float  # the least error that the method can detect
    from_closure: bool  # the method uses all three irradiances

    @property
    def steady(self) -> bool:
        """Whether the clock's error is about the same in all parts of the record."""
        return self.high - self.low < 2 * self.tolerance_minutes + 5

    @property
    def is_off(self) -> bool:
        """Whether the clock is surely off, and by the same amount throughout."""
        return self.steady and abs(self.minutes) >= self.tolerance_minutes


def clock_evidence(weather: Weather, site: Location) -> ClockEvidence | None:
    """The clock's error by the most accurate method that the record allows; None if its sunlight does not tell."""
    rows = sunny_rows(weather, site)
    if rows.dni.size < _LEAST_ROWS:
        return None
    for finding, method, tolerance_minutes in _METHODS:
        most = _MOST_PARTS if method is not _by_symmetry else _MOST_PARTS // 2
        count = int(np.clip(weather.days / _PART_DAYS * most / _MOST_PARTS, 1, most))
        season = (rows.days - rows.days[0]) % 365.25
        part = (season * count / (season.max() + 1e-6)).astype(int)
        found = [method(rows.within(part == k), weather.step_minutes) for k in range(count)]
        if 2 * len(known := [minutes for minutes in found if minutes is not None]) > count:
            return ClockEvidence(
                float(np.median(known)),
                min(known),
                max(known),
                finding,
                tolerance_minutes,
                method is _by_closure,
            )
    return None
