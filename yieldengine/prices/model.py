"""Prices as the engine holds them, whatever file they came from."""

from __future__ import annotations

import datetime as dt
import hashlib
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading.zones import parse_timezone
from yieldengine.support.arguments import checked
from yieldengine.support.notes import Note
from yieldengine.support.text import printable
from yieldengine.weather.model import Repair

CLOCKS = ("market", "utc", "site")


@dataclass(frozen=True, eq=False)
class Prices:
    """Money per MWh on equal intervals. It cannot be changed.

    Attributes
    ----------
    start : the zone-aware start of the first interval.
    step_minutes : the length of every interval.
    values : a price for each interval, NaN where the file has none.
    currency : a code such as "EUR", or None where the file does not say.
    typical : the rows are on a nominal calendar year, so their dates are not real dates.
    clock : what the zone of `start` is. "market": the market's own. "utc": UTC, and the market's is not
        known. "site": a stand-in for the local standard time of whatever site the prices are used at.
    source, format, column, sha256 : the file's name, its kind, the column that was read, and its hash.
    repairs, notes : what was changed while reading, and what was assumed or noticed.

    Examples
    --------
    >>> import pandas as pd
    >>> hours = pd.date_range("2024-01-01", periods=48, freq="h", tz="Europe/Madrid")
    >>> ye.read_prices(pd.Series(60.0, hours), unit="EUR/MWh").currency
    'EUR'
    """

    start: pd.Timestamp
    step_minutes: int
    values: NDArray[np.float64] = field(repr=False)
    currency: str | None = None
    typical: bool = False
    clock: str = "market"
    source: str = "in memory"
    format: str = "arrays"
    column: str = ""
    sha256: str = ""
    repairs: tuple[Repair, ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "source", printable(self.source))
        values = np.array(self.values, dtype=np.float64)
        if values.ndim != 1 or np.isnan(values).all():
            raise InputError(f"{self.source}: holds no prices; check that it is the right file and column.")
        if np.isinf(values).any():
            raise InputError(f"{self.source}: has an infinite price; correct it.")
        if self.start.tzinfo is None:
            raise InputError(f"{self.source}: the prices' start has no time zone; give it one.")
        if self.step_minutes < 1 or self.clock not in CLOCKS:
            raise InputError(f"{self.source}: step_minutes must be 1 or more, and clock one of {CLOCKS}.")
        values.setflags(write=False)
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "start", self.start.tz_convert(parse_timezone(self.start.tzinfo)))

    def __reduce__(self) -> tuple[Any, ...]:
        """Copies go through the constructor, which makes their values read-only too."""
        return type(self), tuple(getattr(self, item.name) for item in fields(self))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def timezone(self) -> dt.tzinfo:
        """The clock whose days the prices keep."""
        zone: dt.tzinfo = self.start.tzinfo
        return zone

    @property
    def edges_s(self) -> NDArray[np.float64]:
        """Unix times of every interval's start, and of the end."""
        return float(self.start.timestamp()) + 60.0 * self.step_minutes * np.arange(len(self) + 1)

    @property
    def index(self) -> pd.DatetimeIndex:
        """The zone-aware start of each interval."""
        return pd.date_range(self.start, periods=len(self), freq=f"{self.step_minutes}min", name="time")

    @property
    def series(self) -> pd.Series:
        """A copy of the prices, indexed by interval start."""
        return pd.Series(self.values, index=self.index, name="price", copy=True)

    @property
    def mean_price(self) -> float:
        """The mean over the time that has a price."""
        return float(np.nanmean(self.values))

    @property
    def years(self) -> range:
        """The calendar years that the period touches."""
        last = self.start + pd.Timedelta(minutes=self.step_minutes * (len(self) - 1))
        return range(self.start.year, last.year + 1)

    @cached_property
    def whole_years(self) -> tuple[int, ...]:
        """The calendar years in which no price is missing."""
        spans = {year: self._rows_of(year) for year in self.years}
        return tuple(
            year
            for year, (first, stop) in spans.items()
            if first >= 0 and stop <= len(self) and not np.isnan(self.values[first:stop]).any()
        )

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything that a simulation reads."""
        head = (self.start.isoformat(), str(self.timezone), self.step_minutes, self.typical, self.clock)
        values = np.where(np.isnan(self.values), np.nan, self.values)  # NaN has many bit patterns
        return hashlib.sha256(repr(head).encode() + values.tobytes()).hexdigest()

    def bounds_of(self, year: int) -> tuple[float, float]:
        """The Unix times at which a calendar year begins and ends on the market's clock."""
        first, last = (dt.datetime(y, 1, 1, tzinfo=self.timezone).timestamp() for y in (year, year + 1))
        return first, last

    def _rows_of(self, year: int) -> tuple[int, int]:
        first, stop = (
            int((edge - self.start.timestamp()) // (60 * self.step_minutes)) for edge in self.bounds_of(year)
        )
        return first, stop

    def values_in(self, year: int) -> NDArray[np.float64]:
        """The prices that fall in a calendar year."""
        first, stop = self._rows_of(year)
        return self.values[max(first, 0) : max(stop, 0)]

    @checked
    def year(self, year: int) -> Prices:
        """A copy that holds one calendar year of the market's clock, or as much of it as there is."""
        if self.typical:
            raise InputError(f"{self.source}: has no real dates to choose from; drop year= (--price-year).")
        held = [y for y in self.years if not np.isnan(self.values_in(y)).all()]
        if year not in held:
            raise InputError(
                f"{self.source}: has no prices in {year}; choose year= (--price-year) from "
                f"{', '.join(map(str, held))}."
            )
        year = int(year)
        start = self.start + pd.Timedelta(minutes=self.step_minutes * max(self._rows_of(year)[0], 0))
        notes = (*self.notes, Note("one_year_kept", f"Only the prices of {year} are kept."))
        return replace(self, start=start, values=self.values_in(year), notes=notes)

    def describe(self) -> dict[str, Any]:
        """What was read and how, as plain values."""
        missing, hours = np.isnan(self.values), self.step_minutes / 60
        zone_known = self.clock != "site"
        return {
            "source": self.source,
            "format": self.format,
            "column": self.column,
            "currency": self.currency,
            "timezone": str(self.timezone) if zone_known else None,
            "start": (self.start if zone_known else self.start.tz_localize(None)).isoformat(),
            "rows": len(self),
            "step_minutes": self.step_minutes,
            "days": len(self) * hours / 24,
            "typical_year": self.typical,
            "mean_price": self.mean_price,
            "min_price": float(np.nanmin(self.values)),
            "max_price": float(np.nanmax(self.values)),
            "negative_hours": int((self.values < 0).sum()) * hours,
            "zero_hours": int((self.values == 0).sum()) * hours,
            "missing_hours": int(missing.sum()) * hours,
            "missing_dates": date_ranges(self.edges_s[:-1][missing], self.timezone),
            "whole_year_means": {str(y): float(self.values_in(y).mean()) for y in self.whole_years},
            "repairs": [vars(repair) for repair in self.repairs],
            "notes": list(self.notes),
            "sha256": self.sha256,
        }


def date_ranges(unix_s: NDArray[Any], zone: dt.tzinfo) -> list[str]:
    """The dates on which the times fall, with runs joined: ["2024-03-02", "2024-10-04 to 2024-12-31"]."""
    if not unix_s.size:
        return []
    utc = pd.DatetimeIndex(unix_s.astype(np.int64).astype("datetime64[s]")).tz_localize("UTC")
    days = np.unique(utc.tz_convert(zone).tz_localize(None).to_numpy().astype("datetime64[D]"))
    runs = np.split(days, np.flatnonzero(np.diff(days).astype(np.int64) > 1) + 1)
    return [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
