"""Clocks and their changes: daylight saving, midnights, and the nominal year of a typical record."""

from __future__ import annotations

import datetime as dt
import zoneinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading.stamps import (
    DAY_S,
    NOMINAL_LEAP_YEAR,
    NOMINAL_YEAR,
    Int64s,
    RowLocator,
    calendar_fields,
    days_from_1970,
)
from yieldengine.support.notes import Note

_FIRST_MEASURED_YEAR = 1950  # providers stamp typical years with 1900 and the like
_LEAP_DAY_S = 14 * 3600  # a change of zone can push this much of another day into 29 February
# One zone for each set of daylight-saving rules under which a large market trades.
_SAVING_ZONES = [
    "Europe/Madrid",
    "Europe/Lisbon",
    "Europe/Athens",
    "America/Los_Angeles",
    "America/Denver",
    "America/Chicago",
    "America/New_York",
    "America/Santiago",
    "Australia/Sydney",
    "Australia/Adelaide",
    "Pacific/Auckland",
    "Asia/Jerusalem",
]


def offsets_at(unix_s: Int64s, zone: dt.tzinfo | str) -> Int64s:
    """How far a zone is ahead of UTC (s) at each Unix time."""
    local = pd.DatetimeIndex(unix_s.astype("datetime64[s]")).tz_localize("UTC").tz_convert(zone)
    return np.asarray(local.tz_localize(None), "datetime64[s]").astype(np.int64) - unix_s


def zone_with_offsets(unix_s: Int64s, offset_s: Int64s) -> dt.tzinfo | None:
    """A zone whose clock changes just as the given offsets do; None if they never change, or no zone fits."""
    zones = map(zoneinfo.ZoneInfo, _SAVING_ZONES if np.ptp(offset_s) else ())
    return next((zone for zone in zones if (offsets_at(unix_s, zone) == offset_s).all()), None)


def is_skipped(wall_s: Int64s, zone: dt.tzinfo) -> NDArray[np.bool_]:
    """Which stamps fall in the hour that a clock jumps over in spring."""
    wall = pd.DatetimeIndex(wall_s.astype("datetime64[s]"))
    return np.asarray(wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="NaT").isna())


def midnights(days: Int64s, zone: dt.tzinfo) -> Int64s:
    """The Unix time at which each day, counted from 1970, begins."""
    epoch = dt.datetime(1970, 1, 1, tzinfo=zone)
    return np.array([(epoch + dt.timedelta(days=int(day))).timestamp() for day in days], dtype=np.int64)


def show_time(wall_s: float) -> str:
    """A stamp as text, for a message."""
    return str(np.datetime64(int(wall_s), "s"))[:16].replace("T", " ")


def offsets_in_zone(
    wall_s: Int64s,
    zone: dt.tzinfo,
    where: RowLocator,
    ends_s: int = 0,
    second: NDArray[np.bool_] | None = None,
) -> Int64s:
    """How far each stamp is ahead of UTC (s).

    In the hour that repeats in autumn, the first rows are on summer time, unless `second` marks the later ones.
    `ends_s` is the length of the intervals, if the stamps are their ends. The end that meets a change is written
    on the new clock by some (01:00, 03:00, 04:00) and on the old by others (01:00, 02:00, 04:00), so each change
    is read in the way that fits its rows.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        return np.full_like(wall_s, fixed.total_seconds())
    repeats = pd.Index(wall_s).duplicated(keep="last" if np.sign(np.diff(wall_s)).sum() < 0 else "first")
    if second is not None and second.any() and np.isin(wall_s[second], wall_s[~second]).all():
        repeats = second
    offset_s = _offsets_or_nan(wall_s, zone, repeats)
    if ends_s:
        at_start = _offsets_or_nan(wall_s - ends_s, zone, repeats)
        for day in np.unique(wall_s[offset_s != at_start] // DAY_S):
            near = np.flatnonzero((wall_s >= (day - 1) * DAY_S) & (wall_s < (day + 2) * DAY_S))
            if _misfit(wall_s[near] - at_start[near], ends_s) < _misfit(
                wall_s[near] - offset_s[near], ends_s
            ):
                offset_s[near] = at_start[near]
    if (skipped := np.isnan(offset_s)).any():
        row = int(skipped.argmax())
        advice = (
            'If the file keeps standard time all year, give its offset, as in timezone="UTC+1" (--timezone).'
        )
        if not ends_s and not np.isnan(_offsets_or_nan(wall_s - 1, zone, repeats)).any():
            advice = 'The stamps fit that clock as interval ends; if they are, pass stamps="end" (--stamps).'
        raise InputError(
            f"{where(row)}: {show_time(wall_s[row])} does not exist in {zone}, whose clocks go forward then. {advice}"
        )
    return offset_s.astype(np.int64)


def _offsets_or_nan(wall_s: Int64s, zone: dt.tzinfo, repeats: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Each stamp's UTC offset (s), or NaN for a time that the clock skips in spring."""
    wall = pd.DatetimeIndex(wall_s.astype("datetime64[s]"))
    local = wall.tz_localize(zone, ambiguous=~repeats, nonexistent="NaT")
    unix_s = np.asarray(local.tz_convert(None), "datetime64[s]").astype(np.int64)
    return np.where(local.isna(), np.nan, wall_s - unix_s)


