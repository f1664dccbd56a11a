"""A heliostat field, and its efficiency at each position of the sun."""

import math
from typing import NamedTuple

from kernels.interpolation import bilinear, clamp, locate
from kernels.jit import Floats, kernel
from kernels.sky.sun import Sun


class Matrix(NamedTuple):
    """Field efficiency by sun position. Azimuth runs from the equator-facing direction, positive to the west."""

    zenith_deg: Floats
    azimuth_deg: Floats
    efficiency: Floats


class Field(NamedTuple):
    area_m2: float
    availability: float
    cleanliness: float
    efficiency_factor: float
    stow_sine: float  # of the lowest elevation that is tracked
    stow_wind_m_s: float
    max_incident_mw: float


@kernel
def field_efficiency(matrix: Matrix, sun: Sun, northern: bool, out: Floats) -> None:
    """The matrix at each sun position. It holds its edges, but falls to zero from its last row to the horizon."""
    symmetric, last_zenith = matrix.azimuth_deg[0] >= 0, matrix.zenith_deg[-1]
    row = column = 0
    for i in range(len(out)):
        if sun.up[i] <= 0:
            out[i] = 0.0
            continue
        zenith = math.degrees(math.acos(min(sun.up[i], 1.0)))
        azimuth = math.degrees(math.atan2(-sun.east[i], -sun.north[i] if northern else sun.north[i]))
        row, down = locate(matrix.zenith_deg, zenith, row)
        column, across = locate(matrix.azimuth_deg, abs(azimuth) if symmetric else azimuth, column)
        out[i] = bilinear(matrix.efficiency, row, clamp(down, 0.0, 1.0), column, clamp(across, 0.0, 1.0))
        if zenith > last_zenith:
            out[i] *= (90 - zenith) / (90 - last_zenith)
