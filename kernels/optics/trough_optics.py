"""A trough that turns about one axis: what share of the beam each effect lets through."""

import math
from typing import NamedTuple

from yieldengine._kernels.interpolation import clamp
from yieldengine._kernels.jit import Floats, kernel
from yieldengine._kernels.sky.sun import Sun


class OpticalFactors(NamedTuple):
    """The share of the beam that each effect lets through, by step. All are zero where the collector is stowed."""

    cosine: Floats
    modifier: Floats  # for the incidence angle
    ends: Floats
    rows: Floats  # shading by the next row


class TroughGeometry(NamedTuple):
    """The orientation and dimensions of a trough collector, and its incidence angle modifier."""

    azimuth: float  # of the axis's lower end, in radians from north
    tilt: float
    stow_sine: float  # of the least angle between the aperture's normal and the horizon, across the axis
    pitch: float  # row spacing over aperture width
    focal_m: float
    length_m: float
    gap_m: float  # between collectors in a line
    neighbours: float  # the share of collectors that catch light from the end of another
    modifier: Floats  # the polynomial's coefficients, from the first power of the incidence angle up


@kernel
def fill_trough_factors(geometry: TroughGeometry, sun: Sun, out: OpticalFactors) -> None:
    """Fill `out` with the trough's factors at each position of the sun."""
    sin_az, cos_az = math.sin(geometry.azimuth), math.cos(geometry.azimuth)
    sin_tilt, cos_tilt = math.sin(geometry.tilt), math.cos(geometry.tilt)
    for i in range(len(sun.up)):
        horizontal = sun.east[i] * sin_az + sun.north[i] * cos_az
        along = abs(horizontal * cos_tilt - sun.up[i] * sin_tilt)
        cosine = math.sqrt(max(1 - along * along, 1e-12))
        facing_up = (horizontal * sin_tilt + sun.up[i] * cos_tilt) / cosine  # the cosine of the rotation
        if sun.up[i] <= 0 or facing_up <= geometry.stow_sine:
            out.cosine[i] = out.modifier[i] = out.ends[i] = out.rows[i] = 0.0
            continue
        angle, polynomial = math.asin(min(along, 1.0)), 0.0
        for power in range(len(geometry.modifier) - 1, -1, -1):
            polynomial = (polynomial + geometry.modifier[power]) * angle
        dark_m = geometry.focal_m * along / cosine
        dark_m -= geometry.neighbours * max(dark_m - geometry.gap_m, 0.0)
        out.cosine[i] = cosine
        out.modifier[i] = max(1 + polynomial / cosine, 0.0)
        out.ends[i] = clamp(1 - dark_m / geometry.length_m, 0.0, 1.0)
        out.rows[i] = min(facing_up * geometry.pitch, 1.0)
