"""A value that changes in time: a constant, a daily profile, or a column of a file."""

import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, Field, ValidationInfo, model_validator

from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.prices import Prices, align_prices
from yieldengine.reading.units import amount_of, amount_unit_in, bracketed_unit_in, is_rate, money_in
from yieldengine.schema.section import NonNegative, Section, Whole, require
from yieldengine.schema.series_files import ColumnOptions, read_series, timing_of
from yieldengine.timeline.steps import Timeline, mean_over, series_over


class FileOptions(ColumnOptions):
    """The keys that name a series' file and say how to read it. They are not kept once it has been read."""

    column: str | int | None = None
    """The label of the file's column to read. If it is left out, the column is the one named "value", or else the
    only one of numbers. Unit: none."""

    file: str | None = None
    """The name of a file that holds the values, in place of `daily` or `values`."""


def _from_file(given: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
    """The keys of a series that names a file, with the file's values, times, unit and currency put in."""
    name, rest = (
        given["file"],
        {key: value for key, value in given.items() if key not in FileOptions.model_fields},
    )
    options = ColumnOptions.model_validate(
        {key: given[key] for key in ColumnOptions.model_fields.keys() & given}
    )
    found = read_series(name, info, ("value",), options)
    unit, currency = amount_unit_in(found.heading), money_in(found.heading)
    if unit and amount_of(str(rest.get("unit", unit))) != amount_of(unit):
        raise InputError(
            f"{name}: its column {found.heading!r} is in {unit}, not {rest['unit']}; correct one"
        )
    keys = {"unit": unit or bracketed_unit_in(found.heading), "currency": currency, **rest}
    if (
        isinstance(found.row_minutes, np.ndarray)
        and keys["unit"]
        and not is_rate(str(keys["unit"]))
        and not keys["currency"]
    ):
        raise InputError(
            f"{name}: holds amounts for periods of different lengths; give it one step, or give flows"
        )
    return {"values": found.values.tolist(), **keys, **timing_of(found)}


class Series(Section):
    """A value that may change in time: a constant, a daily profile, a list of values or a column of a file."""

    ALSO_WRITTEN_AS = ("number", "array", "string")
    READING_KEYS = FileOptions

    daily: tuple[float, ...] | None = Field(None, min_length=1, max_length=1440)
    """A profile whose values divide each day evenly. Give exactly one of `daily`, `values` and `file`.
    Unit: that of the series."""

    daily_total: NonNegative | None = None
    """The total over a day to which the profile is scaled. If it is left out, the profile is taken as it is.
    Unit: carrier unit."""

    values: tuple[float, ...] | None = Field(None, min_length=1)
    """A value for each step of `step_minutes`, in place of `daily`. Unit: that of the series."""

    step_minutes: Whole = Field(60, ge=1, le=1440)
    """How long each of `values` lasts. A file with time stamps sets this itself."""

    start: AwareDatetime | None = None
    """When the first of `values` begins, with its UTC offset. A file with time stamps sets this itself.
    If it is left out, the series begins with the weather."""

    unit: str | None = None
    """The unit of the values, which must agree with the carrier's. If it is left out, a file's column label
    may give it."""

    currency: str | None = None
    """The currency of the values, which must be the hub's. If it is left out, a file's column label may give it."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, value: Any, info: ValidationInfo) -> Any:
        """Expand a number or a list into a daily profile, and a file's name into its values."""
        if isinstance(value, int | float) and not isinstance(value, bool):
            return {"daily": [value]}
        value = {"daily": value} if isinstance(value, list | tuple) else value
        value = {"file": value} if isinstance(value, str | Path) else value
        return _from_file(value, info) if isinstance(value, dict) and "file" in value else value

    def _check(self) -> None:
        require(
            (self.daily is None) != (self.values is None),
            "daily",
            "or values or file is needed; give just one",
        )
        require(
            1440 % len(self.daily or (0,)) == 0,
            "daily",
            "must divide the day into whole minutes; give 24 or 48 values",
        )
        require(
            self.daily_total is None or sum(self.daily or ()) > 0,
            "daily_total",
            "needs a daily shape above zero",
        )
        require(
            self.values is not None or self.start is None,
            "start",
            "means nothing to a daily profile; remove it",
        )

    @property
    def least(self) -> float:
        """The lowest value of the series."""
        return min(self.values or self.profile)

    @property
    def profile(self) -> Floats:
        """The daily profile, scaled to `daily_total` if there is one."""
        daily = np.array(self.daily)
        return daily if self.daily_total is None else daily * self.daily_total / (24 * daily.mean())

    def by_calendar(self, timeline: Timeline) -> bool:
        """Whether the series must be matched by calendar date: it has real dates, and the weather is a typical year."""
        return bool(
            self.start and timeline.typical and abs(self.start.year - int(timeline.months[0][:4])) > 1
        )


def local_minutes(timeline: Timeline, clock: dt.tzinfo) -> pd.DatetimeIndex:
    """What the site's clock shows at each minute of the period."""
    seconds = np.arange(timeline.edges_s[0], timeline.edges_s[-1], 60).astype("int64")
    return pd.to_datetime(seconds, unit="s", utc=True).tz_convert(clock).tz_localize(None)


def means_of_minutes(values: Floats, timeline: Timeline) -> Floats:
    """The mean over each step of values that are given for every minute of the period."""
    return mean_over(timeline.edges_s[0] + 60.0 * np.arange(len(values) + 1), values, timeline.edges_s)


def _on_calendar(series: Series, timeline: Timeline, clock: dt.tzinfo, key: str) -> Floats:
    """The mean of a dated series over each step, matched to the weather by calendar date as prices are."""
    dated = Prices(pd.Timestamp(series.start).tz_convert(clock), series.step_minutes, np.array(series.values))
    try:
        return align_prices(dated, timeline, "calendar").values
    except InputError:
        raise InputError(
            f"{key} is laid on the typical year by calendar date, and does not cover the period; add the dates."
        ) from None


def on_steps(
    series: Series, timeline: Timeline, minute_of_day: np.ndarray, origin: dt.datetime, key: str, flow: bool
) -> Floats:
    """The mean of a series over each step.

    `origin` is the weather's start, on the site's clock. If the series is a `flow` and its unit is an amount, such
    as kWh in each half hour, the values are converted to amounts per hour.
    """
    if series.values is None:
        return means_of_minutes(series.profile[minute_of_day * len(series.profile) // 1440], timeline)
    per_hour = 60 / series.step_minutes if flow and series.unit and not is_rate(series.unit) else 1.0
    if series.by_calendar(timeline):
        return per_hour * _on_calendar(series, timeline, origin.tzinfo or dt.UTC, key)
    return per_hour * series_over(
        series.values, series.step_minutes, series.start or origin, timeline.edges_s, key
    )
