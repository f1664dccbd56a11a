"""Convert weather to the engine's units, and find codes for missing data and values that cannot be real."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading.intervals import RowIntervals
from yieldengine.reading.units import Unit
from yieldengine.support.notes import Note
from yieldengine.weather.columns import unit_advice
from yieldengine.weather.gaps import nearby_maximum, true_runs
from yieldengine.weather.model import Repair, Weather
from yieldengine.weather.quantities import IRRADIANCES, QUANTITIES

if TYPE_CHECKING:  # the kernels load numba, which reading a file does not need
    from yieldengine._kernels.jit import Floats


_SENTINELS = (-99999, -9999.9, -9999, -9900, -7999, -999.9, -999, -99.9, -99, 9999, 9999.9, 99999, 999999)
_SENTINELS_BUT_FOR_IRRADIANCE = (99, 99.9, 999, 999.9)
_MAX_IMPOSSIBLE_SHARE = 0.01


def clean_column(
    name: str, values: Floats, unit: Unit | None, unit_is_certain: bool, intervals: RowIntervals, source: str
) -> tuple[Floats, list[Repair]]:
    """A column in the engine's unit, with NaN for codes and impossible values, and what was changed."""
    quantity, step_minutes = QUANTITIES[name], intervals.step_minutes
    unit = unit or quantity.units[0]
    coded = np.isin(values, _SENTINELS)
    if name not in IRRADIANCES:
        coded |= np.isin(values, [v for v in _SENTINELS_BUT_FOR_IRRADIANCE if _impossible(name, v, unit)])
    codes = ", ".join(f"{code:g}" for code in np.unique(values[coded]))
    repairs = [Repair("sentinel", name, int(coded.sum()), f"{codes} taken as missing")]
    converted = np.where(coded, np.nan, values)
    known = np.isfinite(converted)
    count, why = int(known.sum()), "as stated"
    if not unit_is_certain and unit is quantity.units[0] and count:
        evidence = converted if count == known.size else converted[known]
        unit, why = _evident_unit(name, evidence, step_minutes, source), "as the values show"
    converted = unit.converted(converted, intervals.row_minutes)
    if unit.factor != 1 or unit.offset or (unit.energy and step_minutes != 60):
        repairs.append(Repair("unit", name, count, f"converted from {unit.symbol}, {why}"))
    impossible = (converted < quantity.lowest) | (converted > quantity.highest)
    limits = f"outside {quantity.lowest:g} to {quantity.highest:g} {quantity.units[0].symbol}"
    if name in ("dni", "temp_air", "wind_speed") and impossible.sum() > max(_MAX_IMPOSSIBLE_SHARE * count, 5):
        raise InputError(
            f"{source}: {impossible.sum()} values of {name} are {limits}, the first being "
            f"{values[impossible][0]:g}; leave missing values blank, or {unit_advice(name)}"
        )
    repairs.append(Repair("impossible", name, int(impossible.sum()), f"{limits}; taken as missing"))
    converted[impossible] = np.nan
    if name in IRRADIANCES:
        repairs.append(Repair("negative", name, int((converted < 0).sum()), "small negative values set to 0"))
        converted[converted <= 0] = 0.0
    return converted, [repair for repair in repairs if repair.count]


def _impossible(name: str, value: float, unit: Unit) -> bool:
    """Whether a value in this unit is above the highest that the quantity can have."""
    return (value + unit.offset) * unit.factor > QUANTITIES[name].highest


def _evident_unit(name: str, known: Floats, step_minutes: int, source: str) -> Unit:
    """The unit that a column's values show, where the file states none or states the engine's own.

    Kelvin and kW/m² can be told from the size of the values. DNI on any other wrong scale is refused.
    """
    units = QUANTITIES[name].units
    if name == "temp_air" and known.max() > 200:
        low, high = np.percentile(known, (1, 99))
        return units[1] if low > 200 and high < 335 else units[0]
    if name not in IRRADIANCES or (known > 300).mean() > 0.002:
        return units[0]
    days, peak = known.size * step_minutes / 1440, np.percentile(known, 99.8)
    if (
        days >= 1
        and 0.55 < peak < 1.45
        and (days >= 7 or np.median(known) < peak / 2 < np.percentile(known, 90))
    ):
        return units[1]
    if name == "dni" and days >= 14 and peak > 0 and np.unique(known).size > 20:
        raise InputError(
            f"{source}: dni stays under {peak:.3g} for {days:.0f} days, too low for W/m²; {unit_advice(name)}"
        )
    return units[0]


def coded_999(name: str, columns: Mapping[str, Floats], step_minutes: int) -> NDArray[np.bool_]:
    """Where irradiance of 999 is a code and not a measurement.

    That is where it holds for four hours, where temperature or wind is 999 too, or where no other value
    comes near it at that time of day within a fortnight.
    """
    suspect = np.isin(columns[name], (999, 999.9))
    if not suspect.any():
        return suspect
    coded = ~(nearby_maximum(np.where(suspect, np.nan, columns[name]), step_minutes, 15) > 600)
    if suspect.size * step_minutes < 7 * 1440:  # too few days to compare with, so ask the neighbouring rows
        around = np.pad(np.nan_to_num(columns[name]), 1)
        coded &= np.minimum(around[:-2], around[2:]) < 300
    for other in ("temp_air", "wind_speed"):
        coded |= np.isin(columns.get(other, 0.0), (999, 999.9))
    for first, stop in true_runs(suspect):
        coded[first:stop] |= (stop - first) * step_minutes >= 240
    return suspect & coded


def plausibility_notes(weather: Weather) -> list[Note]:
    """Notes on values that are possible, and so left as they are, but unlikely."""
    notes = []
    peak, wind = weather.columns["dni"].max(), weather.columns["wind_speed"].mean()
    if weather.days >= 90 and 0 < peak < 650:
        notes.append(
            Note(
                "unit_doubtful:dni",
                f"dni never passes {peak:.0f} W/m²; if it is energy per interval, {unit_advice('dni')}",
            )
        )
    if weather.days >= 2 and (air := weather.columns["temp_air"].mean()) > 39:
        notes.append(
            Note(
                "unit_doubtful:temp_air",
                f"The mean air temperature is {air:.0f} °C; if it is in °F, {unit_advice('temp_air')}",
            )
        )
    if weather.days >= 30 and wind > 10:
        notes.append(
            Note(
                "unit_doubtful:wind_speed",
                f"The mean wind is {wind:.1f} m/s; if that is too high, {unit_advice('wind_speed')}",
            )
        )
    return notes
