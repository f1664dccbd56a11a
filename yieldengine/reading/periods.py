"""Time as electricity markets give it: days under daylight saving, and ranges from one stamp to another."""

from __future__ import annotations

import datetime as dt
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading.clock import offsets_in_zone, show_time
from yieldengine.reading.stamps import DAY_S, Int64s, RowLocator, parse_stamps
from yieldengine.reading.zones import standard_offset_s

RANGE = re.compile(r"\s*(.*?\d:\d\d.*?)(?: ?\((\w+)\))? [-\u2013] (.*?\d:\d\d.*?)(?: ?\(\w+\))?\s*")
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


def zone_with_offsets(unix_s: Int64s, offset_s: Int64s) -> str | None:
    """The name of a zone whose clock changes just as the given offsets do."""
    return next((name for name in _SAVING_ZONES if (offsets_at(unix_s, name) == offset_s).all()), None)


def is_skipped(wall_s: Int64s, zone: dt.tzinfo) -> NDArray[np.bool_]:
    """Which stamps fall in the hour that a clock jumps over in spring."""
    wall = pd.DatetimeIndex(wall_s.astype("datetime64[s]"))
    return np.asarray(wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="NaT").isna())


def midnights(days: Int64s, zone: dt.tzinfo) -> Int64s:
    """The Unix time at which each day, counted from 1970, begins."""
    epoch = dt.datetime(1970, 1, 1, tzinfo=zone)
    return np.array([(epoch + dt.timedelta(days=int(day))).timestamp() for day in days], dtype=np.int64)


def ranged_periods(
    texts: NDArray[np.object_], zone: dt.tzinfo, where: RowLocator, dayfirst: bool | None
) -> tuple[Int64s, Int64s, NDArray[np.bool_]]:
    """The Unix start and length of ranges such as `01.01.2024 00:00 - 01.01.2024 01:00`.

    The third array marks rows for the skipped spring hour, whose start and length mean nothing.
    """
    parts = []
    for row, text in enumerate(texts):
        if not (match := RANGE.fullmatch(text)):
            raise InputError(f"{where(row)}: {text!r} is not a range of two times like the rest; mend it.")
        parts.append(match.groups(""))
    starts, marks, ends = zip(*parts, strict=True)
    both = parse_stamps(starts + ends, lambda row: where(row % len(texts)), dayfirst)
    wall_s, end_s = np.split(both.wall_s, 2)
    skipped = np.zeros(len(texts), bool)
    if both.offset_s is not None:
        offset_s = both.offset_s[: len(texts)]
    else:
        skipped = is_skipped(wall_s, zone)
        offset_s = offsets_in_zone(np.where(skipped, wall_s - DAY_S, wall_s), zone, where)
        for row, mark in enumerate(marks):
            if re.fullmatch("[WCE]ES?T", mark.upper()):
                standard_s = standard_offset_s(zone, int(show_time(wall_s[row])[:4]))
                offset_s[row] = standard_s + 3600 * mark.upper().endswith("ST")
    start_s, shown_s = wall_s - offset_s, end_s - wall_s
    length_s = (shown_s - 1) % 3600 + 1  # a change of the clock adds or takes a whole hour
    change_s = offsets_at(start_s + length_s, zone) - offsets_at(start_s, zone)
    if (wrong := (shown_s != length_s) & (shown_s != length_s + change_s) & ~skipped).any():
        row = int(wrong.argmax())
        raise InputError(f"{where(row)}: {texts[row]!r} is not a period of an hour or less; mend it.")
    return start_s, length_s, skipped
