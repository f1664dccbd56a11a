"""Weather as the engine holds it, whatever file it came from."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from yieldengine.errors import InputError
from yieldengine.reading.zones import standard_zone
from yieldengine.support.arguments import checked
from yieldengine.support.notes import Note
from yieldengine.support.text import printable
from yieldengine.weather.clock import clock_of

REQUIRED_COLUMNS = ("dni", "temp_air", "wind_speed")


@dataclass(frozen=True)
class Location:
    """Degrees north, degrees east and metres above the sea."""

    latitude: float
    longitude: float
    elevation_m: float = 0.0


@dataclass(frozen=True)
class Repair:
    """One kind of change made to the data as it was read, and how many values it touched."""

    kind: str
    column: str
    count: int
    detail: str


def _private_array(values: ArrayLike) -> NDArray[np.float64]:
    """The values as an array that no caller can change: a copy, unless they are read-only already."""
    locked = isinstance(values, np.ndarray) and values.flags.owndata and not values.flags.writeable
    return np.array(values, dtype=np.float64, copy=None if locked else True)


@dataclass(frozen=True, eq=False)
class Weather:
    """Equal, gapless intervals of weather. It cannot be changed: `with_columns` makes a changed copy.

    Attributes
    ----------
    start : the zone-aware start of the first interval, on the file's clock.
    step_minutes : the length of every interval.
    columns : `dni` (W/m²), `temp_air` (°C), `wind_speed` (m/s), and `ghi` and `dhi` where the file has them.
        If gaps were filled, `filled` is 1 in those rows, and so is `rebuilt` where DNI was rebuilt from GHI.
    site : where the weather was taken, or None where neither the file nor the caller says.
    sun_offset_s : when the irradiance was sampled, in seconds after the middle of its interval.
    local_timezone : the site's own clock, where the user or the file names it: "UTC+02:00" or an IANA name.
    typical : the rows were moved to a nominal calendar year, so their dates are not real dates.
    source, format, stamps, sha256 : the file's name, its kind, how its stamps were read, and its hash.
    repairs, notes : what was changed while reading, and what was assumed or noticed.
    check_sun : False where the user has waived the check of DNI against the sun.
    dni_scale : the factor by which `scaled_to` has changed the DNI since it was measured.

    Examples
    --------
    >>> round(ye.example_weather().scaled_to(2000).dni_kwh_m2)
    2000
    """

    start: pd.Timestamp
    step_minutes: int
    columns: Mapping[str, NDArray[np.float64]] = field(repr=False)
    site: Location | None = None
    sun_offset_s: float = 0.0
    local_timezone: str | None = None
    typical: bool = False
    source: str = "in memory"
    format: str = "arrays"
    stamps: str = "start"
    sha256: str = ""
    repairs: tuple[Repair, ...] = ()
    notes: tuple[str, ...] = ()
    check_sun: bool = True
    dni_scale: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "source", printable(self.source))
        columns = {name: _private_array(values) for name, values in self.columns.items()}
        for name in REQUIRED_COLUMNS:
            if name not in columns:
                raise InputError(f"{self.source}: the weather has no column {name}; add it.")
            if not np.isfinite(columns[name]).all():
                raise InputError(f"{self.source}: {name} has missing values; fill them.")
        if len({values.shape for values in columns.values()}) != 1 or not columns["dni"].size:
            raise InputError(f"{self.source}: the weather's columns must have one length, above zero.")
        for name in ("dni", "wind_speed"):
            if columns[name].min() < 0:
                raise InputError(f"{self.source}: {name} has negative values; correct them.")
        if self.start.tzinfo is None:
            raise InputError(f"{self.source}: the weather's start has no time zone; give it one.")
        object.__setattr__(self, "start", self.start.tz_convert(standard_zone(self.start.tzinfo)))
        for values in columns.values():
            values.setflags(write=False)
        object.__setattr__(self, "columns", columns)

    def __len__(self) -> int:
        return len(self.columns["dni"])

    @property
    def index(self) -> pd.DatetimeIndex:
        """The zone-aware start of each interval."""
        return pd.date_range(self.start, periods=len(self), freq=f"{self.step_minutes}min", name="time")

    @property
    def edges_s(self) -> NDArray[np.float64]:
        """Unix times of every interval's start, and of the end."""
        return float(self.start.timestamp()) + 60.0 * self.step_minutes * np.arange(len(self) + 1)

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the columns, indexed by interval start."""
        return pd.DataFrame(dict(self.columns), index=self.index, copy=True)

    @property
    def days(self) -> float:
        """The length of the record."""
        return len(self) * self.step_minutes / 1440

    @property
    def whole_year(self) -> bool:
        """Whether totals over this weather are annual figures."""
        return 365 <= self.days <= 366

    @cached_property
    def dni_kwh_m2(self) -> float:
        """Direct normal irradiation over the whole record."""
        return float(self.columns["dni"].sum()) * self.step_minutes / 60_000

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything that a simulation reads."""
        head = (self.start.isoformat(), str(self.start.tz), self.step_minutes, self.site, self.sun_offset_s)
        digest = hashlib.sha256(repr((*head, self.local_timezone, self.typical)).encode())
        for name in sorted(self.columns):
            digest.update(name.encode())
            digest.update(np.ascontiguousarray(self.columns[name]).data)
        return digest.hexdigest()

    @checked
    def with_columns(self, note: str = "", **columns: ArrayLike) -> Weather:
        """A copy with columns replaced; `note` says why, and is stored with every result."""
        changed = {name: np.asarray(values, dtype=np.float64) for name, values in columns.items()}
        note = note or Note(f"replaced:{','.join(changed)}", f"{', '.join(changed)} replaced after reading")
        return replace(self, columns={**self.columns, **changed}, notes=(*self.notes, note))

    @checked
    def scaled_to(self, dni_kwh_m2: float) -> Weather:
        """A copy whose DNI is scaled by one factor to the given total."""
        if not (dni_kwh_m2 > 0 and self.dni_kwh_m2 > 0):
            raise InputError(f"{self.source}: DNI can be scaled only from and to a total above zero.")
        factor = dni_kwh_m2 / self.dni_kwh_m2
        note = Note("dni_scaled", f"DNI scaled by {factor:.4f}")
        scaled = self.with_columns(note, dni=self.columns["dni"] * factor)
        return replace(scaled, dni_scale=self.dni_scale * factor)

    def rows(self, first: int, stop: int | None = None) -> Weather:
        """A copy that holds the intervals from `first` up to `stop`, counted as in a Python slice."""
        span = slice(first, stop)
        start = self.start + pd.Timedelta(minutes=self.step_minutes * span.indices(len(self))[0])
        return replace(self, start=start, columns={name: v[span] for name, v in self.columns.items()})

    def describe(self) -> dict[str, Any]:
        """What was read and how, as plain values."""
        site = vars(self.site) if self.site else dict.fromkeys(("latitude", "longitude", "elevation_m"))
        return {
            "source": self.source,
            "format": self.format,
            **site,
            "timezone": str(self.start.tz),
            "local_timezone": str(clock_of(self).zone),
            "start": self.start.isoformat(),
            "rows": len(self),
            "step_minutes": self.step_minutes,
            "days": self.days,
            "whole_year": self.whole_year,
            "typical_year": self.typical,
            "stamps": self.stamps,
            "sun_offset_s": self.sun_offset_s,
            "dni_kwh_m2": self.dni_kwh_m2,
            "mean_temp_air_c": float(self.columns["temp_air"].mean()),
            "mean_wind_speed_m_s": float(self.columns["wind_speed"].mean()),
            "repairs": [vars(repair) for repair in self.repairs],
            "notes": list(self.notes),
            "sha256": self.sha256,
        }


def join_records(parts: Sequence[Weather], source: str) -> Weather:
    """Join consecutive records into one. A record without the column `filled` or `rebuilt` has no such rows."""
    names = [name for name in parts[0].columns if all(name in part.columns for part in parts)]
    names += [name for name in ("filled", "rebuilt") if any(name in part.columns for part in parts)]
    columns = {
        name: np.concatenate([part.columns.get(name, np.zeros(len(part))) for part in parts])
        for name in names
    }
    hashes = [part.sha256 for part in parts]
    return replace(
        parts[0],
        columns=columns,
        source=source,
        sha256=hashlib.sha256("".join(hashes).encode()).hexdigest() if all(hashes) else "",
        repairs=tuple(
            replace(r, detail=f"{part.source}: {r.detail}") for part in parts for r in part.repairs
        ),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
    )
