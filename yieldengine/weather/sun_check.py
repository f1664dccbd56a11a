"""Check that the direct sunlight in a record fits its clock and its site.

Each sunny row allows a range of clock shifts: those that keep it between sunrise and sunset. Adding up
the ranges gives, for every shift at once, the share of DNI that would fall in the dark. Cloud only takes
sunlight away, so it cannot make a right clock look wrong.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.support.notes import Note
from yieldengine.weather.components import component_warnings
from yieldengine.weather.model import Location, Weather
from yieldengine.weather.sunlight import ClockEvidence, clock_evidence, sunny_rows

_BIN_MINUTES = 5
_BINS = 1440 // _BIN_MINUTES
_NEGLIGIBLE_SHARE = 5e-4
_MIN_DARK_ROWS = 3
_MIN_DAYS = 3
_TOLERATED_MINUTES = 40
# The codes of the warnings about a clock that is off throughout, and by different amounts in parts of the record.
CLOCK_OFF_CODES = ("clock_off", "clock_off_in_parts")
_HOW_TO_WAIVE = "If the file is right as it is, pass check_sun=False (--no-check-sun)."


@dataclass(frozen=True)
class _DaylightLimits:
    """The sunny rows of a record, and how far from solar noon each may lie and still be in daylight.

    `dni` is in W/m². `from_noon` and its `limit` are in minutes.
    """

    dni: NDArray[np.float64]
    day_of_year: NDArray[np.float64]
    from_noon: NDArray[np.float64]
    limit: NDArray[np.float64]

    def within(self, chosen: NDArray[np.bool_]) -> _DaylightLimits:
        return _DaylightLimits(*(values[chosen] for values in vars(self).values()))

    def dark(self, shift_minutes: float = 0.0) -> NDArray[np.bool_]:
        """Which rows fall between sunset and sunrise once the clock is shifted."""
        return np.abs((self.from_noon + shift_minutes + 720) % 1440 - 720) > self.limit

    def dark_share(self, shift_minutes: float = 0.0) -> float:
        """The share of DNI that falls between sunset and sunrise once the clock is shifted."""
        return float(self.dni[self.dark(shift_minutes)].sum() / self.dni.sum())

    def fits(self) -> bool:
        return self.dark().sum() < _MIN_DARK_ROWS or self.dark_share() < 2 * _NEGLIGIBLE_SHARE


@dataclass(frozen=True)
class _Misfit:
    """The message about DNI that comes in the dark, and whether the latitude's sign is the likely cause."""

    message: str
    wrong_hemisphere: bool = False


def check_against_sun(weather: Weather, site: Location) -> None:
    """Raise InputError if DNI comes in the dark, and another clock or a changed sign would cure that.

    Records under three days, and weather that no shift improves, such as constant DNI, pass.
    """
    if misfit := _misfit(weather, site):
        raise InputError(misfit.message)


def _misfit(weather: Weather, site: Location) -> _Misfit | None:
    """What `check_against_sun` refuses the weather for, or None if it passes."""
    if weather.days < _MIN_DAYS or not weather.check_sun:
        return None
    rows = _daylight_limits(weather, site)
    if rows.fits():
        return None
    dark = rows.dark_share()
    found = (
        f"{weather.source}: dni does not fit the sun at latitude {site.latitude:g}, longitude "
        f"{site.longitude:g}: {dark:.1%} of it comes while the sun is down."
    )
    cured = dark / 5
    evidence = clock_evidence(weather, site)
    shift = (
        round(evidence.minutes)
        if evidence and evidence.from_closure and evidence.steady and abs(evidence.minutes) < 90
        else _fitting_shift(rows)
    )
    if _differs_by_season(rows) and weather.start.tz.utcoffset(None) is not None:
        return _Misfit(
            f"{found} Summer and winter fit clocks an hour apart, so the stamps follow daylight saving; "
            f'name the zone, as in timezone="Europe/Madrid" (--timezone). {_HOW_TO_WAIVE}'
        )
    if abs(shift) >= _TOLERATED_MINUTES and rows.dark_share(shift) < cured:
        return _Misfit(f"{found} {_shift_advice(weather, site, shift)} {_HOW_TO_WAIVE}")
    mirrored = _daylight_limits(weather, replace(site, latitude=-site.latitude))
    if dark > 0.01 and mirrored.dark_share(_fitting_shift(mirrored)) < min(cured, rows.dark_share(shift) / 5):
        return _Misfit(
            f"{found} Its seasons fit latitude {-site.latitude:g}; check the latitude's sign "
            f"(south is negative; latitude=, --latitude). {_HOW_TO_WAIVE}",
            wrong_hemisphere=True,
        )
    return None


def _shift_advice(weather: Weather, site: Location, shift: int) -> str:
    """Advice on the options that would shift the stamps by `shift` minutes."""
    minutes = 30 * round(shift / 30)
    advice = (
        f"A shift of {minutes / 60:+g} h would fit (the stamps moved {'later' if shift > 0 else 'earlier'}). "
        f"The stamps were read as {weather.stamps!r} on {weather.start.tz}: correct timezone= (--timezone) "
        f"or stamps= (--stamps), or pass shift_minutes={minutes} (--shift-minutes), on top of any shift "
        "given already."
    )
    if minutes == -weather.step_minutes and weather.stamps == "start":
        advice += ' If they mark the ends of intervals, pass stamps="end".'
    if minutes == weather.step_minutes and weather.stamps == "end":
        advice += ' If they mark the starts of intervals, pass stamps="start".'
    if abs((shift + 8 * site.longitude + 720) % 1440 - 720) < 30:
        advice = (
            f"It fits longitude {-site.longitude:g}: check the longitude's sign (west is negative; "
            f"longitude=, --longitude). If the sign is right, the clock is wrong. {advice}"
        )
    return advice


