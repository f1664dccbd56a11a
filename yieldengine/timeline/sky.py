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
from yieldengine.weather.sensors import check_sensors
from yieldengine.weather.solar_days import listed
from yieldengine.weather.tracker import REBUILD_OPTION

_LEAST_SHARE = 0.001  # of the sunlight; a smaller fault that changes no input gets no warning
_WARNINGS = {
    "diffuse_from_ghi": "The weather's DHI does not fit its GHI and DNI on {days}, so the panels' diffuse light is "
    "taken from its GHI and DNI there. The misfit is {size}.",
    "beam_from_ghi": "The weather's DNI does not fit its GHI and DHI on {days}, so the panels' direct light is taken "
    "from its GHI and DHI there. The misfit is {size}. Any mirrors still get the DNI as it is given.",
    "ghi_not_used": "The weather's GHI does not fit its DNI and DHI on {days}, by {size}. The panels get the DNI and "
    "the DHI, so their yield stands.",
    "sensors_disagree": "The weather's GHI, DHI and DNI disagree on {days}, and the faulty one cannot be told. The "
    "panels get the DNI and the DHI, so their yield is in doubt by the misfit, which is {size}.",
    "no_diffuse_light": "The weather's DHI, or its GHI less the beam, leaves next to no diffuse light on {days}, and "
    "no other sensor can give it. The panels' yield is too low: a sunny site would add about {size}.",
    "diffuse_doubtful": "The weather's DHI, or its GHI less the beam, is stuck or too high on {days}, as when a "
    "shade or a tracker fails for some hours. No other sensor can replace it, so the panels' yield is in doubt by up "
    "to {size}.",
    "beam_taken_as_diffuse": "The sun tracker seems to have stood still on {days}, so the panels get {size} as if it "
    f"were all diffuse. Tilted or tracking ones yield too little then; {REBUILD_OPTION} rebuilds those days.",
}


class Sky(NamedTuple):
    zenith_deg: Floats
    azimuth_deg: Floats
    dni: Floats
    dhi: Floats
    ghi: Floats
    air_c: Floats
    equator_deg: float


def sky_warnings(owner: Sited, weathers: Sequence[Weather]) -> list[Note]:
    """A warning for each kind of fault in the records' irradiances, with what was done about it and its size."""
    checks = [check_sensors(weather, site_of(owner, weather)) for weather in weathers]
    notes = []
    for code, text in _WARNINGS.items():
        found = [check.findings[code] for check in checks if code in check.findings]
        share = sum(each.wh_m2 for each in found) / (sum(check.wh_m2 for check in checks) or 1)
        if found and (share >= _LEAST_SHARE or code in ("diffuse_from_ghi", "beam_from_ghi")):
            dates = np.unique(np.concatenate([each.dates for each in found]))
            size = f"{100 * share:.1f} % of all the sunlight on level ground"
            notes.append(
                Note(code, text.format(days=f"{dates.size} day(s) ({listed(dates)})", size=size), "warning")
            )
    return notes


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
