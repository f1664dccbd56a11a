"""The sun's angles and all three irradiances at each step, for whatever takes diffuse light as well."""

from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.support.notes import Note
from yieldengine.timeline.steps import Timeline, mean_over
from yieldengine.weather import Weather


class Sky(NamedTuple):
    zenith_deg: Floats
    azimuth_deg: Floats
    dni: Floats
    dhi: Floats
    ghi: Floats
    air_c: Floats
    equator_deg: float


def _diffuse_source(weather: Weather) -> str | None:
    """The column from which diffuse light is taken: DHI, or else GHI. One that is all zeros comes last."""
    names = [name for name in ("dhi", "ghi") if name in weather.columns]
    return next((name for name in names if weather.columns[name].any()), names[0] if names else None)


def sky_notes(weather: Weather) -> list[Note]:
    """A note if the weather's column of diffuse light is all zeros."""
    name = _diffuse_source(weather)
    if name is None or not weather.columns["dni"].any():
        return []
    if not weather.columns[name].any():
        return [
            Note(
                "no_diffuse_light",
                f"The weather's {name.upper()} is zero throughout, so the modules get no diffuse light and their yield "
                "is too low. Give a record with DHI or GHI.",
            )
        ]
    if name == "ghi" and "dhi" in weather.columns:
        return [
            Note(
                "diffuse_from_ghi",
                "The weather's DHI is zero throughout, so the diffuse light is taken from its GHI and DNI.",
            )
        ]
    return []


def sky_of(weather: Weather, timeline: Timeline) -> Sky:
    """The sun's angles and the three irradiances at each step."""
    east, north, up = timeline.sun
    name = _diffuse_source(weather)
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
