"""The sun's angles and all three irradiances at each step, for whatever takes diffuse light as well."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.support.notes import Note
from yieldengine.timeline.steps import Sited, Timeline, mean_over, site_of
from yieldengine.weather import Location, Weather
from yieldengine.weather.sensor_warnings import sensor_warnings
from yieldengine.weather.sensors import check_sensors


class Sky(NamedTuple):
    zenith_deg: Floats
    azimuth_deg: Floats
    dni: Floats
    dhi: Floats
    ghi: Floats
    air_c: Floats
    equator_deg: float


def sky_warnings(owner: Sited, weathers: Sequence[Weather]) -> list[Note]:
    """Warnings of faulty sensors in the records on which a case or a hub can be run."""
    sited = (weather for weather in weathers if weather.site or owner.site.latitude is not None)
    return sensor_warnings([check_sensors(weather, site_of(owner, weather)) for weather in sited])


def with_other_dni(weather: Weather, site: Location, dni: Floats) -> Weather:
    """The weather with a DNI that was not measured, such as a forecast, and so is not checked against its GHI."""
    columns = {**weather.columns, **check_sensors(weather, site).mended, "dni": dni}
    if "dhi" in columns:
        columns.pop("ghi", None)
    return replace(weather, columns=columns)


def sky_of(weather: Weather, timeline: Timeline) -> Sky:
    """The sun's angles and the three irradiances at each step, with a faulty sensor taken from the other two."""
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
    edges, mended, dni = weather.edges_s, check_sensors(weather, timeline.site).mended, timeline.dni
    if "dni" in mended:
        dni = (dni + mean_over(edges, mended["dni"] - weather.columns["dni"], timeline.edges_s)).clip(0)
    given, beam = (
        mean_over(edges, mended.get(name, weather.columns[name]), timeline.edges_s),
        dni * up.clip(0),
    )
    dhi = given if name == "dhi" else (given - beam).clip(0)
    zenith, azimuth = np.degrees(np.arccos(up.clip(-1, 1))), np.degrees(np.arctan2(east, north)) % 360
    return Sky(
        zenith,
        azimuth,
        dni * (up > 0),
        dhi,
        dhi + beam,
        timeline.temp_air,
        180.0 * (timeline.site.latitude >= 0),
    )