def _differs_by_season(rows: _DaylightLimits) -> bool:
    """Whether summer and winter fit clocks about an hour apart, as under daylight saving."""
    summer = rows.within(np.abs(rows.day_of_year - 185) < 80)
    winter = rows.within(np.abs(rows.day_of_year - 185) > 125)
    if min(summer.dni.size, winter.dni.size) < 200:
        return False
    shifts = [_fitting_shift(season) for season in (summer, winter)]
    both_fit = max(summer.dark_share(shifts[0]), winter.dark_share(shifts[1])) < 2 * _NEGLIGIBLE_SHARE
    return both_fit and _TOLERATED_MINUTES <= abs(shifts[0] - shifts[1]) <= 80


def _fitting_shift(rows: _DaylightLimits) -> int:
    """The middle of the shifts, in minutes added to the stamps, that leave least DNI in the dark."""
    first = np.ceil((-rows.limit - rows.from_noon) / _BIN_MINUTES).astype(int) % _BINS
    stop = first + np.minimum(np.round(2 * rows.limit / _BIN_MINUTES).astype(int), _BINS)
    steps = np.bincount(first, rows.dni, 2 * _BINS) - np.bincount(stop, rows.dni, 2 * _BINS)
    lit = steps.cumsum().reshape(2, _BINS).sum(axis=0) / rows.dni.sum()
    best = np.flatnonzero(lit >= lit.max() - _NEGLIGIBLE_SHARE)
    return round(float(np.angle(np.exp(2j * np.pi * best / _BINS).sum())) * 720 / np.pi)


def _daylight_limits(weather: Weather, site: Location) -> _DaylightLimits:
    rows = sunny_rows(weather, site)
    # A weak mean can come from one sunny end of an interval whose middle is dark.
    slack = weather.step_minutes * np.maximum(0.5 - rows.dni / 1000, 0)
    return _DaylightLimits(rows.dni, rows.days % 365.25, rows.from_noon, rows.half_day + slack)


def clock_warnings(weather: Weather, evidence: ClockEvidence | None) -> list[Note]:
    """A warning if the sunlight shows that the record's clock is off."""
    if evidence is None or not weather.check_sun or (evidence.steady and not evidence.is_off):
        return []
    off_throughout, off_in_parts = CLOCK_OFF_CODES
    if not evidence.steady:
        text = (
            f"The clock seems to be off by {evidence.low:+.0f} minutes in one part of the record and by "
            f"{evidence.high:+.0f} in another, as {evidence.finding} only so. The yield may be too low."
        )
        if 50 < evidence.high - evidence.low < 75 and weather.start.tz.utcoffset(None) is not None:
            text += ' If the stamps follow daylight saving, name the zone, as in timezone="Europe/Madrid" (--timezone).'
        return [Note(off_in_parts, text, "warning")]
    minutes = round(evidence.minutes)
    steps_to_middle = {"start": 0.5, "instant": 0.0, "middle": 0.0, "end": -0.5}  # from a stamp
    moves = {
        kind: (steps_to_middle[kind] - steps_to_middle[weather.stamps]) * weather.step_minutes
        for kind in ("start", "instant", "end")
    }
    fitting = [kind for kind, move in moves.items() if abs(move - minutes) < evidence.tolerance_minutes / 2]
    options = [f'stamps="{kind}" (--stamps {kind})' for kind in fitting[:1]]
    options.append(f"shift_minutes={minutes} (--shift-minutes {minutes})")
    direction = "later" if minutes > 0 else "earlier"
    text = (
        f"The clock seems to be off: {evidence.finding} with the sun {abs(minutes)} minutes {direction} "
        f"than the stamps, read as {weather.stamps!r} on {weather.start.tz}, put it. It is left as it is, so the yield "
        f"may be too low. Check the zone and the longitude, or pass {' or '.join(options)}."
    )
    return [Note(off_throughout, text, "warning")]


def check_at_another_site(weather: Weather, site: Location, whose: str) -> list[Note]:
    """Check weather that names no site against the sun at the site of a case or hub, and return any warnings."""
    if misfit := _misfit(weather, site):
        if abs(_fitting_shift(_daylight_limits(weather, site))) <= 90 and not misfit.wrong_hemisphere:
            raise InputError(f"{misfit.message} The file names no site, so this is that of {whose}.")
        place = f"{site.latitude:g}, {site.longitude:g}"
        raise InputError(
            f"{weather.source}: names no site, and its sunlight does not fit that of {whose} ({place}); give the "
            "site with latitude= and longitude= (--latitude, --longitude). If that is the site, check the zone "
            "with timezone= (--timezone)."
        )
    evidence = clock_evidence(weather, site)
    return clock_warnings(weather, evidence) + component_warnings(weather, site, evidence)
