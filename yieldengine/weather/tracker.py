"""Find the days on which the sun tracker stood still, and rebuild their DNI from GHI."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.support.notes import Note, code_of
from yieldengine.weather.gaps import nearby_maximum, true_runs
from yieldengine.weather.model import Location, Weather
from yieldengine.weather.solar_days import (
    LOW_SUN,
    MOST_DIFFUSE,
    MOST_GLOBAL,
    SOLAR_CONSTANT_W_M2,
    Flags,
    SolarDays,
    listed,
    solar_hours,
    sun_height,
)

if TYPE_CHECKING:  # the kernels load numba, which reading a file does not need
    from yieldengine._kernels.jit import Floats

TRACKER_FAULT_CODE, NOT_REBUILT_CODE = "tracker_fault", "dni_not_rebuilt"
REBUILD_OPTION = "rebuild_dni=True (--rebuild-dni)"
REBUILT_DAY_ERROR = (
    0.1  # the root mean square error of a rebuilt day's DNI, on measured days that were blanked
)
_NO_BEAM_W_M2 = 20.0
_MOST_DNI_W_M2 = 1100.0
_BRIGHT = 0.6  # of the light above the atmosphere; no sound day without a beam has more than 0.5
_NEAR_DAYS, _LEAST_NEAR_DAYS = 30, 5


def _rows_without_beam(weather: Weather, site: Location | None) -> tuple[Flags, Flags]:
    """The rows of the days with next to no DNI, and of those among them that are too bright for that."""
    day = solar_hours(weather, site) // 24
    day -= day[0]
    row_h = weather.step_minutes / 60
    dni, ghi = (np.bincount(day, np.nan_to_num(weather.columns[name])) * row_h for name in ("dni", "ghi"))
    beamless = (dni <= 0.1 * ghi + _NO_BEAM_W_M2)[day]
    bright = (ghi > 0.7 * nearby_maximum(ghi.astype(float), 1440, 15)) & (weather.days >= 30)
    if site and (rows := np.flatnonzero(beamless)).size:
        up = sun_height(weather, site, rows)
        top = np.bincount(day[rows], SOLAR_CONSTANT_W_M2 * up * row_h, len(ghi))
        bright |= (ghi > _BRIGHT * top) & (top > 2000)
    return beamless, beamless & bright[day]


def stopped_days(weather: Weather, among: Flags | bool = True) -> str:
    """Words that name the days with much GHI and next to no DNI, whose daylight is `among` some rows; or ""."""
    if "ghi" not in weather.columns:
        return ""
    rows = _rows_without_beam(weather, weather.site)[1] & among & (weather.columns["ghi"] > 50)
    if not rows.any():
        return ""
    days = np.unique(solar_hours(weather, weather.site)[rows] // 24)
    return f"{days.size} day(s) have high GHI and next to no DNI, as when a tracker fails: {listed(days)}"


def tracker_notes(weather: Weather) -> list[Note]:
    """A warning if the sun tracker seems to have stopped."""
    if not (days := stopped_days(weather)):
        return []
    text = f"{days}. They are left as they are, so the yield may be too low; {REBUILD_OPTION} rebuilds them from GHI."
    return [Note(TRACKER_FAULT_CODE, text, "warning")]


def stoppages(weather: Weather, site: Location, days: SolarDays) -> tuple[Flags, Flags]:
    """The rows in which the tracker stood still, and those among them in which the DHI sensor was still shaded.

    A stoppage reaches from a bright day without DNI back to the last beam and on to the next, so it takes in the dull
    days between, and the parts of its first and last day.
    """
    beamless, bright = _rows_without_beam(weather, site)
    ghi, dhi = weather.columns["ghi"], weather.columns.get("dhi", weather.columns["ghi"])
    moves = ~days.frozen(days.table(ghi))[days.day]  # a stuck GHI makes an overcast day look bright
    bright &= moves
    stopped, shaded = np.zeros((2, len(weather)), bool)
    for first, stop in true_runs(beamless | (weather.columns["dni"] < _NO_BEAM_W_M2)) if bright.any() else ():
        if bright[rows := slice(first, stop)].any():
            stopped[rows] = True
            shaded[rows] = dhi[rows][bright[rows]].sum() < 0.7 * ghi[rows][bright[rows]].sum()
    stopped &= (
        moves & (days.table(ghi * stopped - 0.1 * ghi).sum(axis=1) >= 0)[days.day]
    )  # not for a mere dusk or dawn
    diffuse = days.table(dhi)
    return stopped, stopped & shaded & ~(days.frozen(diffuse) | days.exceeds(diffuse, MOST_DIFFUSE))[days.day]


def dni_by_closure(weather: Weather, days: SolarDays) -> Floats:
    """The DNI that GHI less DHI gives."""
    beam = (weather.columns["ghi"] - weather.columns["dhi"]) * (days.up > 0)
    return np.asarray(beam / days.up.clip(LOW_SUN)).clip(0, _MOST_DNI_W_M2)


def _dni_by_model(weather: Weather, site: Location, days: SolarDays, sound: Flags) -> Floats:
    """DNI from GHI by DIRINT, scaled by what the model misses on the `sound` days around each day."""
    from pvlib import atmosphere, irradiance

    times, ghi = weather.index, weather.columns["ghi"]
    zenith, pressure = np.degrees(np.arccos(days.up)), atmosphere.alt2pres(site.elevation_m)
    dni = (
        irradiance.dirint(pd.Series(ghi, times), pd.Series(zenith, times), times, pressure)
        .fillna(0)
        .to_numpy()
    )
    measured, modelled = (np.bincount(days.day, values) for values in (weather.columns["dni"], dni))
    usable = np.flatnonzero(sound & (measured > 0.5 * modelled) & (modelled > 0))
    factor = np.ones(len(sound))
    for day in np.flatnonzero(~sound) if usable.size >= _LEAST_NEAR_DAYS else ():
        near = usable[abs(usable - day).argsort(kind="stable")[:_NEAR_DAYS]]
        factor[day] = measured[near].sum() / modelled[near].sum()
    return np.asarray(np.minimum(dni * factor[days.day], ghi / days.up.clip(1e-3))).clip(0, _MOST_DNI_W_M2)


def with_rebuilt_dni(weather: Weather, ghi_filled: Flags | bool) -> Weather:
    """The weather with the DNI and DHI of its stoppages rebuilt, those rows marked, and notes on what was done.

    `ghi_filled` marks the rows whose GHI was not measured.
    """
    if "ghi" not in weather.columns:
        text = "No DNI is rebuilt, and no stopped tracker can be found, since the record has no usable GHI."
        return replace(weather, notes=(*weather.notes, Note(NOT_REBUILT_CODE, text, "warning")))
    if not (site := weather.site):
        raise InputError(
            f"{weather.source}: names no site, and {REBUILD_OPTION} needs the sun's position; "
            "give latitude and longitude (--latitude, --longitude)."
        )
    days, ghi = SolarDays(weather, site), weather.columns["ghi"]
    light, guessed_h = days.table(ghi), days.table(np.asarray(ghi_filled, float)).sum(axis=1)
    bad = days.frozen(light) | days.exceeds(light, MOST_GLOBAL) | (guessed_h > 3)
    stopped, shaded = stoppages(weather, site, days)
    rows = stopped & ~bad[days.day] & (days.up > 0)
    left = np.unique(days.day[(stopped | _rows_without_beam(weather, site)[0]) & bad[days.day]])
    if rows.any():
        dni = _dni_by_model(weather, site, days, ~bad & (np.bincount(days.day, stopped) == 0))
        if shaded.any():
            dni = np.where(shaded, dni_by_closure(weather, days), dni)
        new = {"dni": np.where(rows, dni, weather.columns["dni"]), "rebuilt": 1.0 * rows}
        if "dhi" in weather.columns:
            new["dhi"] = np.where(rows & ~shaded, (ghi - dni * days.up).clip(0), weather.columns["dhi"])
        weather = replace(weather, columns={**weather.columns, **new})
    notes = _rebuilt_share([weather])
    if left.size:
        text = (
            f"{left.size} day(s) with next to no DNI cannot be rebuilt, since their GHI is dead, stuck, too high or "
            f"filled in: {listed(days.dates[left])}. They are left as they are, so the yield may be too low."
        )
        notes.append(Note(NOT_REBUILT_CODE, text, "warning"))
    nothing = Note("nothing_to_rebuild", "No day looks like a stopped tracker, so no DNI is rebuilt.")
    return replace(weather, notes=(*weather.notes, *(notes or [nothing])))


def _rebuilt_share(weathers: Sequence[Weather]) -> list[Note]:
    """A warning that says how much of these records' DNI was rebuilt, if any was."""
    rebuilt = [(w, rows) for w in weathers if (rows := w.columns.get("rebuilt", np.zeros(1)) > 0).any()]
    if not rebuilt:
        return []
    days = np.unique(np.concatenate([solar_hours(w, w.site)[rows] // 24 for w, rows in rebuilt]))
    kwh_m2 = sum(w.columns["dni"][rows].sum() * w.step_minutes / 60_000 for w, rows in rebuilt)
    text = (
        f"The DNI of {days.size} day(s) with a stopped tracker is rebuilt from GHI, as asked: {listed(days)}. That is "
        f"{100 * kwh_m2 / (sum(w.dni_kwh_m2 for w in weathers) or 1):.1f} % of all the DNI. It is an estimate, good to "
        f"about {100 * REBUILT_DAY_ERROR:.0f} % for a day."
    )
    return [Note("dni_rebuilt", text, "warning")]


def rebuilt_warnings(weathers: Sequence[Weather]) -> list[Note]:
    """Warnings for a result on these records: how much of their DNI was rebuilt, and what could not be."""
    left = (note for weather in weathers for note in weather.notes if code_of(note) == NOT_REBUILT_CODE)
    return [
        *_rebuilt_share(weathers),
        *(Note(NOT_REBUILT_CODE, note, "warning") for note in dict.fromkeys(left)),
    ]
