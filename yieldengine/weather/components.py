"""Check that DNI, GHI and DHI agree with one another, and with the height of the sun."""

from __future__ import annotations

import numpy as np

from yieldengine.errors import InputError
from yieldengine.support.notes import Note
from yieldengine.weather.model import Location, Weather
from yieldengine.weather.sensors import check_sensors
from yieldengine.weather.sunlight import ClockEvidence, sunny_rows

_LEAST_ROWS = 12
_MISFIT = 0.08  # as a share of the horizontal beam; measured records keep within a third of this


def refuse_horizontal_beam(weather: Weather) -> None:
    """Refuse a DNI column that holds the beam on a horizontal surface.

    That is often labelled "direct" too, and is some 40 % below DNI.
    """
    if not {"ghi", "dhi"} <= weather.columns.keys():
        return
    dni, ghi, dhi = (weather.columns[name][:200_000] for name in ("dni", "ghi", "dhi"))
    sunny = dni > 100
    if (
        sunny.sum() >= _LEAST_ROWS
        and np.ptp(dni[sunny]) > 100
        and np.quantile(abs(ghi - dhi - dni)[sunny] / dni[sunny], 0.8) < 0.03
    ):
        raise InputError(
            f"{weather.source}: the column read as dni equals GHI less DHI, so it is the beam on level ground; "
            "name a column of direct normal irradiance (--column dni=LABEL), or get a file that has one."
        )


def _a_pyranometer_is_at_fault(weather: Weather, site: Location) -> bool:
    """Whether GHI or DHI explains nearly all the misfit. DNI is then sound, and only a plant with PV is warned."""
    sizes = {code: found.wh_m2 for code, found in check_sensors(weather, site).findings.items()}
    return sizes.get("diffuse_from_ghi", 0) + sizes.get("ghi_not_used", 0) > 0.9 * sum(sizes.values())


def component_warnings(weather: Weather, site: Location, evidence: ClockEvidence | None) -> list[Note]:
    """A warning if GHI, DHI and DNI do not agree with one another or with the height of the sun.

    The sun's position is corrected by the clock error in `evidence`, so that a wrong clock is not reported twice.
    """
    rows = sunny_rows(weather, site)
    if evidence and not evidence.steady:
        return []
    cos_zenith = rows.cos_zenith(evidence.minutes if evidence else 0)
    beam = rows.dni * cos_zenith
    clear = (rows.dni > 300) & (cos_zenith > 0.2)
    advice = "Check the columns and their units, the latitude and the time zone; the yield may be far out."
    if clear.sum() >= _LEAST_ROWS:
        misfit = np.median(abs(rows.ghi - rows.dhi - beam)[clear] / beam[clear])
        exceeds = np.mean(beam[clear] > 1.15 * rows.ghi[clear]) > 0.25
        if (misfit > _MISFIT or exceeds) and _a_pyranometer_is_at_fault(weather, site):
            return []
        if misfit > _MISFIT:
            return [
                Note(
                    "components_disagree",
                    f"GHI less DHI differs from DNI on the ground by {misfit:.0%} in a usual sunny row. {advice}",
                    "warning",
                )
            ]
        if exceeds:
            return [
                Note(
                    "dni_exceeds_ghi",
                    f"DNI puts more light on the ground than GHI has, in many sunny rows. {advice}",
                    "warning",
                )
            ]
    low, high = rows.dni[(cos_zenith > 0.15) & (cos_zenith < 0.3)], rows.dni[cos_zenith > 0.6]
    enough_rows = min(len(low), len(high)) >= 5 * _LEAST_ROWS
    if enough_rows and np.quantile(low, 0.98) < 0.38 * np.quantile(high, 0.98):
        return [
            Note(
                "dni_looks_horizontal",
                f"DNI is as weak in low sun as light on level ground is, so it may not be direct normal. {advice}",
                "warning",
            )
        ]
    return []
