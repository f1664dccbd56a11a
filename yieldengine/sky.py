"""The sun's angles and all three irradiances at each step, for whatever takes diffuse light as well."""

from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.timeline import Timeline, mean_over
from yieldengine.weather import Weather


class Sky(NamedTuple):
    zenith_deg: Floats
    azimuth_deg: Floats
    dni: Floats
    dhi: Floats
    ghi: Floats
    air_c: Floats
    equator_deg: float


def sky_of(weather: Weather, timeline: Timeline) -> Sky:
    east, north, up = timeline.sun
    name = next((name for name in ("dhi", "ghi") if name in weather.columns), None)
    if name is None:
        raise InputError(
            f"{weather.source}: has neither DHI nor GHI, and tilted panels need one; add that column."
        )
    if not (weather.columns[name] >= 0).all():
        raise InputError(
            f"{weather.source}: {name} has missing or negative values, and tilted panels need it; mend them."
        )
    edges = weather.edges_s
    given, beam = mean_over(edges, weather.columns[name], timeline.edges_s), timeline.dni * up.clip(0)
    dhi = given if name == "dhi" else (given - beam).clip(0)
    zenith, azimuth = np.degrees(np.arccos(up.clip(-1, 1))), np.degrees(np.arctan2(east, north)) % 360
    return Sky(
        zenith,
        azimuth,
        timeline.dni * (up > 0),
        dhi,
        dhi + beam,
        timeline.temp_air,
        180.0 * (timeline.site.latitude >= 0),
    )
