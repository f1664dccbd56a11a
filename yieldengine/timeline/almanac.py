"""The sun's slow terms, by Reda and Andreas, Solar Position Algorithm for Solar Radiation Applications (2004).

The tables and formulas are pvlib's. Its long series are summed here by kernels, since its loops over their terms would
take a fifth of a simulated year.
"""

import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine._kernels.sky.sun import DAY_S, Almanac, add_periodic_terms, sines_and_cosines

_SPACING_S = 10 * DAY_S
_DELTA_T_S = 69.0


@cache
def _spa() -> ModuleType:
    """pvlib's SPA module by itself. It needs only numpy, and the rest of pvlib takes longer to load than a run."""
    if "pvlib" not in sys.modules and (package := find_spec("pvlib")):
        spec = PathFinder.find_spec("spa", package.submodule_search_locations)
        if spec and spec.loader:
            with suppress(ImportError):
                module = module_from_spec(spec)
                spec.loader.exec_module(module)
                return module
    return import_module("pvlib.spa")


def _series(name: str, powers: int, millennia: Floats) -> Floats:
    """The Earth's heliocentric longitude (L), latitude (B) or distance (R)."""
    total = np.zeros(len(millennia))
    for power in reversed(range(powers)):
        total *= millennia
        add_periodic_terms(np.ascontiguousarray(getattr(_spa(), f"{name}{power}"), float), millennia, total)
    return total / 1e8


def _nutation_deg(centuries: Floats) -> tuple[Floats, Floats]:
    """The nutation in longitude and in obliquity."""
    spa = _spa()
    arguments = (
        spa.mean_elongation,
        spa.mean_anomaly_sun,
        spa.mean_anomaly_moon,
        spa.moon_argument_latitude,
        spa.moon_ascending_longitude,
    )
    angles = np.radians(spa.NUTATION_YTERM_ARRAY @ np.array([argument(centuries) for argument in arguments]))
    a, b, c, d = spa.NUTATION_ABCD_ARRAY.T / 36e6
    sines, cosines = np.empty((2, *angles.shape))
    sines_and_cosines(angles.ravel(), sines.ravel(), cosines.ravel())
    return a @ sines + b @ sines * centuries, c @ cosines + d @ cosines * centuries


def almanac_for(first_s: float, last_s: float) -> Almanac:
    """Declination and equation of time between two Unix times, on a grid that is the same for every record."""
    spa, knots = _spa(), np.arange(first_s // _SPACING_S - 2, last_s // _SPACING_S + 5) * _SPACING_S
    day = spa.julian_day(knots)
    centuries = spa.julian_ephemeris_century(spa.julian_ephemeris_day(day, _DELTA_T_S))
    millennia, (in_longitude, in_obliquity) = centuries / 10, _nutation_deg(centuries)
    obliquity = spa.true_ecliptic_obliquity(spa.mean_ecliptic_obliquity(millennia), in_obliquity)
    longitude = spa.apparent_sun_longitude(
        spa.geocentric_longitude(np.degrees(_series("L", 6, millennia)) % 360),
        in_longitude,
        spa.aberration_correction(_series("R", 5, millennia)),
    )
    place = longitude, obliquity, -np.degrees(_series("B", 2, millennia))
    sidereal = spa.apparent_sidereal_time(
        spa.mean_sidereal_time(day, spa.julian_century(day)), in_longitude, obliquity
    )
    # At midnight UTC the mean sun's hour angle is 180 degrees.
    ahead = (sidereal - spa.geocentric_sun_right_ascension(*place)) % 360 - 180
    return Almanac(
        float(knots[0]), _SPACING_S, np.radians(spa.geocentric_sun_declination(*place)), np.radians(ahead)
    )
