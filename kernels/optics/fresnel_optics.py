"""A horizontal linear Fresnel collector: what share of the beam each effect lets through."""

import math
from typing import NamedTuple

from yieldengine._kernels.interpolation import bilinear, clamp, locate
from yieldengine._kernels.jit import Floats, kernel
from yieldengine._kernels.optics.trough_optics import OpticalFactors
from yieldengine._kernels.sky.sun import Sun


class FresnelGeometry(NamedTuple):
    """The orientation and dimensions of a Fresnel collector."""

    azimuth: float  # of the axis, in radians from north
    stow_sine: float  # of the sun's least height, seen along the axis
    height_m: float  # of the absorber above the mirrors
    length_m: float
    gap_m: float  # between collectors in a line
    neighbours: float  # the share of collectors that catch light from the end of another


@kernel
def fill_fresnel_factors(
    geometry: FresnelGeometry,
    longitudinal: Floats,
    transversal: Floats,
    table: Floats,
    sun: Sun,
    out: OpticalFactors,
) -> None:
    """Fill `out` with the same four factors as a trough's, from table[longitudinal, transversal].

    The table's axes are angles in radians. Its values include the cosine along the axis, which is divided out to be
    booked under its own name.
    """
    sin_az, cos_az, row, column = math.sin(geometry.azimuth), math.cos(geometry.azimuth), 0, 0
    for i in range(len(sun.up)):
        along = clamp(sun.east[i] * sin_az + sun.north[i] * cos_az, -1.0, 1.0)
        cosine = math.sqrt(max(1 - along * along, 1e-12))
        if sun.up[i] <= geometry.stow_sine * cosine:
            out.cosine[i] = out.modifier[i] = out.ends[i] = out.rows[i] = 0.0
            continue
        lengthwise = math.asin(along)
        across = math.atan((sun.east[i] * cos_az - sun.north[i] * sin_az) / sun.up[i])
        row, down = locate(longitudinal, lengthwise if longitudinal[0] < 0 else abs(lengthwise), row)
        column, right = locate(transversal, across if transversal[0] < 0 else abs(across), column)
        dark_m = geometry.height_m * abs(along) / cosine
        dark_m -= geometry.neighbours * max(dark_m - geometry.gap_m, 0.0)
        out.cosine[i] = cosine
        out.modifier[i] = bilinear(table, row, down, column, right) / cosine
        out.ends[i] = clamp(1 - dark_m / geometry.length_m, 0.0, 1.0)
        out.rows[i] = 1.0
