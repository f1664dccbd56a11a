"""A value that changes in time: a constant, a daily profile, or a column of a file."""

import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, Field, ValidationInfo, model_validator

from kernels.jit import Floats
from yieldengine.case.base import NonNegative, Section, Whole, require
from yieldengine.case.tables import table_path
from yieldengine.errors import InputError
from yieldengine.hub.units import is_rate, unit_in_label
from yieldengine.reading.series import read_column
from yieldengine.timeline import Timeline, mean_over, series_over

_READING = ("column", "timezone", "stamps", "dayfirst")


def _from_file(given: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
    name, rest = given["file"], {key: value for key, value in given.items() if key not in ("file", *_READING)}
    found = read_column(
        table_path(name, info), ("demand", "price", "value"), **{key: given.get(key) for key in _READING}
    )
    if (blank := np.isnan(found.values)).any():
        when = found.start + pd.Timedelta(minutes=int(blank.argmax()) * (found.step_minutes or 0))
        raise InputError(f"{name}: {blank.sum()} values are missing, the first at {when}; fill them in")
    if info.context:
        info.context.sha256[Path(name).name] = found.sha256
        info.context.notes += [f"{Path(name).name}: {note}" for note in found.notes]
    timing = {"start": found.start.to_pydatetime(), "step_minutes": found.step_minutes} if found.start else {}
    return {"values": found.values.tolist(), "unit": unit_in_label(found.label), **rest, **timing}


class Series(Section):
    """`daily` divides each day evenly. `values` without a `start` begin with the weather."""

    daily: tuple[float, ...] | None = Field(None, min_length=1, max_length=1440)
    daily_total: NonNegative | None = None
    values: tuple[float, ...] | None = Field(None, min_length=1)
    step_minutes: Whole = Field(60, ge=1, le=1440)
    start: AwareDatetime | None = None
    unit: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, value: Any, info: ValidationInfo) -> Any:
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
        return min(self.daily or self.values or ())


def local_minutes(timeline: Timeline, clock: dt.tzinfo) -> pd.DatetimeIndex:
    """What the site's clock shows at each minute of the period."""
    seconds = np.arange(timeline.edges_s[0], timeline.edges_s[-1], 60).astype("int64")
    return pd.to_datetime(seconds, unit="s", utc=True).tz_convert(clock).tz_localize(None)


def means_of_minutes(values: Floats, timeline: Timeline) -> Floats:
    return mean_over(timeline.edges_s[0] + 60.0 * np.arange(len(values) + 1), values, timeline.edges_s)


def on_steps(
    series: Series, timeline: Timeline, minute_of_day: np.ndarray, origin: dt.datetime, key: str, flow: bool
) -> Floats:
    """Means over the steps. A flow that is stated as an amount for each interval becomes one per hour."""
    minutes = 1440 // len(series.daily) if series.daily else series.step_minutes
    per_hour = 60 / minutes if flow and series.unit and not is_rate(series.unit) else 1.0
    if series.values:
        return per_hour * series_over(series.values, minutes, series.start or origin, timeline.edges_s, key)
    daily = np.array(series.daily)
    daily *= per_hour if series.daily_total is None else series.daily_total / (24 * daily.mean())
    return means_of_minutes(daily[minute_of_day // minutes], timeline)
