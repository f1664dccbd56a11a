"""The options with which a weather file is read."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real

from yieldengine.errors import InputError
from yieldengine.reading.intervals import CONVENTIONS
from yieldengine.reading.time_columns import TIME_ROLES
from yieldengine.weather.quantities import QUANTITIES

GAP_RULES = ("short", "neighbours", "zero", "refuse")


@dataclass(frozen=True)
class WeatherOptions:
    """The keywords of `read_weather`, checked."""

    latitude: float | None
    longitude: float | None
    elevation_m: float | None
    timezone: dt.tzinfo | None
    local_timezone: dt.tzinfo | None
    stamps: str | None
    shift_minutes: float
    dayfirst: bool | None
    columns: Mapping[str, str | int]
    units: Mapping[str, str]
    gaps: str
    check_sun: bool
    constants: Mapping[str, float]
    where: Mapping[str, str]
    rebuild_dni: bool

    def __post_init__(self) -> None:
        if self.stamps is not None:
            _check_choice(self.stamps, CONVENTIONS, "stamps (--stamps)")
        _check_choice(self.gaps, GAP_RULES, "gaps (--gaps)")
        for name in self.columns:
            _check_choice(name, (*QUANTITIES, *TIME_ROLES), "a key of columns (--column)")
        for name in self.units:
            _check_choice(name, QUANTITIES, "a key of units (--unit)")
        for name, value in self.constants.items():
            _check_choice(name, ("temp_air", "wind_speed"), "a key of constants (--constant)")
            quantity = QUANTITIES[name]
            if not (isinstance(value, Real) and quantity.lowest <= float(value) <= quantity.highest):
                raise InputError(
                    f"constants (--constant) gives {value!r} for {name}, but it must be a number from "
                    f"{quantity.lowest:g} to {quantity.highest:g}, in {quantity.units[0].symbol}."
                )
            if name in self.columns or name in self.units:
                raise InputError(
                    f"{name} has a constant, so it takes no column or unit; give one or the other."
                )
        if self.rebuild_dni not in (True, False):
            raise InputError(f"rebuild_dni cannot be {self.rebuild_dni!r}; give True or False.")
        if not abs(self.shift_minutes) <= 1440:
            raise InputError("shift_minutes (--shift-minutes) must lie between -1440 and 1440.")


def _check_choice(value: str, choices: Collection[str], what: str) -> None:
    if value not in choices:
        raise InputError(f"{what} cannot be {value!r}; choose from {', '.join(choices)}.")
