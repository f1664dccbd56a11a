"""Check GHI, DHI and DNI against one another day by day, and take a faulty one from the other two.

The closure relation is GHI = DNI × cos(zenith) + DHI. Its limits are those of Long and Shi, "An Automated Quality
Assessment and Control Algorithm for Surface Radiation Measurements" (2008), applied to a day's totals.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yieldengine.support.cache import cached_stage
from yieldengine.weather.model import Location, Weather
from yieldengine.weather.solar_days import MOST_DIFFUSE, MOST_GLOBAL, Flags, SolarDays
from yieldengine.weather.tracker import dni_by_closure, stoppages

if TYPE_CHECKING:  # the kernels load numba, which reading a file does not need
    from yieldengine._kernels.jit import Floats

    Total = Callable[[Floats], Floats]

_LIMIT, _LOW_SUN_LIMIT, _COS_75 = 0.08, 0.15, 0.259
_SUSPECT = 0.03  # a misfit from which a day counts with a fault that breaks the limits on another day nearby
_NEARBY_DAYS = 45
_OFFSET_W_M2 = 10.0  # a misfit that a pyranometer's thermal offset can explain
_LEAST_DIFFUSE = 0.02  # of the light; even the clearest air scatters more
_USUAL_DIFFUSE = 0.2  # of the light above the atmosphere: from 0.13 in a desert to 0.25 at a hazy site
_WINDOWS_DAYS = (0, 7, 45, 180)  # to either side of a day, from which evidence is taken until it is clear
# A sensor is blamed if its fault leaves at most this share of the squared misfit, and any other's leaves that many
# times more. DNI needs the closest fit, since the mirrors go on trusting it.
_MOST_LEFT, _CLEARLY_WORSE = np.array([0.3, 0.3, 0.05]), 2.5
_NOISE_OF_LIGHT, _NOISE_OF_MISFIT = 0.004, 0.05  # fits that differ by less are equally good
_DHI, _GHI, _DNI, _UNTOLD = range(4)


class Finding(NamedTuple):
    """One kind of fault in a record."""

    dates: NDArray[np.int64]  # in days from 1970
    wh_m2: float  # the light on level ground that is at stake


class CheckedSensors(NamedTuple):
    mended: dict[str, Floats]  # "dni" and "dhi", where they differ from the record's
    findings: dict[str, Finding]  # by the code of their warning
    wh_m2: float  # all the record's light on level ground


def _nearby_sum(by_day: Floats, days: int) -> Floats:
    return np.convolve(by_day, np.ones(2 * days + 1))[days : days + len(by_day)]


def _possible(days: SolarDays, beam: Floats, diffuse: Floats) -> Flags:
    """The days on which a real sky can give this beam and this diffuse light."""
    light = beam + diffuse
    enough = (diffuse - _LEAST_DIFFUSE * light).sum(axis=1) >= 0
    return enough & ~days.exceeds(diffuse, MOST_DIFFUSE) & ~days.exceeds(light, MOST_GLOBAL)


def _unexplained(
    days: SolarDays, beam: Floats, dhi: Floats, ghi: Floats, total: Total
) -> tuple[Floats, Floats]:
    """The share of the squared misfit that a fault of each sensor leaves, and the share that may be mere noise.

    A misfit is proportional to a scaled sensor's reading, it lies in a dead or stuck one's frozen hours, and it is the
    whole beam if the DHI sensor has lost its shade. `total` sums the hours that are the evidence for each day.
    """
    misfit = ghi - beam - dhi
    whole = total(misfit**2) + 1e-9
    left = np.array([whole - total(misfit * own) ** 2 / (total(own**2) + 1e-9) for own in (dhi, ghi, beam)])
    for sensor, own in ((_DHI, dhi), (_GHI, ghi)):
        left[sensor] = np.minimum(left[sensor], total(misfit**2 * ~days.frozen_hours(own)))
    unshaded = total((ghi - dhi) ** 2)
    left[_DHI] = np.minimum(left[_DHI], unshaded)
    left[_DNI, unshaded < _MOST_LEFT[_DHI] * whole] = np.inf  # a pyrheliometer does not make up a beam
    noise = _NOISE_OF_LIGHT**2 * total(np.maximum(ghi, beam + dhi) ** 2) / whole + _NOISE_OF_MISFIT**2
    return left.clip(0) / whole, noise


def _culprits(
    days: SolarDays, beam: Floats, dhi: Floats, ghi: Floats, off: Flags, failed: Flags
) -> NDArray[np.int64]:
    """The sensor that explains the misfit of each day's `off` hours, or `_UNTOLD`.

    A sensor can be at fault only if the other two show a possible sky. If that leaves a choice, the misfit decides: the
    day's own, or else together with that of the `failed` days ever further around it.
    """
    dhi_moves, ghi_moves = ~days.frozen(dhi), ~days.frozen(ghi)
    candidates = np.array(
        [
            ghi_moves & _possible(days, beam, ghi - beam),
            dhi_moves & _possible(days, beam, dhi),
            ghi_moves & dhi_moves & _possible(days, ghi - dhi, dhi) & ((ghi - dhi).sum(axis=1) > 0),
        ]
    )
    found = np.where(candidates.sum(axis=0) == 1, candidates.argmax(axis=0), _UNTOLD)
    for window in _WINDOWS_DAYS:

        def total(values: Floats, window: int = window) -> Floats:
            own = (values * off).sum(axis=1)
            return np.asarray(own * ~failed + _nearby_sum(own * failed, window))

        left, noise = _unexplained(days, beam, dhi, ghi, total)
        left = np.where(candidates, left, np.inf)
        best, sensor = left.min(axis=0), left.argmin(axis=0)
        as_good = left <= _CLEARLY_WORSE * (best + noise)
        clear = (as_good.sum(axis=0) == 1) & (best < _MOST_LEFT[sensor])
        found = np.where((found == _UNTOLD) & clear, sensor, found)
        if not window:  # other days cannot outvote what the day itself rules out
            candidates &= as_good | (best > _MOST_LEFT[sensor])
    return found


def _closure_faults(days: SolarDays, beam: Floats, dhi: Floats, ghi: Floats, judged: Flags) -> list[Flags]:
    """The `judged` days on which closure fails through DHI, through GHI, through DNI, and for no cause that is told."""
    misfit, light, offset = ghi - beam - dhi, beam + dhi, _OFFSET_W_M2 * days.hours
    frozen = days.frozen_hours(dhi) | days.frozen_hours(ghi)  # their misfits can cancel over a day
    size = np.maximum(abs(misfit.sum(axis=1)), (abs(misfit) * frozen).sum(axis=1) * (frozen.sum(axis=1) > 5))
    limit = np.where(days.table(days.up) > _COS_75 * days.hours, _LIMIT, _LOW_SUN_LIMIT)
    failed = judged & (size > np.maximum(limit * light, offset).sum(axis=1))
    if not failed.any():
        return [failed] * 4
    margin = np.maximum(_SUSPECT * light, offset)
    suspect = judged & (size > margin.sum(axis=1))
    found = _culprits(days, beam, dhi, ghi, suspect[:, None] & (abs(misfit) > margin), failed)
    told = [
        suspect & (found == sensor) & (_nearby_sum(1.0 * (failed & (found == sensor)), _NEARBY_DAYS) > 0)
        for sensor in (_DHI, _GHI, _DNI)
    ]
    return [*told, failed & (found == _UNTOLD)]


@cached_stage(keep=1)
def check_sensors(weather: Weather, site: Location) -> CheckedSensors:
    """What is wrong with a record's irradiances, and the DNI and DHI to use where two sound sensors can give them."""
    given = {n: v for n, v in weather.columns.items() if n in ("ghi", "dhi") and np.isfinite(v).all()}
    if not given:
        return CheckedSensors({}, {}, 0.0)
    days, dni = SolarDays(weather, site), weather.columns["dni"]
    level = dni / weather.dni_scale * days.up  # as it was measured
    beam, tables = days.table(level), {name: days.table(values) for name, values in given.items()}
    dhi = tables["dhi"] if "dhi" in given else tables["ghi"] - beam
    ghi = tables.get("ghi", beam + dhi)
    stopped = shaded = np.zeros(len(weather), bool)
    if "ghi" in given:
        stopped, shaded = stoppages(weather, site, days)
    halted, beamless = (np.bincount(days.day, rows) > 0 for rows in (stopped, stopped & ~shaded))
    bad_dhi, bad_ghi, bad_dni, untold = _closure_faults(days, beam, dhi, ghi, ~halted)

    mended = {}
    if bad_dhi.any():
        mended["dhi"] = np.where(bad_dhi[days.day], (given["ghi"] - level).clip(0), given["dhi"])
    if (rows := bad_dni[days.day] | shaded).any():
        mended["dni"] = np.where(rows, weather.dni_scale * dni_by_closure(weather, days), dni)
    bad_dni = bad_dni | halted & ~beamless
    trusted = ~(bad_dhi | bad_dni | beamless)
    dark = trusted & (dhi.sum(axis=1) < _LEAST_DIFFUSE * beam.sum(axis=1))
    stuck = days.frozen(tables.get("dhi", ghi)) & (dhi.sum(axis=1) > _OFFSET_W_M2 * days.hours.sum(axis=1))
    unreal = trusted & ~dark & ~untold & (stuck | days.exceeds(dhi, MOST_DIFFUSE))
    misfit = abs((ghi - beam - dhi).sum(axis=1))
    faults = {
        "diffuse_from_ghi": (bad_dhi, misfit),
        "beam_from_ghi": (bad_dni, misfit),
        "ghi_not_used": (bad_ghi, misfit),
        "sensors_disagree": (untold & ~dark, misfit),
        "no_diffuse_light": (dark, _USUAL_DIFFUSE * days.top.sum(axis=1)),
        "diffuse_doubtful": (unreal, dhi.sum(axis=1)),
        "beam_taken_as_diffuse": (beamless, days.table(given.get("ghi", 0.0) * stopped).sum(axis=1)),
    }
    findings = {
        code: Finding(days.dates[which], float(wh_m2[which].sum()))
        for code, (which, wh_m2) in faults.items()
        if which.any()
    }
    light = np.where((bad_dhi | bad_dni | halted)[:, None], ghi, beam + dhi.clip(0))
    return CheckedSensors(mended, findings, float(light.sum()))