def _misfit(unix_s: NDArray[np.float64], step_s: int) -> tuple[int, int, int]:
    """Count the times that do not exist, those that repeat, and the breaks in the step. Fewer is a better fit."""
    steps = np.diff(np.sort(unix_s))
    return int(np.isnan(unix_s).sum()), int((steps == 0).sum()), int((steps != step_s).sum())


def typical_year_reason(wall_s: Int64s, has_year: bool) -> Note | None:
    """The reason to take the stamps for a typical year, as the start of a note; None if they are real dates."""
    if not has_year:
        return Note("nominal_year:no_year", "The stamps have no year")
    if wall_s.max() < (_FIRST_MEASURED_YEAR - 1970) * 365.25 * DAY_S:
        return Note("nominal_year:placeholder_year", "The stamps' year is not a year of measurement")
    steps = np.diff(wall_s)
    jumps = np.flatnonzero(np.abs(steps) > 300 * DAY_S)
    if jumps.size:
        nominal = on_nominal_year(wall_s)
        seamless = np.abs(np.diff(nominal)[jumps]) < 2 * DAY_S
        months_apart = np.diff(nominal[jumps]) > 20 * DAY_S
        if seamless.all() and months_apart.all() and np.ptp(nominal) <= 367 * DAY_S:
            return Note("nominal_year:mixed_years", "The months come from different years")
    for row in np.flatnonzero((steps > DAY_S) & (steps <= DAY_S + 3600)):
        year, month, day = calendar_fields(wall_s[row + 1 : row + 2] - DAY_S)
        if (
            (month[0], day[0]) == (2, 29)
            and np.ptp(wall_s) <= 367 * DAY_S
            and steps[row] - DAY_S == steps[row - 1]
        ):
            return Note("nominal_year:no_leap_day", f"The leap year {year[0]} lacks its 29 February")
    return None


def on_nominal_year(wall_s: Int64s) -> Int64s:
    """The same days and times in the nominal year, which is a leap year only if 29 February is there."""
    _, month, day = calendar_fields(wall_s)
    second = wall_s % DAY_S
    leap_day = second[(month == 2) & (day == 29)]
    year = NOMINAL_LEAP_YEAR if leap_day.size and np.ptp(leap_day) > _LEAP_DAY_S else NOMINAL_YEAR
    turns = np.cumsum(np.r_[0, np.diff(month) == -11]) - np.cumsum(np.r_[0, np.diff(month) == 11])
    anchor = turns[(month == 2).argmax()] if (month == 2).any() else turns[turns.size // 2]
    return days_from_1970(year + turns - anchor, month, day) * DAY_S + second


def shows_daylight_saving(wall_s: Int64s, step_s: int) -> bool:
    """Whether an hour is skipped on a Sunday night in spring or autumn, and repeated on another."""
    steps = np.diff(wall_s)

    def on_sunday_night(step: int) -> bool:
        after = wall_s[1:][steps == step] + 3600
        sunday_night = (after // DAY_S % 7 == 3) & (after % DAY_S <= 5 * 3600)
        return bool((sunday_night & np.isin(calendar_fields(after)[1], (3, 4, 9, 10, 11))).any())

    return on_sunday_night(step_s + 3600) and on_sunday_night(step_s - 3600)
