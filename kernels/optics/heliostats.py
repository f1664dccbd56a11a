"""A heliostat field, and its efficiency at each position of the sun."""

import math
from typing import NamedTuple

from yieldengine._kernels.elementary import atan2
from yieldengine._kernels.interpolation import bilinear, clamp, locate
from yieldengine._kernels.jit import Floats, kernel, unsigned
from yieldengine._kernels.sky.sun import Sun
from yieldengine._kernels.step_blocks import end_of_light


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
    the horizon. `azimuths` is scratch space of a block's length.
    """
    southward = 1.0 if northern else -1.0
    symmetric, last_zenith = matrix.azimuth_deg[0] >= 0, matrix.zenith_deg[-1]
    first = row = column = 0
    while first < len(out):
        if sun.up[unsigned(first)] <= 0:
            out[unsigned(first)], first = 0.0, first + 1
            continue
        stop = end_of_light(sun.up, first, len(out))
        east, north, up, block = (
            sun.east[first:stop],
            sun.north[first:stop],
            sun.up[first:stop],
            out[first:stop],
        )
        for i in range(len(block)):  # the angles first, in a loop that is vectorised
            block[i] = math.degrees(atan2(math.sqrt(max(1 - up[i] ** 2, 0.0)), up[i]))
            azimuth = math.degrees(atan2(-east[i], -southward * north[i]))
            azimuths[i] = abs(azimuth) if symmetric else azimuth
        for i in range(len(block)):
            zenith = block[i]
            row, down = locate(matrix.zenith_deg, zenith, row)
            column, across = locate(matrix.azimuth_deg, azimuths[i], column)
            down, across = clamp(down, 0.0, 1.0), clamp(across, 0.0, 1.0)
            block[i] = bilinear(matrix.efficiency, unsigned(row), down, unsigned(column), across)
            if up[i] <= 0:
                block[i] = 0.0
            elif zenith > last_zenith:
                block[i] *= (90 - zenith) / (90 - last_zenith)
        first = stop
