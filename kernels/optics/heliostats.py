"""A heliostat field, and its efficiency at each position of the sun."""

import math
from typing import NamedTuple

from yieldengine._kernels.elementary import atan2
from yieldengine._kernels.interpolation import bilinear, clamp, locate
from yieldengine._kernels.jit import Floats, kernel
from yieldengine._kernels.sky.sun import Sun


class EfficiencyTable(NamedTuple):
    """Field efficiency by sun position. Azimuth runs from the equator-facing direction, positive to the west."""

    zenith_deg: Floats
    azimuth_deg: Floats
    efficiency: Floats


class TowerFieldParams(NamedTuple):
    """A heliostat field's size and condition, and when it stows or defocuses."""

    area_m2: float
    availability: float
    cleanliness: float
    efficiency_factor: float
    stow_sine: float  # of the lowest elevation that is tracked
    stow_wind_m_s: float
    max_incident_mw: float  # the receiver's limit, above which heliostats are defocused


@kernel
def field_efficiency(
    matrix: EfficiencyTable, sun: Sun, northern: bool, azimuths: Floats, out: Floats
) -> None:
    """Fill `out` with the field's efficiency at each sun position, interpolated in the matrix.

    Beyond the matrix its edge values hold, except that the efficiency falls to zero from the last zenith angle to
    the horizon. `azimuths` is scratch space as long as `out`.
    """
    southward = 1.0 if northern else -1.0
    for i in range(len(out)):  # the angles first, in a loop that is vectorised
        out[i] = math.degrees(atan2(math.sqrt(max(1 - sun.up[i] ** 2, 0.0)), sun.up[i]))
        azimuths[i] = math.degrees(atan2(-sun.east[i], -southward * sun.north[i]))
    symmetric, last_zenith = matrix.azimuth_deg[0] >= 0, matrix.zenith_deg[-1]
    row = column = 0
    for i in range(len(out)):
        if sun.up[i] <= 0:
            out[i] = 0.0
            continue
        zenith, azimuth = out[i], azimuths[i]
        row, down = locate(matrix.zenith_deg, zenith, row)
        column, across = locate(matrix.azimuth_deg, abs(azimuth) if symmetric else azimuth, column)
        down, across = clamp(down, 0.0, 1.0), clamp(across, 0.0, 1.0)
        out[i] = bilinear(matrix.efficiency, row, down, column, across)
        if zenith > last_zenith:
            out[i] *= (90 - zenith) / (90 - last_zenith)
