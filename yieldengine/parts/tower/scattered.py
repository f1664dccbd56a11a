"""Field efficiency given at scattered sun positions, as SAM and SolarPILOT give it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ZENITHS_DEG = (0, 10, 20, 30, 40, 50, 55, 60, 65, 70, 73, 76, 79, 82, 85)


def _on_disc(zenith_deg: Floats, azimuth_deg: Floats) -> Floats:
    azimuth = np.radians(azimuth_deg)
    return np.stack([zenith_deg * np.sin(azimuth), zenith_deg * np.cos(azimuth)], axis=-1) / 90


def from_equator(zenith_deg: Floats, compass_deg: Floats) -> Floats:
    """Azimuths from the equator-facing direction, which is the side that the sun positions lean to."""
    northern = _on_disc(zenith_deg, compass_deg)[:, 1].mean() <= 0
    return (compass_deg % 360 - 180) if northern else (180 - compass_deg) % 360 - 180


def matrix_from_points(zenith_deg: Floats, azimuth_deg: Floats, efficiency: Floats) -> dict[str, Any]:
    """An efficiency matrix through the points, with azimuth from the equator-facing direction.

    Efficiency is mostly a function of the zenith angle that falls ever faster towards the horizon. That part
    is fitted as a polynomial in air mass; a thin-plate spline over the sky carries what is left.
    """
    from scipy.interpolate import RBFInterpolator

    def air_mass(zenith: Floats) -> Floats:
        return 1 / (np.cos(np.radians(zenith)) + 0.15)

    points, unique = np.unique(_on_disc(zenith_deg, azimuth_deg).round(6), axis=0, return_index=True)
    trend = np.polynomial.Polynomial.fit(air_mass(zenith_deg), efficiency, 2)
    spline = RBFInterpolator(points, (efficiency - trend(air_mass(zenith_deg)))[unique])
    azimuths = np.arange(-180.0, 181, 15)
    zeniths = np.array(
        [zenith for zenith in ZENITHS_DEG if zenith < zenith_deg.max() - 0.5] + [zenith_deg.max()]
    )
    grid = np.meshgrid(zeniths, azimuths, indexing="ij")
    values = spline(_on_disc(*grid).reshape(-1, 2)).reshape(grid[0].shape) + trend(air_mass(grid[0]))
    return {
        "zenith_deg": zeniths.round(3).tolist(),
        "azimuth_deg": azimuths.tolist(),
        "values": np.clip(values, 0, 1).round(5).tolist(),
    }
