"""Helpers for the times of a series' rows, and the errors for a missing time zone or for repeated times."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading.intervals import RepeatedTimeError
from yieldengine.reading.numbered import is_period_label
from yieldengine.reading.periods import is_skipped
from yieldengine.reading.selection import several_series_error
from yieldengine.reading.stamps import Int64s, Stamps
from yieldengine.reading.table import TextTable


def no_zone_error(source: str) -> InputError:
    """The error for times whose zone is not known."""
    return InputError(
        f'{source}: its times carry no time zone; give one, as in timezone="Europe/Madrid" '
        "(--timezone), or an offset such as UTC+1 for a clock without daylight saving."
    )


def shows_offset(table: TextTable, times: Collection[int]) -> bool:
    """Whether the first stamp carries a UTC offset, for a table whose stamps cannot be read yet."""
    return any(re.search(r":\d\d ?([-+]\d|z|utc|gmt)", table.first(place), re.IGNORECASE) for place in times)


def rows_that_exist(
    stamps: Stamps, values: NDArray[np.float64], zone: dt.tzinfo | None, ends: bool
) -> Int64s:
    """The indices of all rows but the empty ones that some exports keep for the hour that the clock skips."""
    if stamps.offset_s is not None or zone is None or not np.isnan(values).any():
        return np.arange(len(values))
    skipped = is_skipped(stamps.wall_s, zone) | is_skipped(stamps.wall_s - ends, zone)
    return np.flatnonzero(~(np.isnan(values) & skipped))


def stamps_at(stamps: Stamps, rows: Int64s) -> Stamps:
    """The stamps of some of the rows."""
    offset_s = None if stamps.offset_s is None else stamps.offset_s[rows]
    return replace(stamps, wall_s=stamps.wall_s[rows], offset_s=offset_s)


def _written_times(table: TextTable, places: Collection[int]) -> Int64s:
    """A number for each row, the same where its time, or the start of its range, is written the same."""
    key = np.zeros(1, np.int64)
    for place in places:
        codes, texts = pd.factorize(table.texts(place))
        starts, _ = pd.factorize(np.array([text.partition(" - ")[0] for text in texts], dtype=object))
        key = pd.factorize(key * len(texts) + starts[codes])[0]
    return key


def mixed_series_error(
    table: TextTable, times: Collection[int], value: int | None, share: float
) -> InputError | None:
    """The error for a table of several series, if more than `share` of its rows repeat a time; else None.

    `times` and `value` are the positions of the time columns and of the column of values.
    """
    counters = (
        p for p, label in enumerate(table.labels) if is_period_label(label) and table.first(p).isdigit()
    )
    places = {*times, *counters}
    key = _written_times(table, places)
    if 1 - (key.max() + 1) / len(key) <= share:
        return None
    return several_series_error(table, key, "--where", {*places, *(() if value is None else (value,))})


@contextmanager
def explaining_repeats(table: TextTable, times: Collection[int], value: int) -> Iterator[None]:
    """If the block finds repeated times because the table holds several series, raise an error that says so."""
    try:
        yield
    except RepeatedTimeError as error:
        raise mixed_series_error(table, times, value, 0) or error from None
