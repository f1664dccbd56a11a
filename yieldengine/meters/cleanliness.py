"""The measured cleanliness of the mirrors, by day."""

import os
import re

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.reading import parse_timezone
from yieldengine.reading.calendar_table import read_calendar_column
from yieldengine.reading.files import read_series_document
from yieldengine.reading.series import Advice, read_column
from yieldengine.reading.times import TimeOptions

_NAMES = ("cleanliness", "cleanliness_factor", "soiling_ratio")
_ADVICE = Advice("give each reading a row with its date.", "call the one to use cleanliness.")
_LEAST, _MOST = 0.3, 1.05  # a reflectometer may read a little above a clean mirror
_LONGEST_GAP_DAYS = 31


def _read(path: str | os.PathLike[str], timezone: str) -> pd.Series:
    """The readings by date or time, named by their column's label."""
    document = read_series_document(path)
    try:
        found = read_calendar_column(document, _NAMES, advice=_ADVICE)
    except InputError:  # dates that are neither successive days nor months are single days
        found = read_calendar_column(document, _NAMES, period="day", advice=_ADVICE)
    if found:
        return found.values.rename(found.label)
    column = read_column(document, _NAMES, given=TimeOptions(parse_timezone(timezone)), advice=_ADVICE)
    if column.start is None:
        raise InputError(f"{path}: its readings have no dates; {_ADVICE.no_time_column}")
    times = pd.date_range(column.start, periods=len(column.values), freq=f"{column.step_minutes}min")
    return pd.Series(column.values, times, name=column.label)


def _by_day(readings: pd.Series, timezone: str) -> pd.Series:
    """The mean of each day that has a reading. A month's reading is that of all its days."""
    index = readings.index
    if isinstance(index, pd.PeriodIndex) and index.freqstr == "M":
        days = pd.period_range(index.min().asfreq("D", "start"), index.max().asfreq("D", "end"))
        return readings.groupby(level=0).mean().reindex(days.asfreq("M")).set_axis(days).dropna()
    if index.dtype.kind in "iuf":
        raise ValueError
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.DatetimeIndex(index)
    if times.tz is not None and (times != times.normalize()).any():
        times = times.tz_convert(timezone)
    return readings.groupby(times.tz_localize(None).to_period("D")).mean().dropna()


def cleanliness_by_day(measured: str | os.PathLike[str] | pd.Series, timezone: str) -> pd.Series:
    """The cleanliness on each day that the readings reach, as a share of a clean mirror's reflectance.

    It is interpolated across gaps of up to a month, and held for half of the readings' usual spacing at each end.
    """
    source = "soiling" if isinstance(measured, pd.Series) else os.fspath(measured)
    readings = measured if isinstance(measured, pd.Series) else _read(measured, timezone)
    if re.search("reflect", name := str(readings.name), re.IGNORECASE) and not re.search(
        "rel|clean|ratio", name.lower()
    ):
        raise InputError(
            f"{source}: has {name}; divide it by that of a clean mirror, and call it cleanliness."
        )
    try:
        days = _by_day(readings.astype(float), timezone)
    except (TypeError, ValueError):
        raise InputError(f"{source}: must be numbers by date; check its index and its values.") from None
    days = days / 100 if days.median() > 100 * _LEAST else days
    if days.empty or not days.between(_LEAST, _MOST).all():
        raise InputError(
            f"{source}: must give cleanliness, from {_LEAST} to 1 or in per cent, where 1 is a clean mirror. "
            "Give a loss of 0.05 as 0.95."
        )
    known = days.index.asi8
    reach = int(min(np.median(np.diff(known)), _LONGEST_GAP_DAYS) // 2) if len(known) > 1 else 0
    every = np.arange(known[0] - reach, known[-1] + reach + 1)
    before = known[(known.searchsorted(every, "right") - 1).clip(0)]
    after = known[known.searchsorted(every).clip(max=len(known) - 1)]
    near = np.minimum(abs(every - before), abs(after - every)) <= reach
    every = every[near | (after - before <= _LONGEST_GAP_DAYS)]
    index = pd.PeriodIndex.from_ordinals(every, freq="D").rename("day")
    return pd.Series(np.interp(every, known, days.to_numpy()).clip(max=1), index, name="cleanliness")
