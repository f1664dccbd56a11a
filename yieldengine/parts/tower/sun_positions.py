"""Positions of the sun at which a field is traced."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from yieldengine._kernels.jit import Floats
from yieldengine._kernels.sky.sun import BEAM_KNEE

# The sun's limits, with a margin for refraction.
_MOST_DECLINATION_DEG, _LAST_ZENITH_DEG = 25.0, 92.0


def sun_angles(latitude: float, declination_deg: ArrayLike, hour_deg: ArrayLike) -> tuple[Floats, Floats]:
    """Zenith and azimuth in degrees. A positive declination is the site's summer, in either hemisphere."""
    declination, hour = np.radians(declination_deg), np.radians(hour_deg)
    sine, cosine = math.sin(math.radians(abs(latitude))), math.cos(math.radians(latitude))
    up = sine * np.sin(declination) + cosine * np.cos(declination) * np.cos(hour)
    azimuth = np.arctan2(
        np.cos(declination) * np.sin(hour),
        sine * np.cos(declination) * np.cos(hour) - cosine * np.sin(declination),
    )
    return np.degrees(np.arccos(up.clip(-1, 1))), np.degrees(azimuth)


def year_of_suns(latitude: float) -> tuple[Floats, Floats, Floats]:
    """Zenith, azimuth and clear-sky weight of sun positions that stand for a year."""
    zenith, azimuth = sun_angles(latitude, *np.meshgrid([-20.3, 0, 20.3], np.arange(-90, 91, 30) + 0.01))
    up = np.cos(np.radians(zenith))
    day = up > 0.09
    return zenith[day], azimuth[day], up[day] / (up[day] + BEAM_KNEE)


def within_reach(
    latitude: float, zeniths_deg: Sequence[float], azimuths_deg: Sequence[float]
) -> NDArray[np.bool_]:
    """For each [zenith, azimuth] of a matrix, whether a run at this latitude may interpolate from it."""
    declinations = np.linspace(-_MOST_DECLINATION_DEG, _MOST_DECLINATION_DEG, 51)
    zenith, azimuth = sun_angles(latitude, declinations[:, None], np.arange(-179.5, 180))
    day = zenith < _LAST_ZENITH_DEG
    rows, columns = np.searchsorted(zeniths_deg, zenith[day]), np.searchsorted(azimuths_deg, azimuth[day])
    reached = np.zeros((len(zeniths_deg), len(azimuths_deg)), bool)
    for row, column in product((rows - 1, rows), (columns - 1, columns)):
        reached[row.clip(0, len(zeniths_deg) - 1), column.clip(0, len(azimuths_deg) - 1)] = True
    return reached


def sun_vectors(zenith_deg: ArrayLike, azimuth_deg: ArrayLike, northern: bool) -> Floats:
    """[position, east north up]. Azimuth runs from the equator-facing direction towards the west."""
    zenith, azimuth = np.broadcast_arrays(np.radians(zenith_deg), np.radians(azimuth_deg))
    equator = -1.0 if northern else 1.0
    return np.stack(
        [-np.sin(zenith) * np.sin(azimuth), equator * np.sin(zenith) * np.cos(azimuth), np.cos(zenith)],
        axis=-1,
    )
