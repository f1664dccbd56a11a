"""What the user can tell the reader."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from yieldengine.errors import InputError
from yieldengine.reading.time_columns import TIME_ROLES
from yieldengine.reading.timeline import CONVENTIONS
from yieldengine.weather.quantities import QUANTITIES

GAP_RULES = ("short", "neighbours", "zero", "refuse")


@dataclass(frozen=True)
class Options:
    """The keywords of `read_weather`, checked."""

    latitude: float | None
    longitude: float | None
    elevation_m: float | None
    timezone: dt.tzinfo | None
    local_timezone: dt.tzinfo | None
    stamps: str | None
    shift_minutes: int
    dayfirst: bool | None
    columns: Mapping[str, str]
    units: Mapping[str, str]
    gaps: str
    check_sun: bool

    def __post_init__(self) -> None:
        if self.stamps is not None:
            _check_choice(self.stamps, CONVENTIONS, "stamps (--stamps)")
        _check_choice(self.gaps, GAP_RULES, "gaps (--gaps)")
        for name in self.columns:
            _check_choice(name, (*QUANTITIES, *TIME_ROLES), "a key of columns (--column)")
        for name in self.units:
            _check_choice(name, QUANTITIES, "a key of units (--unit)")
        if not abs(self.shift_minutes) <= 1440:
            raise InputError("shift_minutes (--shift-minutes) must lie between -1440 and 1440.")


def _check_choice(value: str, choices: Collection[str], what: str) -> None:
    if value not in choices:
        raise InputError(f"{what} cannot be {value!r}; choose from {', '.join(choices)}.")
