"""Whether the direct sunlight in a record comes while the sun is up.

Each sunny row allows a range of clock shifts: those that keep it between sunrise and sunset. Adding up
the ranges gives, for every shift at once, the share of DNI that would fall in the dark. Cloud only takes
sunlight away, so it cannot make a right clock look wrong.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.weather.model import Location, Weather

_BIN_MINUTES = 5
_BINS = 1440 // _BIN_MINUTES
_SUNNY_W_M2 = 20.0
_HORIZON_DEG = -0.83  # refraction and the sun's radius
_NEGLIGIBLE_SHARE = 5e-4
_MIN_DARK_ROWS = 3
_MIN_DAYS = 3
_MAX_ROWS = 20_000
_TOLERATED_MINUTES = 40
_SWITCH = "If the file is right as it is, pass check_sun=False (--no-check-sun)."


@dataclass(frozen=True)
class _SunnyRows:
    """DNI (W/m²), day of the year, minutes from solar noon, and the most minutes that daylight allows."""

    dni: NDArray[np.float64]
    day_of_year: NDArray[np.float64]
    from_noon: NDArray[np.float64]
    reach: NDArray[np.float64]

    def within(self, chosen: NDArray[np.bool_]) -> _SunnyRows:
        return _SunnyRows(*(values[chosen] for values in vars(self).values()))

    def dark(self, shift_minutes: float = 0.0) -> NDArray[np.bool_]:
        return np.abs((self.from_noon + shift_minutes + 720) % 1440 - 720) > self.reach

    def dark_share(self, shift_minutes: float = 0.0) -> float:
        return float(self.dni[self.dark(shift_minutes)].sum() / self.dni.sum())

    def fits(self) -> bool:
        return self.dark().sum() < _MIN_DARK_ROWS or self.dark_share() < 2 * _NEGLIGIBLE_SHARE


def check_against_sun(weather: Weather, site: Location) -> None:
    """Raise InputError if DNI comes in the dark, and another clock or a changed sign would cure that.

    Records under three days, and weather that no shift improves, such as constant DNI, pass.
    """
    if weather.days < _MIN_DAYS or not weather.check_sun:
        return
    rows = _sunny_rows(weather, site)
    if rows.fits():
        return
    dark = rows.dark_share()
    found = (
        f"{weather.source}: dni does not fit the sun at latitude {site.latitude:g}, longitude "
        f"{site.longitude:g}: {dark:.1%} of it comes while the sun is down."
    )
    cured = dark / 5
    shift = _fitting_shift(rows)
    if _differs_by_season(rows):
        raise InputError(
            f"{found} Summer and winter fit clocks an hour apart, so the stamps follow daylight saving; "
            f'name the zone, as in timezone="Europe/Madrid" (--timezone). {_SWITCH}'
        )
    if abs(shift) >= _TOLERATED_MINUTES and rows.dark_share(shift) < cured:
        raise InputError(f"{found} {_mend(weather, site, shift)} {_SWITCH}")
    mirrored = _sunny_rows(weather, replace(site, latitude=-site.latitude))
    if dark > 0.01 and mirrored.dark_share(_fitting_shift(mirrored)) < min(cured, rows.dark_share(shift) / 5):
        raise InputError(
            f"{found} Its seasons fit latitude {-site.latitude:g}; check the latitude's sign "
            f"(south is negative; latitude=, --latitude). {_SWITCH}"
        )


def _mend(weather: Weather, site: Location, shift: int) -> str:
    minutes = 30 * round(shift / 30)
    advice = (
        f"A shift of {minutes / 60:+g} h would fit (the stamps moved {'later' if shift > 0 else 'earlier'}). "
        f"The stamps were read as {weather.stamps!r} on {weather.start.tz}: correct timezone= (--timezone) "
        f"or stamps= (--stamps), or pass shift_minutes={minutes} (--shift-minutes)."
    )
    if minutes == -weather.step_minutes and weather.stamps == "start":
        advice += ' If they mark the ends of intervals, pass stamps="end".'
    if abs((shift + 8 * site.longitude + 720) % 1440 - 720) < 30:
        advice = (
            f"It fits longitude {-site.longitude:g}: check the longitude's sign (west is negative; "
            f"longitude=, --longitude). If the sign is right, the clock is wrong. {advice}"
        )
    return advice


def _differs_by_season(rows: _SunnyRows) -> bool:
    summer = rows.within(np.abs(rows.day_of_year - 185) < 80)
    winter = rows.within(np.abs(rows.day_of_year - 185) > 125)
    if min(summer.dni.size, winter.dni.size) < 200:
        return False
    shifts = [_fitting_shift(season) for season in (summer, winter)]
    both_fit = max(summer.dark_share(shifts[0]), winter.dark_share(shifts[1])) < 2 * _NEGLIGIBLE_SHARE
    return both_fit and _TOLERATED_MINUTES <= abs(shifts[0] - shifts[1]) <= 80


def _fitting_shift(rows: _SunnyRows) -> int:
    """The middle of the shifts, in minutes added to the stamps, that leave least DNI in the dark."""
    first = np.ceil((-rows.reach - rows.from_noon) / _BIN_MINUTES).astype(int) % _BINS
    stop = first + np.minimum(np.round(2 * rows.reach / _BIN_MINUTES).astype(int), _BINS)
    steps = np.bincount(first, rows.dni, 2 * _BINS) - np.bincount(stop, rows.dni, 2 * _BINS)
    lit = steps.cumsum().reshape(2, _BINS).sum(axis=0) / rows.dni.sum()
    best = np.flatnonzero(lit >= lit.max() - _NEGLIGIBLE_SHARE)
    return round(float(np.angle(np.exp(2j * np.pi * best / _BINS).sum())) * 720 / np.pi)


def _sunny_rows(weather: Weather, site: Location) -> _SunnyRows:
    dni = weather.columns["dni"]
    index = np.flatnonzero(dni > _SUNNY_W_M2)
    index = index[:: index.size // _MAX_ROWS + 1]
    minutes = (weather.start.timestamp() + weather.sun_offset_s) / 60 + (index + 0.5) * weather.step_minutes
    days = minutes / 1440 - 10957.5  # from noon on 1 January 2000
    declination, equation_of_time = _solar_terms(days)
    latitude = np.radians(site.latitude)
    cos_sunset = np.sin(np.radians(_HORIZON_DEG)) - np.sin(latitude) * np.sin(declination)
    cos_sunset /= np.cos(latitude) * np.cos(declination)
    half_day = 4 * np.degrees(np.arccos(np.clip(cos_sunset, -1, 1)))
    # A weak mean can come from one sunny end of an interval whose middle is dark.
    slack = weather.step_minutes * np.maximum(0.5 - dni[index] / 1000, 0)
    from_noon = minutes % 1440 + 4 * site.longitude + equation_of_time - 720
    return _SunnyRows(dni[index], days % 365.25, from_noon, half_day + slack)


def _solar_terms(days: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Declination (rad) and the equation of time (minutes), good to a minute, without importing pvlib."""
    anomaly = np.radians(357.53 + 0.9856003 * days)
    centre_deg = 1.915 * np.sin(anomaly)
    longitude = np.radians(280.46 + 0.9856474 * days + centre_deg)
    return np.arcsin(0.3978 * np.sin(longitude)), 4 * (2.466 * np.sin(2 * longitude) - centre_deg)
